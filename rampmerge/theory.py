"""Tang and Hu's closed forms. Each takes numbers or arrays; docs/theory.md derives them.

Example:
    lane = theory.FundamentalDiagram(free_speed_kmh=48, wave_speed_kmh=19, jam_density_veh_km=113)
    theory.mu_prime_veh_h(lane, ramp_flow_veh_h=[120, 240], merge_speed_kmh=24, accel_m_s2=1.5)
"""

from analysis.theory.diagram import FundamentalDiagram
from analysis.theory.discharge import eq9_holds, mu_overlap_veh_h, mu_prime_veh_h, recovery_time_s, theta, void_s
from analysis.theory.episode import Episode, Point, StateTimes, discharge_along_road_veh_h, merge_episode, state_times
from analysis.theory.gaps import critical_headway_s, critical_lag_s, gap_probability
from analysis.theory.of_scenario import diagram_of
from analysis.theory.prediction import Prediction, predict
from analysis.theory.queue import FluidQueue, fluid_queue
from analysis.theory.risk import episode_crash_risk

__all__ = [
    "Episode",
    "FluidQueue",
    "FundamentalDiagram",
    "Point",
    "Prediction",
    "StateTimes",
    "critical_headway_s",
    "critical_lag_s",
    "diagram_of",
    "discharge_along_road_veh_h",
    "episode_crash_risk",
    "eq9_holds",
    "fluid_queue",
    "gap_probability",
    "merge_episode",
    "mu_overlap_veh_h",
    "mu_prime_veh_h",
    "predict",
    "recovery_time_s",
    "state_times",
    "theta",
    "void_s",
]
