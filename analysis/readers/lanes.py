"""From a file's lane labels to the table's lanes, which count from the ramp."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from analysis.measures.steps import track_bounds
from analysis.readers.tables import listing
from sim.errors import InputError
from sim.table import AUX_LANE, MAIN_LANE

MAX_LANES = 100
LANE_WIDTH_M = 3.66
_CENTRE_LINE_BIN_M = 30.0
_LATERAL_WINDOW_S = 1.0
_ENTRY_NOISE_M, _ENTRY_SPEED_M_S, _INSIDE_VIEW_M = 1.5, 30.0, 30.0


def chosen_labels(wanted: Iterable[str], labels: Collection[str], option: str) -> list[str]:
    """The file's labels that an option names."""
    by_case = {label.casefold(): label for label in labels}
    for label in wanted:
        if label.casefold() not in by_case:
            raise InputError(f"There is no lane {label} ({option}). The lanes are {listing(labels)}.")
    return [label if label in labels else by_case[label.casefold()] for label in wanted]


def number_lanes(ramp: Collection[str], others_from_the_right: Sequence[str]) -> dict[str, int]:
    """The table's lane for each label."""
    if len(others_from_the_right) > MAX_LANES:
        raise InputError(
            f"The lane column has {len(others_from_the_right):,} different values, and the limit is {MAX_LANES}. "
            "Check that it is the right column."
        )
    return dict.fromkeys(ramp, AUX_LANE) | {label: lane for lane, label in enumerate(others_from_the_right, MAIN_LANE)}


def kept_lanes(wanted: Sequence[str], lanes: Mapping[str, int]) -> set[int] | None:
    """The table's lanes that `--lanes` names, or None for all."""
    return {lanes[label] for label in chosen_labels(wanted, lanes, "--lanes")} or None


def merged_at_once(rows: pd.DataFrame, firsts: NDArray[np.intp], step_s: float) -> NDArray[np.bool_]:
    """Which vehicles appear in lane 1 at the very place where others appear on the ramp, well inside the view.

    They cannot have come down the mainline unseen, so they merged before their first row.
    """
    lane, x, time = (rows[name].to_numpy()[firsts] for name in ("lane", "x_m", "time_s"))
    arrived = time > time.min()
    on_ramp, beside = arrived & (lane == AUX_LANE), arrived & (lane == MAIN_LANE)
    if not (on_ramp.any() and beside.any()):
        return np.zeros(len(firsts), dtype=bool)
    ramp_m, reach_m = np.median(x[on_ramp]), _ENTRY_NOISE_M + _ENTRY_SPEED_M_S * step_s
    inside_view = np.quantile(x[beside], 0.05) < ramp_m - reach_m - _INSIDE_VIEW_M
    return np.asarray(beside & (np.abs(x - ramp_m) < reach_m) & inside_view)


def lanes_by_position(rows: pd.DataFrame, step_s: float) -> pd.Series | None:
    """The lanes, with each ramp vehicle's merge moved to where its centre crosses into lane 1.

    The line between the lanes lies half a lane beside the path that mainline vehicles take in lane 1. Returns
    None where the lateral positions do not set the ramp apart from that lane.
    """
    lane, x, lateral = rows["lane"].to_numpy().copy(), rows["x_m"].to_numpy(), rows["lateral_m"].to_numpy()
    firsts, lasts = track_bounds(rows)
    from_ramp = lane[firsts] == AUX_LANE
    through = (lane == MAIN_LANE) & ~np.repeat(from_ramp, lasts - firsts + 1) & np.isfinite(lateral)
    if not through.any():
        return None
    centre = pd.Series(lateral[through]).groupby(x[through] // _CENTRE_LINE_BIN_M).median()
    centre_x, centre_lateral = (centre.index.to_numpy() + 0.5) * _CENTRE_LINE_BIN_M, centre.to_numpy()
    window = 2 * round(_LATERAL_WINDOW_S / step_s / 2) + 1
    beside = 0
    for first, last in zip(firsts[from_ramp], lasts[from_ramp] + 1, strict=True):
        offset = lateral[first:last] - np.interp(x[first:last], centre_x, centre_lateral)
        if np.isnan(offset).any():
            continue
        beside += offset[0] > LANE_WIDTH_M / 2
        inside = uniform_filter1d(offset, window, mode="nearest") < LANE_WIDTH_M / 2
        own = lane[first:last]
        relabelled = np.append(own != AUX_LANE, True).argmax()
        # One that only leans over the line, and never gets the mainline's label, has not merged.
        if inside.any() and relabelled < len(own):
            crossing = max(1, inside.argmax())
            own[:crossing], own[crossing:relabelled] = AUX_LANE, MAIN_LANE
    return pd.Series(lane, index=rows.index) if 2 * beside > from_ramp.sum() else None
