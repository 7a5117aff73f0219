"""Means, paired differences and paired reductions over replications, with 95% intervals.

Replications run along the last axis, so each function takes one sample or many at once. A value that is not
finite is a measure that did not apply to its run, such as the merge speed of a run without merges. It is left out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean and its 95% interval: floats for one sample, arrays for several. What cannot be told is NaN."""

    mean: Any
    ci_low: Any
    ci_high: Any


def mean_interval(values: ArrayLike) -> Estimate:
    """The mean, with Student's interval: mean ± t · s / √n. The interval needs two values."""
    count, mean, deviations = _centre(np.asarray(values, dtype=float))
    half_width = _t_quantile(count) * np.sqrt(_covariance_of_means(deviations, deviations, count))
    return _estimate(mean, mean - half_width, mean + half_width)


def paired_difference(values: ArrayLike, baseline: ArrayLike) -> Estimate:
    """The mean of `values` − `baseline`, where runs in the same place share a seed."""
    return mean_interval(_finite(values) - _finite(baseline))


def paired_reduction(values: ArrayLike, baseline: ArrayLike, *, floor: ArrayLike = 0.0) -> Estimate:
    """The share of the baseline's excess over `floor` that is gone: mean(baseline − values) / mean(baseline − floor).

    This is a ratio of means, since one run's baseline may be 0. Its interval is Fieller's: every r for which
    the mean of saved − r · excess does not differ significantly from 0. Where the mean excess itself might be 0
    that set has no bounds, and they are NaN.
    """
    saved, excess = _finite(baseline) - _finite(values), _finite(baseline) - _finite(floor)
    paired = np.isfinite(saved + excess)
    count, mean_saved, saved = _centre(np.where(paired, saved, np.nan))
    _, mean_excess, excess = _centre(np.where(paired, excess, np.nan))
    share = mean_saved / np.where(mean_excess == 0, np.nan, mean_excess)

    # The bounds are share + u at the roots of a u² + 2 b u − c = 0. Solving around the estimate avoids cancellation.
    residuals = saved - share[..., None] * excess
    t_squared = _t_quantile(count) ** 2
    a = mean_excess**2 - t_squared * _covariance_of_means(excess, excess, count)
    b = t_squared * _covariance_of_means(residuals, excess, count)
    c = t_squared * _covariance_of_means(residuals, residuals, count)
    a = np.where(a > 0, a, np.nan)
    root = np.sqrt(b**2 + a * c)
    return _estimate(share, share - (b + root) / a, share + (root - b) / a)


def _finite(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _centre(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The count of finite values, their mean, and each one's deviation from it (0 for the others)."""
    used = np.isfinite(values)
    count = used.sum(axis=-1)
    divisor = np.where(count > 0, count, np.nan)
    mean = np.where(used, values, 0).sum(axis=-1) / divisor
    # A second pass takes out the sum's rounding, so that a constant has itself as its mean and no spread.
    mean = mean + np.where(used, values - mean[..., None], 0).sum(axis=-1) / divisor
    return count, mean, np.where(used, values - mean[..., None], 0)


def _covariance_of_means(first: np.ndarray, second: np.ndarray, count: np.ndarray) -> np.ndarray:
    return (first * second).sum(axis=-1) / np.where(count > 1, count * (count - 1.0), np.nan)


def _t_quantile(count: np.ndarray) -> np.ndarray:
    return stdtrit(np.where(count > 1, count - 1, np.nan), (1 + CONFIDENCE) / 2)


def _estimate(*parts: np.ndarray) -> Estimate:
    return Estimate(*(float(part) if np.ndim(part) == 0 else part for part in parts))
