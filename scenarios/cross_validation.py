"""Hold the closed forms against the simulation: `python -m scenarios.cross_validation`.

`rampmerge validate` does the same, and also takes `--set` and `--json`.
"""

import argparse
from pathlib import Path

from analysis.console import plain_errors
from scenarios.validation.study import validate
from scenarios.validation.text import print_validation


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scenarios.cross_validation", description=__doc__)
    parser.add_argument("scenario", nargs="?", default="case-study", help="a preset's name or a TOML file")
    parser.add_argument("--out", type=Path, default=Path("validation"), metavar="DIR", help="write the results here")
    parser.add_argument("--parts", metavar="NAMES", help="the parts to run, with commas between them")
    parser.add_argument("--seed", type=int, default=0, help="fixes arrivals and drivers")
    options = parser.parse_args()

    with plain_errors():
        validation = validate(options.scenario, seed=options.seed, parts=options.parts, out=options.out, progress=True)
    print_validation(validation, options.out)
    raise SystemExit(0 if validation.passed else 1)


if __name__ == "__main__":
    main()
