"""`rampmerge validate`."""

from pathlib import Path
from typing import Annotated

import typer

from rampmerge.commands.options import JsonOption, ScenarioArgument, SeedOption, SetOption, chosen_scenario


def command(
    scenario: ScenarioArgument = "case-study",
    parts: Annotated[
        str | None,
        typer.Option(
            "--parts", metavar="NAMES", help="Run only some of reference,discharge,episode,gaps,delay,controllers,i80."
        ),
    ] = None,
    seed: SeedOption = 0,
    settings: SetOption = None,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results here.")] = Path("validation"),
    as_json: JsonOption = False,
) -> None:
    """Check the closed forms against the simulation.

    Writes an HTML report and CSV tables, and exits 1 if a check that should hold fails.
    """
    chosen = chosen_scenario(scenario, settings)

    from analysis.console import print_json
    from scenarios.validation.study import validate
    from scenarios.validation.text import print_validation

    validation = validate(chosen, seed=seed, parts=parts, out=out, progress=True)
    if as_json:
        print_json(validation.as_dict())
    else:
        print_validation(validation, out)
    if not validation.passed:
        raise typer.Exit(1)
