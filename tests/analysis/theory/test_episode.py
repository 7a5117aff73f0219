import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rampmerge import RampmergeWarning, theory

# v_u = 20 m/s, w = 5 m/s, d = 10 m, τ = 2 s: μ = 0.4 veh/s.
LANE = theory.FundamentalDiagram(free_speed_kmh=72, wave_speed_kmh=18, jam_density_veh_km=100)


def episode(flow_veh_h, speed_kmh=36, accel=1):
    return theory.merge_episode(
        LANE, merge_speed_kmh=speed_kmh, accel_m_s2=accel, mainline_flow_veh_h=flow_veh_h, merge=(5, 100), entry=(0, 50)
    )


def test_the_points_of_a_worked_example():
    # The void is 10² / 40 = 2.5 s. Headways of 2.6 s each take up 0.1 s of it, so 25 vehicles are delayed.
    found = episode(3600 / 2.6)
    assert (found.entry, found.merge) == ((0, 50), (5, 100))
    assert found.accelerated == pytest.approx((15, 250))
    assert found.delayed_vehicles == pytest.approx(25)
    assert found.dissipated == pytest.approx((65, 0), abs=1e-9)
    assert found.queuing_wave_kmh == pytest.approx(100 / 60 * 3.6)


def test_state_times_of_a_worked_example():
    times = theory.state_times(episode(3600 / 2.6), x_m=[-50, 50, 100, 162.5, 400], ramp_headway_s=100)
    assert times.void_s == pytest.approx([0, 0, 0, 5 - 62.5 / 20, 2.5])
    assert times.queue_s == pytest.approx([0, 20, 40, 5 + 87.5 / 5, 0])
    assert times.dissipation_s == pytest.approx([0, 12.5, 25, 40.625, 25 * 2.5])
    assert sum(times) == pytest.approx(100)


def test_in_saturated_traffic_the_waves_never_meet():
    found = episode(2000)
    assert found.dissipated == (np.inf, -np.inf)
    assert found.queuing_wave_kmh == 18
    assert theory.state_times(found, x_m=-5000, ramp_headway_s=100) == pytest.approx((0, 0, 40, 60))
    assert theory.discharge_along_road_veh_h(found, x_m=-5000, ramp_headway_s=100) == pytest.approx(1440 * 0.975)


def test_in_light_traffic_the_queue_is_gone_downstream_of_the_merge():
    found = episode(720)  # headways of 5 s: one vehicle is delayed, and D is (17 s, 240 m)
    assert found.dissipated == pytest.approx((17, 240))
    assert found.queuing_wave_kmh < 0
    assert theory.state_times(found, x_m=[99, 100, 240], ramp_headway_s=100).queue_s == pytest.approx(
        [0, 0, 17 - (5 + 380**0.5 - 10)], abs=1e-9
    )
    rates = theory.discharge_along_road_veh_h(found, x_m=[99, 100], ramp_headway_s=100)
    assert rates == pytest.approx([1440, 1440 * 0.975])


def test_a_merge_at_the_free_speed_disturbs_nothing():
    found = episode(2000, speed_kmh=72)
    assert found.dissipated == found.accelerated == found.merge
    assert theory.discharge_along_road_veh_h(found, x_m=[0, 100, 200], ramp_headway_s=10) == pytest.approx(1440)


@given(st.floats(0, 65), st.floats(0.5, 3), st.floats(0.05, 0.95))
def test_discharge_falls_from_mu_at_d_to_mu_prime_at_m_and_stays_there(speed, accel, load):
    lightest = LANE.queue_flow_veh_h((72 + speed) / 2)  # below eq 8's flow, D is not upstream of M
    found = episode(lightest + load * (1440 - lightest), speed, accel)
    mu_prime = theory.mu_prime_veh_h(LANE, ramp_flow_veh_h=20, merge_speed_kmh=speed, accel_m_s2=accel)

    def along(start, stop):
        return theory.discharge_along_road_veh_h(found, x_m=np.linspace(start, stop, 50), ramp_headway_s=180)

    d, m, a = found.dissipated.x_m, found.merge.x_m, found.accelerated.x_m
    assert along(d - 100, d) == pytest.approx(1440)
    assert (np.diff(along(d, m)) < 0).all()
    assert along(m, a + 100) == pytest.approx(mu_prime)


def test_overlapping_episodes_are_flagged():
    found = episode(3600 / 2.6)
    assert np.isnan(theory.state_times(found, x_m=100, ramp_headway_s=39)).all()
    with pytest.warns(RampmergeWarning, match="recovery time of 40.0 s"):
        theory.discharge_along_road_veh_h(found, x_m=100, ramp_headway_s=39)
