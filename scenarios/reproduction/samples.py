"""The runs of the DP and the baselines at the paper's three φ, from the simulation and from the analytical model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.statistics import Estimate, paired_reduction
from controllers.paper_dp import paper_dp
from scenarios.reproduction import paper
from scenarios.reproduction.workbook import Workbook
from scenarios.runner.plan import combinations
from scenarios.study import runs_of
from sim.scenario import Scenario

PHI = "merge.efficiency_weight"
ANALYTICAL, SIMULATION = "analytical", "simulation"
LABELS = {"delay_veh_s": "Delay, veh·s", "crash_risk": "Crash risk", "weighted_cost": "Weighted cost"}

_NEGLIGIBLE = 0.005

Runs = dict[str, pd.DataFrame]
"""The paired runs of each policy."""


class Sample(NamedTuple):
    """Both models at one point and one φ."""

    settings: dict[str, Any]
    phi: float
    scenario: Scenario
    runs: dict[str, Runs]


def take_samples(
    book: Workbook, name: str, scenario: Scenario, vary: dict[str, tuple[Any, ...]]
) -> tuple[list[Sample], list[str]]:
    """A sample for each point of `vary` and each φ, and the cautions on them.

    The baselines take no notice of φ, so they run once, and only their weighted cost is worked out for each φ.
    """
    baselines = book.run(f"{name}-baselines", scenario, paper.BASELINES, vary)
    planned = book.run(f"{name}-dp", scenario, ["dp"], {**vary, PHI: paper.PHIS})
    samples = []
    for settings in combinations(vary):
        for phi in paper.PHIS:
            here = scenario.with_settings({**settings, PHI: phi})
            simulated = {"dp": runs_of(planned, "dp", {**settings, PHI: phi})}
            for baseline in paper.BASELINES:
                runs = runs_of(baselines, baseline, settings)
                cost = here.merge.weighted_cost(runs["delay_veh_s"], runs["crash_risk"])
                simulated[baseline] = runs.assign(weighted_cost=cost)
            solved = paper_dp(here, instances=len(book.seeds), seed=book.seeds.start)
            analytical = {str(policy): runs for policy, runs in solved.groupby("policy")}
            samples.append(Sample(settings, phi, here, {ANALYTICAL: analytical, SIMULATION: simulated}))
    return samples, [
        f"{scenario.name}, under {' and '.join(study.controllers)}. {text}"
        for study in (baselines, planned)
        for text in study.cautions
    ]


def reduction_percent(values: Any, baseline: Any, *, floor: Any = 0.0) -> Estimate:
    """`paired_reduction`, in percent. There is none of a baseline that prints as 0.00: it could be any size."""
    if abs(np.mean(np.asarray(baseline) - np.asarray(floor))) < _NEGLIGIBLE:
        return Estimate(np.nan, np.nan, np.nan)
    return Estimate(*(100 * part for part in paired_reduction(values, baseline, floor=floor)))


def better_baseline(runs: Runs, measure: str) -> str:
    """The baseline with the lower mean."""
    return min(paper.BASELINES, key=lambda name: runs[name][measure].mean())
