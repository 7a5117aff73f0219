"""One comparison of a formula with the simulation, and its verdict."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields

import pandas as pd

RATE_TOLERANCE = 0.015
"""Of a discharge rate."""
DROP_TOLERANCE = 0.10
"""Of a drop from μ, or a void."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """A row of checks.csv, as docs/validation.md describes it. Without a `criterion` it only informs."""

    series: str
    case: str
    unit: str
    formula: str
    predicted: float
    simulated: float
    ci_low: float
    ci_high: float
    criterion: str = ""
    accept_low: float = math.nan
    accept_high: float = math.nan
    note: str = ""
    by_mu: float = math.nan
    by_eq9: float = math.nan
    by_overlap: float = math.nan
    drop_ratio: float = math.nan
    demand_veh_h: float = math.nan
    ramp_demand_veh_h: float = math.nan
    ramp_served_veh_h: float = math.nan
    ramp_speed_kmh: float = math.nan
    merge_speed_kmh: float = math.nan
    accel_m_s2: float = math.nan
    past_merge_m: float = math.nan

    @property
    def verdict(self) -> str:
        """ "pass", "fail" or "info". A value that could not be measured fails."""
        if not self.criterion:
            return "info"
        return "pass" if self.accept_low <= self.simulated <= self.accept_high else "fail"

    @property
    def difference_percent(self) -> float:
        """How far the simulation lies above the formula."""
        return 100 * (self.simulated / self.predicted - 1) if self.predicted else math.nan


def checks_table(checks: Iterable[tuple[str, Check]]) -> pd.DataFrame:
    """A row for each pair of a part's name and a check."""
    names = [field.name for field in fields(Check)]
    middle = names.index("criterion")
    rows = [
        {"part": part, **asdict(check), "difference_percent": check.difference_percent, "verdict": check.verdict}
        for part, check in checks
    ]
    return pd.DataFrame(rows, columns=["part", *names[:middle], "difference_percent", "verdict", *names[middle:]])
