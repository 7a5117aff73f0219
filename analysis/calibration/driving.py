"""What the traffic shows beside car following: free speed, acceleration and flow."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d
from scipy.stats import chi2, quantile_test

from analysis.calibration.traffic import Traffic
from analysis.statistics import CONFIDENCE

FEWEST_VEHICLES = 6
"""The fewest values whose median has a 95% interval."""
_SHORTEST_SPELL_S = 1.0
_BLURRED_S = 1.5
_STEADY_M_S2 = 0.3
_FREE_HEADWAY_S, _FREE_SPACING_M, _CLEAR_VIEW_M = 3.0, 30.0, 100.0


class Interval(NamedTuple):
    """An estimate with its 95% interval. What the data cannot determine is NaN."""

    value: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan

    def times(self, factor: float) -> "Interval":
        return Interval(*(factor * each for each in self))


def _median_of_vehicles(traffic: Traffic, values: NDArray[np.float64], rows: NDArray[np.bool_]) -> Interval:
    """The median over the vehicles with 1 s of these rows, of each one's own median."""
    by_vehicle = pd.Series(values[rows]).groupby(traffic.vehicle[rows])
    medians = by_vehicle.median()[by_vehicle.size() * traffic.step_s >= _SHORTEST_SPELL_S].to_numpy()
    if len(medians) < FEWEST_VEHICLES:
        return Interval()
    bounds: Any = quantile_test(medians).confidence_interval(CONFIDENCE)
    return Interval(float(np.median(medians)), float(bounds.low), float(bounds.high))


def free_speed_m_s(traffic: Traffic) -> Interval:
    """v_u: the speed of vehicles that hold it steady with nobody near ahead.

    It is not determined where much of the traffic is faster than they are, since then they were held back too.
    """
    followed = traffic.nearest >= 0
    room = np.where(followed, traffic.x[traffic.nearest], traffic.x.max()) - traffic.x
    needed = np.where(followed, np.maximum(_FREE_HEADWAY_S * traffic.speed, _FREE_SPACING_M), _CLEAR_VIEW_M)
    cruising = traffic.on_mainline & (room > needed) & (np.abs(traffic.accel) < _STEADY_M_S2) & (traffic.speed > 3)
    found = _median_of_vehicles(traffic, traffic.speed, cruising)
    return found if found.value > 0.8 * np.quantile(traffic.speed, 0.9) else Interval()


def accel_m_s2(traffic: Traffic) -> Interval:
    """α: how hard ramp vehicles accelerate on the mainline, while they do."""
    # Smoothing blurs the two ends of each spell, which would lower the median.
    accelerating = minimum_filter1d(traffic.accel > _STEADY_M_S2, 2 * round(_BLURRED_S / traffic.step_s) + 1)
    return _median_of_vehicles(traffic, traffic.accel, accelerating & traffic.from_ramp & traffic.on_mainline)


def poisson_flow_veh_h(count: int, duration_s: float) -> Interval:
    """A count as a flow, with the exact interval for Poisson arrivals."""
    if not duration_s > 0:
        return Interval()
    tail = (1 - CONFIDENCE) / 2
    low = chi2.ppf(tail, 2 * count) / 2 if count else 0.0
    return Interval(count, float(low), float(chi2.isf(tail, 2 * count + 2) / 2)).times(3600 / duration_s)
