"""The queue on the mainline."""

import numpy as np
import pandas as pd

from sim.table import MAIN_LANE


def queue_lengths(table: pd.DataFrame, *, queue_speed_m_s: float, lane: int = MAIN_LANE) -> pd.DataFrame:
    """The queue in a lane at each of the table's instants: time_s, queue_m and queued_vehicles.

    Among the vehicles slower than `queue_speed_m_s`, it reaches from the front of the foremost to the rear of
    the hindmost. With none it is 0.
    """
    slow = table.loc[(table["lane"] == lane) & (table["speed_m_s"] < queue_speed_m_s), ["time_s", "x_m", "length_m"]]
    fronts = slow["x_m"].groupby(slow["time_s"])
    rears = (slow["x_m"] - slow["length_m"]).groupby(slow["time_s"])
    queues = pd.DataFrame({"queue_m": fronts.max() - rears.min(), "queued_vehicles": fronts.size()})
    every_instant = pd.Index(np.sort(table["time_s"].unique()), name="time_s")
    return queues.reindex(every_instant, fill_value=0).reset_index()
