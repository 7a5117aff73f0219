"""The front of delay and crash risk that `dp` traces as φ goes from 0 to 1."""

import pandas as pd

from analysis.statistics import paired_difference
from scenarios.presets import load_scenario
from scenarios.reproduction import paper
from scenarios.reproduction.figures import front_figure
from scenarios.reproduction.samples import LABELS, PHI
from scenarios.reproduction.script import run_as_script
from scenarios.reproduction.workbook import Check, Workbook
from scenarios.study import Study, runs_of
from scenarios.study_text import plus_minus

PHIS = tuple(tenth / 10 for tenth in range(11))

_MEANS = ["delay_veh_s", "crash_risk", "delay_bound_veh_s"]
_ENDS = ((1.0, "delay_veh_s", "delay"), (0.0, "crash_risk", "risk"))


def build(book: Workbook) -> None:
    means, trades = [], []
    for reading in paper.READINGS:
        scenario = load_scenario(reading)
        planned = book.run("front-dp", scenario, ["dp"], {PHI: PHIS})
        baselines = book.run("front-baselines", scenario, paper.BASELINES, {})
        for study, labels in ((planned, ["controller", PHI]), (baselines, ["controller"])):
            means.append(study.replications.groupby(labels)[_MEANS].mean().reset_index().assign(scenario=reading))
        book.checks += end_checks(planned)
        safest, fastest = (runs_of(planned, "dp", {PHI: phi}) for phi in (0, 1))
        changes = {LABELS[name]: plus_minus(paired_difference(fastest[name], safest[name])) for name in _MEANS[:2]}
        trades.append({"Scenario": reading, **changes})
    front = pd.concat(means, ignore_index=True)[["scenario", "controller", PHI, *_MEANS]]
    book.keep_table("front", front)

    book.report.section("Delay against risk, over φ")
    book.report.paragraph(
        "φ is the weight that dp gives to delay, and 1 − φ the weight of risk. The paper has three values of it, "
        "which are in Table 2."
    )
    book.add_figure("front", front_figure(front), "Simulated means. Down and to the left is better.")
    book.report.table(pd.DataFrame(trades), caption="What changes from φ = 0 to φ = 1, on the same seeds")


def end_checks(study: Study) -> list[Check]:
    """Whether φ = 1 has the least delay and φ = 0 the least risk, as far as the runs can tell."""
    checks = []
    for end, measure, words in _ENDS:
        at_end = runs_of(study, "dp", {PHI: end})[measure]
        others = [phi for phi in study.varied[PHI] if phi != end]
        excess = {phi: paired_difference(at_end, runs_of(study, "dp", {PHI: phi})[measure]) for phi in others}
        better = [phi for phi in others if excess[phi].ci_low > 0]
        measured = f"{len(better)} of {len(others)}"
        if better:
            best = max(better, key=lambda phi: excess[phi].mean)
            measured += f"; by {excess[best].mean:.2f} at φ = {best:g}"
        claim = f"Significantly less {words} than at φ = {end:g}"
        checks.append(Check(claim, study.scenario.name, measured, "none", not better))
    return checks


if __name__ == "__main__":
    run_as_script("front", __doc__, build)
