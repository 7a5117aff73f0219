"""The state that the rules work on, as NumPy records in SI units.

Three arrays hold it all. `corridor` has one `ROAD` record. `cars` has a `CAR` slot for each vehicle on the road,
reused once it has left, so memory does not grow with a run's length. `trips` has a `TRIP` for each vehicle generated.
A rule that Python calls takes `corridor` rather than its record, as numba unpacks an array five times faster.
"""

from typing import Any

import numpy as np

Road = Any
Car = Any
Trip = Any

NOBODY = -1
NEVER = np.iinfo(np.int64).max
MAINLINE, RAMP = 0, 1
HDV, AV = 0, 1
SAFE, MINIMAL, PAPER, NEWELL = range(4)

HISTORY = 512
"""Steps of positions kept: a power of two above the longest τ over the shortest step."""
ROUNDING_M = 1e-7
"""A gap this much short of what is needed still counts, or a queue standing exactly d apart would never let one in."""


def _record(**groups: str) -> list[tuple[Any, ...]]:
    return [(name, kind) for kind, names in groups.items() for name in names.split()]


_DRIVER = "tau d length max_accel comfort_decel max_decel"

ROAD = np.dtype(
    [
        # Settings
        *_record(f8="length aux_start aux_end free_speed ramp_speed step courtesy sensing_range"),
        *_record(f8="detector queue_speed drac_limit ttc_limit", i8="gap_rule"),
        # The step count, the last step at which anyone moved, and the vehicles yet to leave
        *_record(i8="now last_motion remaining"),
        # By lane: the slots at its front and back. By origin: the next trip to enter, and the end of its trips.
        *((name, "i8", 2) for name in ("front", "back", "next_trip", "end_trip")),
        # Slots handed out so far, the first of those freed (chained by `follower`), and rows recorded
        *_record(i8="used_slots free_slot rows"),
        # Measures added up so far
        *_record(f8="crash_risk max_drac min_ttc min_gap max_queue", i8="drac_conflicts ttc_conflicts"),
    ],
    align=True,
)

CAR = np.dtype(
    [
        *_record(f8="x speed accel next_speed " + _DRIVER),
        # The slots ahead and behind in its own lane
        *_record(i8="leader follower lane trip entry_step"),
        # The trips of the leaders that it was in conflict with at the last instant
        *_record(i8="drac_partner ttc_partner"),
        # `left`: past the road's end, and kept only for its follower's sake
        *_record(b1="left yielding"),
        # The decision in force
        *_record(b1="wants_signal", f8="wanted_accel max_speed merge_from follow_tau", i8="gap_rule ask_step"),
        # On the auxiliary lane: the mainline slots on either side of it, its yielder, and the one that it follows
        *_record(i8="ahead behind yielder guide", f8="held"),
        *_record(b1="near_end signalling may_overrun braking_for_end taken_over"),
        ("history", "f8", HISTORY),
    ],
    align=True,
)

TRIP = np.dtype(
    [
        # Fixed before the run. `number` is its place in its road's order of arrival.
        *_record(i8="number kind origin", f8="demand_time arrival_time free_exit_time " + _DRIVER),
        # Filled in as it goes; NaN until then
        *_record(f8="entry_time detector_time exit_time exit_speed"),
        *_record(f8="merge_time merge_x merge_speed gap_ahead gap_behind"),
        *_record(i8="merge_leader merge_follower", b1="forced taken_over"),
    ],
    align=True,
)

SEEN = np.dtype(
    [
        *_record(i8="number kind origin lane"),
        *_record(f8="x_m speed_m_s accel_m_s2 length_m tau_s d_m max_accel_m_s2 comfort_decel_m_s2 max_decel_m_s2"),
        *_record(b1="signalling yielding"),
    ],
    align=True,
)
"""What a controller learns of a vehicle, in the order of `sim.protocol.Vehicle`."""

ROW = np.dtype(
    [
        *_record(f8="x speed accel newell_target gap_ahead gap_behind needed_ahead needed_behind"),
        *_record(i4="step trip yielder", i1="lane", b1="signalling yielding taken_over"),
    ]
)
"""One vehicle at one instant of a recorded run."""
