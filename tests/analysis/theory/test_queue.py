import numpy as np
import pytest

from analysis.theory import of_scenario
from rampmerge import InputError, load_scenario, theory


def test_a_peak_gives_a_triangle():
    # 60 vehicles queue up in 600 s, and clear in 300 s.
    queue = theory.fluid_queue(duration_s=[100, 600, 1000], demand_veh_h=[900, 2160, 1080], discharge_veh_h=1800)
    assert queue.max_queue_veh == pytest.approx(60)
    assert queue.delay_veh_s == pytest.approx(60 * 900 / 2)
    assert np.interp([100, 400, 850, 1200], queue.time_s, queue.queue_veh) == pytest.approx([0, 30, 30, 0])


def test_what_is_left_at_the_end_clears_and_counts():
    queue = theory.fluid_queue(duration_s=600, demand_veh_h=[[1000], [2160]], discharge_veh_h=1800)
    assert queue.delay_veh_s == pytest.approx([0, 60 * (600 + 120) / 2])


def test_it_matches_small_steps_under_changing_rates():
    demand, discharge = np.random.default_rng(1).uniform(1000, 2500, (2, 12))
    waiting = delay = 0.0
    for growth in np.r_[np.repeat(demand - discharge, 5000), np.full(20_000, -discharge[-1])]:
        waiting = max(waiting + growth / 3600 * 0.01, 0)
        delay += waiting * 0.01
    found = theory.fluid_queue(duration_s=50, demand_veh_h=demand, discharge_veh_h=discharge)
    assert found.delay_veh_s == pytest.approx(delay, rel=1e-3)


def test_trailing_zero_demand_changes_nothing():
    short = load_scenario("case-study", {"total_veh_h": 2400})
    padded = short.with_settings({"total_veh_h": [[0, 2400], [150, 0]], "duration_s": 900})
    delays = [of_scenario.fluid_delay_veh_s(s, of_scenario.period_rates_veh_h(s, 56)) for s in (short, padded)]
    assert delays[0] == pytest.approx(delays[1])


def test_periods_that_do_not_match_are_refused():
    with pytest.raises(InputError, match="one a period"):
        theory.fluid_queue(duration_s=[1, 2], demand_veh_h=[1, 2, 3], discharge_veh_h=1800)
