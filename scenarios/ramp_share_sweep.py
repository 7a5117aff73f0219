"""Figure 11: the DP's gain as the ramp's share of demand goes from 5 to 20%."""

from scenarios.reproduction.script import run_as_script
from scenarios.reproduction.sweeps import add_sweep
from scenarios.reproduction.workbook import Workbook


def build(book: Workbook) -> None:
    add_sweep(book, 11, "demand.ramp_share", (0.05, 0.1, 0.15, 0.2))


if __name__ == "__main__":
    run_as_script("figure-11", __doc__, build)
