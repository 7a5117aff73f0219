"""`rampmerge validate`."""

from rampmerge.commands.options import JsonOption, ScenarioArgument, SeedOption, SetOption, chosen_scenario
from scenarios.validation.options import DEFAULT_FOLDER, FolderOption, PartsOption


def command(
    scenario: ScenarioArgument = "case-study",
    parts: PartsOption = None,
    seed: SeedOption = 0,
    settings: SetOption = None,
    out: FolderOption = DEFAULT_FOLDER,
    as_json: JsonOption = False,
) -> None:
    """Check the closed forms against the simulation.

    Writes an HTML report and CSV tables, and exits 1 if a check that should hold fails.
    """
    from scenarios.validation.study import validate
    from scenarios.validation.text import show_validation

    validation = validate(chosen_scenario(scenario, settings), seed=seed, parts=parts, out=out, progress=True)
    show_validation(validation, out, as_json=as_json)
