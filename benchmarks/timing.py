"""A benchmark's result, and timing that a busy machine disturbs as little as it can."""

import statistics
import time
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

Key = TypeVar("Key", bound=Hashable)


class Ratio(NamedTuple):
    """`ratio` is `first` / `second`, two amounts in `unit` that were measured in the same run."""

    name: str
    first: float
    second: float
    unit: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"≥ {self.at_least:g}"
        return "" if self.at_most is None else f"≤ {self.at_most:g}"

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.ratio >= self.at_least) and (
            self.at_most is None or self.ratio <= self.at_most
        )


def ratio(name: str, first: float, second: float, unit: str, **target: float | None) -> Ratio:
    return Ratio(name, first, second, unit, first / second, **target)


def median_seconds(
    tasks: Mapping[Key, Callable[[int], object]], rounds: int, clock: Callable[[], float] = time.process_time
) -> dict[Key, float]:
    """Each task's median time. A task gets the round's number, and tasks take turns, so a slow spell hits them all."""
    times: dict[Key, list[float]] = {name: [] for name in tasks}
    for number in range(rounds):
        for name, task in tasks.items():
            start = clock()
            task(number)
            times[name].append(clock() - start)
    return {name: statistics.median(values) for name, values in times.items()}
