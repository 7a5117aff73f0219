"""Newell's τ and d for one follower behind one leader."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

TAU_RANGE_S = (0.3, 4.0)
LONGEST_D_M = 50.0
_TRIED_TAUS_S = np.linspace(*TAU_RANGE_S, 38)

Floats = NDArray[np.float64]


class NewellFit(NamedTuple):
    tau_s: float
    d_m: float
    error_m: float
    tau_on_bound: bool
    d_on_bound: bool


def fit_newell(
    time_s: Floats, x_m: Floats, leader_time_s: Floats, leader_x_m: Floats, *, least_d_m: float, tau_step_s: float
) -> NewellFit:
    """Least squares on x(t) = x_leader(t − τ) − d, with τ from 0.3 to 4 s and d from `least_d_m` to 50 m.

    The leader's trajectory must start 4 s before the follower's. `error_m` is the root mean square residual.
    """
    spacings = np.interp(time_s - _TRIED_TAUS_S[:, None], leader_time_s, leader_x_m) - x_m
    # Between tenths of a second the sums are interpolated, not the positions. Interpolated positions are less
    # noisy half-way between two frames, and that would draw τ there.
    taus = np.arange(TAU_RANGE_S[0], TAU_RANGE_S[1] + 1e-9, tau_step_s).round(9)
    mean, variance = CubicSpline(_TRIED_TAUS_S, [spacings.mean(axis=1), spacings.var(axis=1)], axis=1)(taus)
    d = np.clip(mean, least_d_m, max(least_d_m, LONGEST_D_M))
    squared_error = variance + (mean - d) ** 2
    best = int(squared_error.argmin())
    return NewellFit(
        tau_s=float(taus[best]),
        d_m=float(d[best]),
        error_m=float(np.sqrt(max(squared_error[best], 0))),
        tau_on_bound=best in (0, len(taus) - 1),
        d_on_bound=bool(d[best] != mean[best]),
    )
