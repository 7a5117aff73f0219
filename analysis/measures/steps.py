"""The clock of a trajectory table, and the steps that its vehicles take from row to row."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LONGEST_BRIDGED_S = 2.0
"""A hole in a trajectory up to this long is interpolated over. Across a longer one nothing is known."""


def vehicle_codes(table: pd.DataFrame) -> NDArray[np.integer]:
    """A number for each row's vehicle."""
    return table["vehicle"].astype("category").cat.codes.to_numpy()


def track_bounds(table: pd.DataFrame) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first and the last row of each vehicle."""
    codes = vehicle_codes(table)
    return np.flatnonzero(np.diff(codes, prepend=-2)), np.flatnonzero(np.diff(codes, append=-2))


def time_step(table: pd.DataFrame) -> float:
    """The time from one instant to the next, in s. NaN where the table has fewer than two instants."""
    intervals = np.diff(table["time_s"].to_numpy())[np.diff(vehicle_codes(table)) == 0]
    if not len(intervals):
        intervals = np.diff(np.unique(table["time_s"]))
    if not len(intervals):
        return np.nan
    usual = np.quantile(intervals, 0.5, method="lower")
    return round(float(intervals[np.abs(intervals - usual) <= usual / 4].mean()), 12)


def instants(table: pd.DataFrame) -> NDArray[np.int64]:
    """Each row's time as a count of steps since the table's first instant."""
    time, step = table["time_s"].to_numpy(), time_step(table)
    if np.isnan(step):
        return np.zeros(len(table), dtype=np.int64)
    return np.rint((time - time.min()) / step).astype(np.int64)


def step_starts(table: pd.DataFrame) -> NDArray[np.intp]:
    """The rows from which a vehicle moves on to the next row, with no long hole between."""
    longest_s = max(LONGEST_BRIDGED_S, 1.5 * time_step(table))
    return np.flatnonzero((np.diff(vehicle_codes(table)) == 0) & (np.diff(table["time_s"].to_numpy()) <= longest_s))
