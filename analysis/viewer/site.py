"""Where and how the page measures."""

from dataclasses import dataclass
from typing import Self

from analysis.plots.source import require_positive
from sim.scenario import Scenario

_CASE_STUDY = Scenario()


@dataclass(frozen=True, kw_only=True)
class Site:
    """What a run's scenario tells, and a trajectory table does not.

    Attributes:
        detector_m: Where vehicles are counted. None is three quarters of the way along.
        free_speed_kmh: What delay is measured against. With None, no delay is shown.
        accel_m_s2: How fast a ramp vehicle would reach the free speed, were it alone.
    """

    detector_m: float | None = None
    free_speed_kmh: float | None = None
    accel_m_s2: float = _CASE_STUDY.hdv.accel_m_s2
    drac_conflict_m_s2: float = _CASE_STUDY.measure.drac_conflict_m_s2
    ttc_conflict_s: float = _CASE_STUDY.measure.ttc_conflict_s

    def __post_init__(self) -> None:
        require_positive(
            **{name: value for name, value in vars(self).items() if name != "detector_m" and value is not None}
        )

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(
            detector_m=scenario.detector_m,
            free_speed_kmh=scenario.road.free_speed_kmh,
            drac_conflict_m_s2=scenario.measure.drac_conflict_m_s2,
            ttc_conflict_s=scenario.measure.ttc_conflict_s,
        )
