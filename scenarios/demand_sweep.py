"""Figure 9: the DP's gain as demand goes from 1,200 to 2,200 veh/h."""

from scenarios.reproduction.script import run_as_script
from scenarios.reproduction.sweeps import add_sweep
from scenarios.reproduction.workbook import Workbook


def build(book: Workbook) -> None:
    add_sweep(book, 9, "demand.total_veh_h", range(1200, 2201, 100))


if __name__ == "__main__":
    run_as_script("figure-9", __doc__, build)
