"""One episode's crash risk, the paper's eqs 3 and 4, for followers on Newell's trajectories."""

import numpy as np
from numpy.typing import ArrayLike

from analysis.theory.diagram import FundamentalDiagram
from analysis.theory.discharge import kinematics
from analysis.theory.domain import Values, at_most, non_negative, positive


def episode_crash_risk(
    diagram: FundamentalDiagram,
    *,
    merge_speed_kmh: ArrayLike,
    accel_m_s2: ArrayLike,
    lag_gap_m: ArrayLike,
    mainline_flow_veh_h: ArrayLike,
    followers: ArrayLike,
    length_m: ArrayLike,
) -> Values:
    """S = ∫ Σ Δv² / gap dt, in m/s, over the vehicles behind a merger that accelerates at α to the free speed.

    Each follower keeps the free speed until it meets its Newell trajectory, but for at least τ, and then has the
    speed that its leader had τ earlier. S is infinite where the first one would hit the merger within that τ.

    Args:
        diagram: The mainline's.
        merge_speed_kmh: v_M.
        accel_m_s2: α.
        lag_gap_m: From the merger's rear to the first follower's front, at the merge.
        mainline_flow_veh_h: Sets the even spacing of the others. Above capacity they are spaced as at capacity.
        followers: How many vehicles to count, the first included: the paper's K + 1.
        length_m: A vehicle's length.
    """
    free_speed, _, merge_speed, accel = kinematics(diagram, merge_speed_kmh, accel_m_s2)
    length = at_most("length_m", length_m, diagram.d_m, "the jam spacing")
    flow = np.minimum(non_negative("mainline_flow_veh_h", mainline_flow_veh_h), diagram.capacity_veh_h)
    followers = non_negative("followers", followers)
    newell_gap = diagram.d_m - length + free_speed * diagram.tau_s
    # An empty mainline has its vehicles infinitely far apart; this far does as well, and keeps the sums finite.
    even_gap = free_speed * 3600 / np.maximum(flow, 1e-9) - length
    gap, deficit = positive("lag_gap_m", lag_gap_m), free_speed - merge_speed
    risk, counted = np.zeros_like(followers * deficit * gap * even_gap * accel), 0
    while np.any((deficit > 0) & (counted < followers)):
        # Room beyond Newell's gap absorbs part of the leader's lost distance, deficit² / 2α.
        passed_on = np.sqrt(np.maximum(deficit**2 - 2 * accel * np.maximum(gap - newell_gap, 0), 0))
        last_closing = np.maximum(passed_on - accel * diagram.tau_s, 0)
        risk = risk + np.where(counted < followers, _pair_risk(gap, deficit, last_closing, accel), 0)
        gap, deficit, counted = even_gap, passed_on, counted + 1
    return risk[()]


def _pair_risk(gap_m: Values, first: Values, last: Values, accel: Values) -> Values:
    """∫ Δv² / gap dt while the closing speed Δv falls at α from `first` to `last`.

    The gap is (c + Δv²) / 2α with c = 2α·gap₀ − first², so the integral is 2 ∫ Δv² / (c + Δv²) dΔv.
    """
    offset = 2 * accel * gap_m - first**2
    root = np.sqrt(np.abs(offset))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = root * (first - last) / (offset + first * last)
        risk = 2 * (first - last - root * np.where(offset >= 0, np.arctan(ratio), -np.arctanh(ratio)))
    return np.where(offset + last**2 > 0, np.maximum(risk, 0), np.inf)
