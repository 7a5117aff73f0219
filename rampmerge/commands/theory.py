"""`rampmerge theory`."""

from typing import Annotated

import typer

from rampmerge.commands.options import JsonOption, OutOption, ScenarioArgument, SetOption, chosen_scenario

# The prediction's field, its label and its decimals.
_ROWS = (
    ("ramp_flow_veh_h", "Ramp flow (veh/h)", 1),
    ("mainline_flow_veh_h", "Mainline flow (veh/h)", 1),
    ("wave_speed_kmh", "Wave speed w (km/h)", 1),
    ("jam_density_veh_km", "Jam density (veh/km)", 1),
    ("mu_veh_h", "Capacity μ (veh/h)", 1),
    ("void_s", "Void of one merge (s)", 2),
    ("theta", "Discount θ", 4),
    ("mu_prime_veh_h", "Discharge by eq 9, μ′ (veh/h)", 1),
    ("mu_overlap_veh_h", "Discharge by the overlap formula (veh/h)", 1),
    ("ramp_headway_s", "Ramp headway (s)", 1),
    ("recovery_time_s", "Recovery time (s)", 1),
    ("eq9_holds", "Eq 9 holds", 0),
    ("critical_headway_s", "Critical headway (s)", 2),
    ("gap_probability", "Chance of a gap, P_M", 4),
    ("gap_probability_with_min_headway", "The same with a minimum headway", 4),
    ("delay_at_mu_veh_s", "Fluid-queue delay at μ (veh·s)", 1),
    ("delay_at_mu_prime_veh_s", "Fluid-queue delay at μ′ (veh·s)", 1),
    ("delay_at_mu_overlap_veh_s", "Fluid-queue delay at the overlap rate (veh·s)", 1),
    ("crash_risk_per_merge", "Crash risk of one merge (m/s)", 2),
    ("queuing_wave_kmh", "Queuing wave ω, positive upstream (km/h)", 1),
)
_POINTS = {"O": "enters", "M": "merges", "A": "has the free speed", "D": "the queue is gone"}


def command(
    scenario: ScenarioArgument = "case-study",
    merge_speed_kmh: Annotated[
        float | None, typer.Option("--merge-speed-kmh", metavar="V", help="The merge speed. Default: the ramp speed.")
    ] = None,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the paper's closed forms for a scenario."""
    from analysis.console import format_number, print_json, print_table, say
    from analysis.theory.prediction import predict
    from sim.files import to_json, write_text

    prediction = predict(chosen_scenario(scenario, settings), merge_speed_kmh=merge_speed_kmh)
    if out is not None:
        write_text(out / "theory.json", to_json(prediction.as_dict()) + "\n")
        say(f"Wrote {out / 'theory.json'}")
    if as_json:
        print_json(prediction.as_dict())
        return
    print_table(
        f"{prediction.scenario}, merging at {prediction.merge_speed_kmh:g} km/h",
        ["Closed form", "Value"],
        ([label, format_number(getattr(prediction, field), decimals)] for field, label, decimals in _ROWS),
    )
    print_table(
        "One episode",
        ["Point", "Time (s)", "Position (m)"],
        ([f"{name}: {_POINTS[name]}", *map(format_number, point)] for name, point in prediction.points.items()),
    )
