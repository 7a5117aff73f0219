"""Counting vehicles at a detector."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.measures.steps import step_starts, vehicle_codes
from sim.errors import InputError


def passings(table: pd.DataFrame, *, detector_m: float, lanes: Collection[int] | None = None) -> pd.DataFrame:
    """When each vehicle passes a detector, in order of time.

    The time is interpolated over the vehicle's first step with x_before ≤ detector < x_after, so one that noise
    carries back and forth counts once. Its lane and speed are those at the end of that step.

    Args:
        lanes: Keep only those who pass in one of these lanes. All lanes by default.

    Returns:
        vehicle, origin, lane, time_s, speed_m_s.
    """
    x, time = table["x_m"].to_numpy(), table["time_s"].to_numpy()
    before = step_starts(table)
    before = before[(x[before] <= detector_m) & (detector_m < x[before + 1])]
    before = before[np.diff(vehicle_codes(table)[before], prepend=-2) != 0]
    after = before + 1
    share = (detector_m - x[before]) / (x[after] - x[before])
    passed = table.iloc[after][["vehicle", "origin", "lane", "time_s", "speed_m_s"]]
    passed = passed.assign(time_s=time[before] + share * (time[after] - time[before]))
    if lanes is not None:
        passed = passed[passed["lane"].isin(lanes)]
    return passed.sort_values("time_s", kind="stable", ignore_index=True)


def flow_rate(times_s: ArrayLike, *, start_s: float, end_s: float) -> float:
    """The flow in veh/h of the n passing times with start ≤ t ≤ end.

    It is 3600 (n − 1) / (last − first), which does not depend on where the window cuts a headway. With fewer
    than two distinct times it is 3600 n / (end − start), and NaN for a window of no length.
    """
    times = np.asarray(times_s, dtype=float)
    times = times[(start_s <= times) & (times <= end_s)]
    if len(times) >= 2 and np.ptp(times) > 0:
        return float(3600 * (len(times) - 1) / np.ptp(times))
    return 3600 * len(times) / (end_s - start_s) if end_s > start_s else np.nan


def discharge(
    table: pd.DataFrame,
    *,
    detector_m: float,
    start_s: float | None = None,
    end_s: float | None = None,
    lanes: Collection[int] | None = None,
) -> float:
    """The flow past a detector in veh/h, as `flow_rate` has it. The window is the table's whole time by default."""
    return flow_rate(
        passings(table, detector_m=detector_m, lanes=lanes)["time_s"],
        start_s=float(table["time_s"].min()) if start_s is None else start_s,
        end_s=float(table["time_s"].max()) if end_s is None else end_s,
    )


def cumulative_counts(
    table: pd.DataFrame, *, detectors_m: Collection[float], lanes: Collection[int] | None = None
) -> pd.DataFrame:
    """Newell's N-curves: a row for each passing of each detector, with detector_m, time_s and count (from 1)."""
    if not len(detectors_m):
        raise InputError("detectors_m is empty. Give at least one position.")
    curves = []
    for detector_m in detectors_m:
        times = passings(table, detector_m=detector_m, lanes=lanes)["time_s"]
        curves.append(pd.DataFrame({"detector_m": float(detector_m), "time_s": times, "count": times.index + 1}))
    return pd.concat(curves, ignore_index=True)
