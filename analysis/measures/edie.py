"""Edie's flow, density and speed over cells of time and space."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analysis.measures.steps import step_starts
from sim.errors import InputError
from sim.table import MAIN_LANE

MAX_CELLS = 5_000_000
_STEPS_AT_ONCE = 500_000

Floats = NDArray[np.float64]


def _edges(low: float, high: float, size: float) -> Floats:
    """Edges `size` apart from `low`. The last cell stops at `high`."""
    return np.append(low + size * np.arange(max(1, int(np.ceil((high - low) / size - 1e-9)))), high)


def _add_steps(totals: Floats, edges: tuple[Floats, Floats], starts: Floats, moves: Floats) -> None:
    """Add each step's time and distance to the cells that it crosses, cutting it at their edges.

    `starts` and `moves` have a row for time and one for position. `totals` has a rim of cells for what is outside.
    """
    rims = [np.concatenate([[-np.inf], axis, [np.inf]]) for axis in edges]
    cells = np.array([np.searchsorted(axis, start, side="right") for axis, start in zip(edges, starts, strict=True)])
    # A vehicle that stands on the far edge is inside.
    cells[1, (starts[1] == edges[1][-1]) & (moves[1] == 0)] -= 1
    done = np.zeros(starts.shape[1])
    while len(done):
        next_edges = np.array([rim[cell + (move > 0)] for rim, cell, move in zip(rims, cells, moves, strict=True)])
        reached = np.divide(next_edges - starts, moves, out=np.full_like(moves, np.inf), where=moves != 0)
        until = np.minimum(reached.min(axis=0), 1)
        for total, move in zip(totals, moves, strict=True):
            np.add.at(total, tuple(cells), (until - done) * move)
        cells += (reached <= until) * np.sign(moves).astype(int)
        left = until < 1
        starts, moves, cells, done = starts[:, left], moves[:, left], cells[:, left], until[left]


def edie_cells(
    table: pd.DataFrame,
    *,
    cell_s: float = 10.0,
    cell_m: float = 50.0,
    lanes: Collection[int] = (MAIN_LANE,),
    time_range_s: tuple[float, float] | None = None,
    x_range_m: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """Flow = distance travelled / area, density = time spent / area, and speed = their ratio, in each cell.

    Flow and density are per lane. The cells tile the ranges, which are the table's own by default; the last in
    each direction may be smaller. An empty cell has a speed of NaN.

    Returns:
        start_s, end_s, start_m, end_m, flow_veh_h, density_veh_km, speed_kmh, sorted by time and then position.
    """
    if not (cell_s > 0 and cell_m > 0 and len(lanes)):
        raise InputError(f"cell_s = {cell_s} and cell_m = {cell_m} must be above 0, and lanes must name a lane.")
    time, x = table["time_s"].to_numpy(), table["x_m"].to_numpy()
    first_s, last_s = time_range_s or (table["time_s"].min(), table["time_s"].max())
    first_m, last_m = x_range_m or (table["x_m"].min(), table["x_m"].max())
    if (last_s - first_s) / cell_s * (last_m - first_m) / cell_m > MAX_CELLS:
        raise InputError(f"Cells of {cell_s:g} s by {cell_m:g} m would be more than {MAX_CELLS:,}. Make them larger.")
    edges = (np.zeros(1), np.zeros(1))
    if last_s > first_s and last_m > first_m:
        edges = (_edges(first_s, last_s, cell_s), _edges(first_m, last_m, cell_m))

    rows = step_starts(table)
    rows = rows[np.isin(table["lane"].to_numpy()[rows], list(lanes))]
    totals = np.zeros((2, len(edges[0]) + 1, len(edges[1]) + 1))
    for offset in range(0, len(rows), _STEPS_AT_ONCE):
        some = rows[offset : offset + _STEPS_AT_ONCE]
        starts = np.array([time[some], x[some]], dtype=float)
        _add_steps(totals, edges, starts, np.array([time[some + 1], x[some + 1]]) - starts)

    spent_s, travelled_m = totals[:, 1:-1, 1:-1].reshape(2, -1)
    start_s, start_m = (grid.ravel() for grid in np.meshgrid(edges[0][:-1], edges[1][:-1], indexing="ij"))
    end_s, end_m = (grid.ravel() for grid in np.meshgrid(edges[0][1:], edges[1][1:], indexing="ij"))
    area = (end_s - start_s) * (end_m - start_m) * len(lanes)
    return pd.DataFrame(
        {
            "start_s": start_s,
            "end_s": end_s,
            "start_m": start_m,
            "end_m": end_m,
            "flow_veh_h": 3600 * travelled_m / area,
            "density_veh_km": 1000 * spent_s / area,
            "speed_kmh": 3.6 * travelled_m / np.where(spent_s > 1e-9, spent_s, np.nan),
        }
    )
