import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.theory import of_scenario
from rampmerge import InputError, RampmergeWarning, load_scenario, theory

CASE = theory.FundamentalDiagram(free_speed_kmh=105, wave_speed_kmh=16, jam_density_veh_km=150)
I80 = theory.FundamentalDiagram(free_speed_kmh=48, wave_speed_kmh=19, jam_density_veh_km=113)


def merges(flow, speed=56, accel=2):
    return {"ramp_flow_veh_h": flow, "merge_speed_kmh": speed, "accel_m_s2": accel}


def test_the_diagram_is_a_triangle_with_newells_values():
    assert CASE.flow_veh_h([0, 10, CASE.critical_density_veh_km, 100, 150]) == pytest.approx(
        [0, 1050, 3600 / (1.5 + (20 / 3) / (105 / 3.6)), 800, 0]
    )
    assert (CASE.tau_s, CASE.d_m) == pytest.approx((1.5, 20 / 3))
    assert theory.FundamentalDiagram.from_newell(free_speed_kmh=105, tau_s=1.5, d_m=20 / 3).wave_speed_kmh == (
        pytest.approx(16)
    )


def test_the_i80_figures_come_out_of_the_formulas():
    with pytest.warns(RampmergeWarning, match="below the recovery time"):
        rates = theory.mu_prime_veh_h(I80, **merges([768, 798], [24, 26], 1.5))
    assert I80.capacity_veh_h == pytest.approx(1538.1, abs=0.05)
    assert rates == pytest.approx([1173.6, 1219.8], abs=0.05)
    assert theory.theta(I80, **merges([768, 798], [24, 26], 1.5)) == pytest.approx([0.237, 0.207], abs=5e-4)


def test_eq9_within_its_range_gives_worked_values_and_no_warning():
    rates = theory.mu_prime_veh_h(CASE, **merges([0, 30, 80, 120, 40], [56, 56, 56, 80, 30]))
    assert rates == pytest.approx([2082.6, 2055.1, 2009.2, 2053.9, 1996.6], abs=0.06)


def test_the_overlap_formula_gives_worked_values():
    rates = theory.mu_overlap_veh_h(CASE, **merges([0, 30, 240, 480, 240], [56, 56, 56, 56, 30]))
    assert rates == pytest.approx([2082.6, 2055.1, 1934.4, 1905.0, 1763.4], abs=0.06)


@given(st.floats(5, 100), st.floats(0.5, 3))
def test_the_two_formulas_meet_at_the_recovery_time(speed, accel):
    flow = 3600 / theory.recovery_time_s(CASE, merge_speed_kmh=speed, accel_m_s2=accel)
    assert theory.eq9_holds(CASE, **merges(flow * np.array([0.999, 1.001]), speed, accel)).tolist() == [True, False]
    assert theory.mu_overlap_veh_h(CASE, **merges(flow * (1 + 1e-9), speed, accel)) == pytest.approx(
        theory.mu_prime_veh_h(CASE, **merges(flow * (1 - 1e-9), speed, accel))
    )


def test_arguments_broadcast_and_numbers_give_a_number():
    lanes = theory.FundamentalDiagram(free_speed_kmh=[[[90]], [[105]]], wave_speed_kmh=16, jam_density_veh_km=150)
    rates = theory.mu_overlap_veh_h(lanes, **merges([[30], [240], [480]], [30, 56, 80, 90]))
    assert rates.shape == (2, 3, 4)
    one = theory.mu_overlap_veh_h(CASE, **merges(240))
    assert isinstance(one, float)
    assert rates[1, 1, 1] == one


def test_a_discount_of_one_or_more_has_no_rate():
    with pytest.warns(RampmergeWarning, match="θ = 1.22 is 1 or more"):
        rates = theory.mu_prime_veh_h(CASE, **merges([10, 600], 0))
    assert np.isnan(rates).tolist() == [False, True]


def test_a_ramp_flow_that_cannot_be_served_has_no_rate():
    with pytest.warns(RampmergeWarning, match="3,000 veh/h is more than"):
        assert math.isnan(theory.mu_overlap_veh_h(CASE, **merges(3000)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (merges(240, [56, 110]), "merge_speed_kmh = 110 is above the free speed.*at most 105"),
        (merges(-1), "ramp_flow_veh_h = -1 must be"),
        (merges(240, math.nan), "merge_speed_kmh = nan must be"),
        (merges(240, 56, 0), "accel_m_s2 = 0 must be a finite number above 0"),
        (merges("many"), "ramp_flow_veh_h = 'many' must be"),
    ],
)
def test_arguments_outside_the_domain_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        theory.mu_prime_veh_h(CASE, **arguments)


def test_the_quick_forms_of_a_summary_agree_and_never_raise():
    scenario = load_scenario("i80-1600")
    assert of_scenario.capacity_veh_h(scenario) == pytest.approx(1538.1, abs=0.05)
    assert of_scenario.mu_prime_veh_h(scenario, 24 / 3.6) == pytest.approx(1173.6, abs=0.05)
    assert of_scenario.mu_prime_veh_h(scenario.with_settings({"ramp_share": 0}), math.nan) == pytest.approx(
        1538.1, abs=0.05
    )
    for speed in (math.nan, -1, 14, 0):
        assert math.isnan(of_scenario.mu_prime_veh_h(scenario.with_settings({"ramp_share": 0.9}), speed))


def test_a_mixed_fleet_has_the_capacity_of_its_mean_headway():
    av_share = 0.15 + 0.85 * 0.5
    headway = av_share * (0.9 + 6.2 * 3.6 / 105) + (1 - av_share) * (1.5 + 6.67 * 3.6 / 105)
    assert theory.diagram_of(load_scenario("mixed-fleet")).capacity_veh_h == pytest.approx(3600 / headway)
