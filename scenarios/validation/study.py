"""Running the parts of the validation, and saving what they found."""

from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

from analysis.console import progress_bar
from analysis.plots import save_figure
from scenarios.presets import ScenarioLike, load_scenario
from scenarios.validation import figures
from scenarios.validation.checks import checks_table
from scenarios.validation.delay import delay_checks
from scenarios.validation.discharge import controller_checks, reference_checks, sweep_checks
from scenarios.validation.episode import episode_checks
from scenarios.validation.gaps import gap_checks
from scenarios.validation.i80 import against_counts, i80_checks
from scenarios.validation.page import build_report
from scenarios.validation.result import Validation
from scenarios.validation.runs import accelerating_m
from sim.errors import InputError, nearest
from sim.files import PathLike, make_folder, to_json, write_csv, write_text
from sim.scenario import Scenario

PARTS = {
    "reference": reference_checks,
    "discharge": sweep_checks,
    "episode": episode_checks,
    "gaps": gap_checks,
    "delay": delay_checks,
    "controllers": controller_checks,
    "i80": i80_checks,
}
MAX_ACCELERATING_M = 3000


def validate(
    scenario: ScenarioLike = "case-study",
    *,
    seed: int = 0,
    parts: str | Iterable[str] | None = None,
    out: PathLike | None = None,
    progress: bool = False,
) -> Validation:
    """Hold the closed forms against the simulation.

    Args:
        scenario: A preset's name, a TOML file or a `Scenario`. The parts "reference" and "i80" do not depend on it.
        seed: Fixes the random arrivals and drivers.
        parts: Which of `PARTS` to run, as names or as one text with commas. By default, all.
        out: A folder for report.html, checks.csv, validation.json, and the tables and figure of the parts run.
        progress: Whether to show a progress bar on standard error.
    """
    scenario, names = load_scenario(scenario), _chosen(parts)
    _check_size(scenario)
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed = {seed!r} is not allowed. Give a whole number from 0 up.")
    folder = None if out is None else make_folder(out)
    checks = []
    with progress_bar("Validating", len(names), show=progress) as advance:
        for name in names:
            checks += [(name, check) for check in PARTS[name](scenario, seed)]
            advance(1)
    validation = Validation(scenario=scenario, seed=seed, checks=checks_table(checks))
    if folder is not None:
        _save(validation, folder)
    return validation


def _chosen(parts: str | Iterable[str] | None) -> list[str]:
    if parts is None:
        return list(PARTS)
    asked = [name.strip().lower() for name in (parts.split(",") if isinstance(parts, str) else parts) if name.strip()]
    if not asked:
        raise InputError(f"No part is named. Give some of {', '.join(PARTS)}.")
    for name in asked:
        if name not in PARTS:
            raise InputError(
                f"Unknown part {name!r}. The nearest known one is {nearest(name, PARTS)}; they are {', '.join(PARTS)}."
            )
    return [name for name in PARTS if name in asked]


def _check_size(scenario: Scenario) -> None:
    if accelerating_m(scenario) > MAX_ACCELERATING_M:
        raise InputError(
            f"Ramp vehicles need {accelerating_m(scenario):,.0f} m to reach the free speed, and the validation's roads "
            f"allow {MAX_ACCELERATING_M:,} m. Raise av.accel_m_s2 and hdv.accel_m_s2, or lower road.free_speed_kmh."
        )


def _save(validation: Validation, folder: Path) -> None:
    """A part that was not run leaves no file, not even an earlier run's."""
    build_report(validation).write(folder / "report.html")
    write_csv(folder / "checks.csv", validation.checks)
    write_text(folder / "validation.json", to_json(validation.as_dict()) + "\n")
    if validation.part("i80").empty:
        (folder / "i80.csv").unlink(missing_ok=True)
    else:
        write_csv(folder / "i80.csv", against_counts(validation.part("i80")))
    if validation.part("discharge").empty:
        (folder / "validation.png").unlink(missing_ok=True)
    else:
        save_figure(figures.main_figure(validation), folder / "validation.png", dpi=110)
