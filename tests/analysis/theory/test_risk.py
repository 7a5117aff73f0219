import numpy as np
import pytest

from rampmerge import theory

FREE, TAU, D, LENGTH, ACCEL = 30.0, 1.5, 7.0, 5.0, 2.0
LANE = theory.FundamentalDiagram.from_newell(free_speed_kmh=108, tau_s=TAU, d_m=D)


def risk(speed_m_s, lag_gap_m, flow_veh_h=1800, followers=8):
    return theory.episode_crash_risk(
        LANE,
        merge_speed_kmh=np.multiply(speed_m_s, 3.6),
        accel_m_s2=ACCEL,
        lag_gap_m=lag_gap_m,
        mainline_flow_veh_h=flow_veh_h,
        followers=followers,
        length_m=LENGTH,
    )


def integrate_newell(speed, lag_gap, flow_veh_h, followers):
    """Eq 4 on textbook trajectories, x(t) = min(free, x_leader(t − τ) − d), in steps of 0.5 ms."""
    step = 5e-4
    time = np.arange(-5, 40, step)
    accelerating = np.clip(time, 0, (FREE - speed) / ACCEL)
    leader = speed * accelerating + ACCEL * accelerating**2 / 2 + FREE * (time - accelerating)
    total = 0.0
    for number in range(followers):
        free = FREE * time - LENGTH - lag_gap - number * FREE * 3600 / flow_veh_h
        follower = np.minimum(free, np.interp(time - TAU, time, leader, left=np.inf) - D)
        gap = leader - follower - LENGTH
        closing = np.maximum(-np.diff(gap) / step, 0)
        total += np.sum(closing**2 / gap[1:]) * step
        leader = follower
    return total


@pytest.mark.parametrize(
    ("speed", "lag_gap", "flow"), [(15, 47, 1800), (15, 70, 1500), (5, 50, 2000), (25, 47, 2000), (15, 200, 1800)]
)
def test_it_equals_the_integral_over_newell_trajectories(speed, lag_gap, flow):
    assert risk(speed, lag_gap, flow) == pytest.approx(integrate_newell(speed, lag_gap, flow, 8), rel=2e-3)


def test_there_is_none_at_the_free_speed_or_without_followers():
    assert risk(FREE, 3) == 0
    assert risk(15, 47, followers=0) == 0


def test_it_grows_as_the_lag_shrinks_until_a_crash():
    # In τ the follower closes 15 · 1.5 − 1.5² = 20.25 m.
    risks = risk(15, [100, 47, 30, 20.3, 20.2])
    assert (np.diff(risks[:-1]) > 0).all()
    assert np.isinf(risks).tolist() == [False, False, False, False, True]
