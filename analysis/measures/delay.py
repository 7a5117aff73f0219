"""Delay, as far as positions show it."""

import numpy as np
import pandas as pd

from analysis.measures.steps import step_starts, track_bounds


def delays(table: pd.DataFrame, *, free_speed_m_s: float, accel_m_s2: float) -> pd.DataFrame:
    """Each vehicle's time in view, less the time that it would need alone for the same distance.

    Alone, a mainline vehicle keeps the free speed, and a ramp vehicle accelerates to it from its first speed.
    One that is faster than that has a negative delay. Time lost out of view is not in it, so for a simulated run
    this lacks the wait at the entry, which the run's own table of vehicles includes.

    Returns:
        vehicle, kind, origin, entry_time_s, exit_time_s, distance_m, delay_s.
    """
    firsts, lasts = track_bounds(table)
    time, steps = table["time_s"].to_numpy(), step_starts(table)
    owners = np.searchsorted(lasts, steps)
    spent_s, distance_m = (
        np.bincount(owners, np.diff(values)[steps], minlength=len(firsts)) for values in (time, table["x_m"].to_numpy())
    )
    vehicles = table.iloc[firsts].reset_index(drop=True)
    first_speed = np.where(vehicles["origin"] == "ramp", vehicles["speed_m_s"].clip(0, free_speed_m_s), free_speed_m_s)
    last_speed = np.minimum(np.sqrt(first_speed**2 + 2 * accel_m_s2 * np.maximum(distance_m, 0)), free_speed_m_s)
    accelerating_m = (last_speed**2 - first_speed**2) / (2 * accel_m_s2)
    alone_s = (last_speed - first_speed) / accel_m_s2 + (distance_m - accelerating_m) / free_speed_m_s
    return vehicles[["vehicle", "kind", "origin"]].assign(
        entry_time_s=time[firsts], exit_time_s=time[lasts], distance_m=distance_m, delay_s=spent_s - alone_s
    )
