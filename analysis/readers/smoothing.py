"""Smooth positions, and the speeds and accelerations that follow from them."""

import numpy as np
from numpy.typing import NDArray


def local_fit(
    values: NDArray[np.float64], starts: NDArray[np.intp], *, window: int, step_s: float, derivative: int
) -> NDArray[np.float64]:
    """The value or a derivative of a parabola fitted around each row (a Savitzky-Golay filter).

    Constant acceleration passes unchanged. No window reaches from one stretch of rows into the next, and a
    stretch too short for the derivative gets NaN.

    Args:
        starts: The first row of each unbroken stretch.
        window: An odd number of rows, at least 3.
    """
    from scipy.signal import savgol_filter  # a second to import, which most reading does without

    def fit(series: NDArray[np.float64], size: int) -> NDArray[np.float64]:
        if size <= derivative:
            return np.full_like(series, np.nan)
        return np.asarray(savgol_filter(series, size, min(2, size - 1), deriv=derivative, delta=step_s))

    sizes = np.diff(starts, append=len(values))
    fitted = fit(values, window) if len(values) >= window else np.empty_like(values)
    long, half = sizes >= window, window // 2
    if long.any():
        heads = starts[long, None] + np.arange(window)
        tails = heads + (sizes[long, None] - window)
        fitted[heads[:, :half]] = fit(values[heads], window)[:, :half]
        fitted[tails[:, -half:]] = fit(values[tails], window)[:, -half:]
    for size in np.unique(sizes[~long]):
        whole = starts[sizes == size, None] + np.arange(size)
        fitted[whole] = fit(values[whole], int(size)) if size > 1 or derivative else values[whole]
    return fitted
