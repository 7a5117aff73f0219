"""The policy map of a dynamic program."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from analysis.plots import labels, style
from analysis.plots.source import require_columns
from sim.errors import InputError
from sim.scenario import KMH

_COLUMNS = ("time_s", "x_m", "speed_m_s", "merge", "accel_m_s2", "cost")
_SHOWN = {"action": ("accel_m_s2", "Acceleration on the lane (m/s²)"), "cost": ("cost", "Cost to go (dimensionless)")}


def policy_map(
    policy: pd.DataFrame,
    *,
    ax: Axes | None = None,
    show: Literal["action", "cost"] = "action",
    time_s: float | None = None,
) -> Axes:
    """What a dynamic program does at each position and speed on the auxiliary lane.

    Args:
        policy: A row a state, with time_s, x_m, speed_m_s, merge, accel_m_s2 and cost.
        show: "action" shows where it merges, and its acceleration elsewhere. "cost" shows the cost to go.
        time_s: Show the stage nearest to this time. By default each state shows its earliest stage.
    """
    require_columns(policy, _COLUMNS, "policy")
    if show not in _SHOWN:
        raise InputError(f"show = {show!r} must be 'action' or 'cost'.")
    ax = style.styled_axes(ax, labels.POSITION, labels.SPEED)
    if policy.empty:
        style.add_note(ax, "No state")
        return ax
    if time_s is not None:
        stage_s = policy["time_s"].iloc[np.argmin(np.abs(policy["time_s"].to_numpy() - time_s))]
        policy = policy[policy["time_s"] == stage_s]
        ax.set_title(f"At {stage_s:g} s", loc="left", fontsize=10)
    column, x_edges = _cells(policy["x_m"].to_numpy(float))
    row, speed_edges = _cells(policy["speed_m_s"].to_numpy(float) / KMH)
    states = policy.assign(row=row, column=column).sort_values("time_s", kind="stable")
    states = states.drop_duplicates(["row", "column"])

    def mesh(values: pd.Series, **look: Any) -> Any:
        grid = np.full((len(speed_edges) - 1, len(x_edges) - 1), np.nan)
        grid[states["row"], states["column"]] = values
        return ax.pcolormesh(x_edges, speed_edges, np.ma.masked_invalid(grid), rasterized=True, **look)

    name, label = _SHOWN[show]
    merges = states["merge"].astype(bool)
    if show == "cost":
        style.add_colorbar(ax, mesh(states[name], cmap=style.COLORMAP), label)
    else:
        accel = states[name].astype(float).mask(merges)
        limits = {"vmin": np.fmin(accel.min(), 0), "vmax": np.fmax(accel.max(), 0.1)}
        style.add_colorbar(ax, mesh(accel, cmap=style.COLORMAP, **limits), label)
        mesh(merges.astype(float).where(merges), cmap=ListedColormap([style.VERMILION]))
        style.add_legend(ax, [(Patch(color=style.VERMILION), "Merge")])
    return ax


def _cells(values: np.ndarray, most: int = 120) -> tuple[np.ndarray, np.ndarray]:
    """The cell of each value, and the cells' edges: one for each distinct value, or `most` even ones if more."""
    levels, cell = np.unique(values.round(6), return_inverse=True)
    if len(levels) > most:
        edges = np.linspace(levels[0], levels[-1], most + 1)
        return np.searchsorted(edges[1:-1], values), edges
    if len(levels) == 1:
        return cell, levels[0] + np.array([-0.5, 0.5])
    middles = (levels[1:] + levels[:-1]) / 2
    return cell, np.r_[2 * levels[0] - middles[0], middles, 2 * levels[-1] - middles[-1]]
