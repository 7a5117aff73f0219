"""Figure 10: the DP's gain as the auxiliary lane grows from 100 to 200 m."""

from scenarios.reproduction.script import run_as_script
from scenarios.reproduction.sweeps import add_sweep
from scenarios.reproduction.workbook import Workbook


def build(book: Workbook) -> None:
    add_sweep(book, 10, "road.aux_length_m", range(100, 201, 10))


if __name__ == "__main__":
    run_as_script("figure-10", __doc__, build)
