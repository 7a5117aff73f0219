"""Merge as eq 9 assumes: at the ramp speed, one Newell headway behind the vehicle ahead."""

from sim.protocol import Decision, View


class HoldSpeed:
    """Signals at once, holds the ramp speed, and accelerates only once it is on the mainline."""

    def decide(self, view: View) -> Decision:
        return Decision(
            max_speed_m_s=view.scenario.road.ramp_speed_m_s,
            signal=True,
            gap_rule="newell",
            follow_tau_s=view.vehicle.tau_s,
        )
