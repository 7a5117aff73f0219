"""What the plots of one run take: a `Run`, or a trajectory table from anywhere."""

import math

import pandas as pd

from analysis.run import Run
from sim.errors import InputError
from sim.table import COLUMNS

Source = Run | pd.DataFrame


def trajectory_table(source: Source) -> pd.DataFrame:
    """The trajectory table of a run, or a table itself once it is seen to be one."""
    if isinstance(source, Run):
        if source.summary.vehicles and source.trajectories.empty:
            raise InputError("This run has no trajectories. Simulate it again with trajectories=True.")
        return source.trajectories
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"Expected a Run or a trajectory table, not {type(source).__name__}.")
    require_columns(source, COLUMNS, "trajectory table")
    return source


def require_columns(table: pd.DataFrame, columns: tuple[str, ...], what: str) -> None:
    """Refuse a table that lacks some of `columns`."""
    missing = [column for column in columns if column not in table]
    if missing:
        raise InputError(f"The {what} has no column {', '.join(missing)}. It needs {', '.join(columns)}.")


def time_window(start_s: float | None, end_s: float | None) -> tuple[float, float]:
    """The bounds of a window of time, infinite where one is left out."""
    start = -math.inf if start_s is None else start_s
    end = math.inf if end_s is None else end_s
    if not start < end:
        raise InputError(f"The time window from {start:g} s to {end:g} s is empty. Make it end after it starts.")
    return start, end
