"""What commands and study scripts print. Results go to standard output, all else to standard error."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sim.errors import InputError, RampmergeWarning
from sim.files import to_json


def say(message: str) -> None:
    """Print a remark to standard error."""
    print(message, file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    """Print strict JSON to standard output."""
    print(to_json(value))


def format_number(value: Any, decimals: int = 1) -> str:
    """A number with thousands separators; yes or no for a flag; a dash where there is none."""
    if value is None or value != value or abs(value) == float("inf"):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:z,.{decimals}f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table whose first column is labels. No cell is read as markup, and none is cut short."""
    table = Table(title=Text(title), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for index, heading in enumerate(header):
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 120).print(table)


@contextmanager
def progress_bar(description: str, total: float, *, show: bool = True) -> Iterator[Callable[[float], None]]:
    """A progress bar on standard error. Call what it yields with each amount of work done."""
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), disable=not show, redirect_stdout=False) as progress:
        task = progress.add_task(description.replace("[", r"\["), total=total)
        yield lambda amount: progress.advance(task, amount)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Around a command: print our warnings as one line each, and bad input as its message with exit code 2."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, RampmergeWarning):
            say(f"Warning: {message}")
        else:
            show_others(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except InputError as error:
            say(f"Error: {error}")
            raise SystemExit(2) from None
