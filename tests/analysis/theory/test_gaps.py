import math

import numpy as np
import pytest

from rampmerge import theory


def test_eq1_in_a_worked_example():
    headway = theory.critical_headway_s(speed_kmh=54, free_speed_kmh=108, tau_s=1.5, decel_m_s2=6)
    assert headway == pytest.approx(1.5 + 5 + 2.5)
    assert theory.gap_probability(mainline_flow_veh_h=[0, 800], headway_s=headway) == pytest.approx([1, math.exp(-2)])


def test_the_minimum_headway_form_matches_pushed_back_poisson_times():
    times = np.cumsum(np.random.default_rng(0).exponential(3600 / 1200, 400_000))
    slots = 1.7 * np.arange(times.size)
    headways = np.diff(np.maximum.accumulate(times - slots) + slots)
    asked = np.array([1.0, 2.0, 5.0, 9.0])
    assert theory.gap_probability(mainline_flow_veh_h=1200, headway_s=asked, min_headway_s=1.7) == pytest.approx(
        (headways[:, None] >= asked).mean(axis=0), rel=0.02
    )


def test_a_stream_at_capacity_has_no_gap():
    assert theory.gap_probability(mainline_flow_veh_h=2500, headway_s=3, min_headway_s=1.7) == 0
