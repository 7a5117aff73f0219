"""Turning a formula's arguments into arrays, and refusing those outside its domain."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sim.errors import InputError

Values = Any
"""A float where every argument is a number, or else an array of their broadcast shape."""


def finite(name: str, value: ArrayLike) -> Values:
    """`value` as floats."""
    return _checked(name, value, -math.inf, "a finite number")


def non_negative(name: str, value: ArrayLike) -> Values:
    """`value` as floats of 0 or more."""
    return _checked(name, value, 0.0, "a finite number of 0 or more")


def positive(name: str, value: ArrayLike) -> Values:
    """`value` as floats above 0."""
    return _checked(name, value, math.ulp(0.0), "a finite number above 0")


def at_most(name: str, value: ArrayLike, limit: Values, limit_name: str) -> Values:
    """`value` as floats from 0 to `limit`. An excess that is only rounding is cut off."""
    values, limits = np.broadcast_arrays(non_negative(name, value), np.asarray(limit, dtype=float))
    over = values > limits * (1 + 1e-9)
    if over.any():
        raise InputError(
            f"{name} = {values[over][0]:g} is above {limit_name}, where the formulas do not apply. "
            f"Make it at most {limits[over][0]:g}."
        )
    return np.minimum(values, limits)


def _checked(name: str, value: ArrayLike, least: float, wanted: str) -> Values:
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {value!r} must be {wanted}, or an array of them.") from None
    bad = ~(np.isfinite(values) & (values >= least))
    if bad.any():
        raise InputError(f"{name} = {values[bad][0]:g} must be {wanted}.")
    return values[()]
