"""The options of every command that reads a file of trajectories."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from sim.errors import InputError

FileArgument = Annotated[
    Path, typer.Argument(metavar="FILE", help="NGSIM, SUMO FCD, any CSV or Parquet table, or a run's folder.")
]

_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "site": (str, "--site", "NAME", "NGSIM: i-80, us-101, lankershim or peachtree."),
    "periods": (list[str], "--period", "LIST", "NGSIM: periods by number from 1; on I-80 also 1600, 1700, 1715."),
    "direction": (int, "--direction", "N", "NGSIM: 2 (northbound) or 4 (southbound)."),
    "merge_from": (str, "--merge-from", "WHAT", "NGSIM: place merges by lateral position (default) or lane label."),
    "lanes": (list[str], "--lanes", "LIST", "Keep these lanes, as the file names them: 6,7."),
    "ramp_lanes": (list[str], "--ramp-lanes", "LIST", "The file's lanes that are the ramp and auxiliary lane."),
    "network": (Path, "--network", "FILE", "SUMO: the network, to join the lanes exactly."),
    "routes": (Path, "--routes", "FILE", "SUMO: the vehicle types, for their lengths."),
    "columns": (list[str], "--column", "ROLE=COLUMN[:UNIT]", "What a column holds: x=pos:ft. May be repeated."),
    "units": (str, "--units", "m|ft", "The unit of distance in columns that state none."),
    "x_at": (str, "--x-at", "WHERE", "Whether positions are of the front (default), centre or rear."),
    "decimal": (str, "--decimal", "point|comma", "The decimal mark, where the numbers leave it open."),
    "vehicle_length_m": (float, "--vehicle-length-m", "L", "The length of vehicles that have none in the file."),
    "smooth_s": (float, "--smooth-s", "T", "Smooth positions over this window; speeds then come from them."),
}


def _columns(assignments: list[str]) -> dict[str, str]:
    columns = {}
    for assignment in assignments:
        role, _, column = assignment.partition("=")
        if not column or role in columns:
            raise InputError(f"--column {assignment} is not allowed. Give each role once, as in --column x=pos:ft.")
        columns[role] = column
    return columns


def with_reader_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the readers' options in place of its keyword-only parameter `reading`.

    `reading` gets those that the user set, as keywords for `read_trajectories`.
    """

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        reading = {name: value for name in _OPTIONS if (value := given.pop(name, None)) not in (None, [])}
        if "columns" in reading:
            reading["columns"] = _columns(reading["columns"])
        command(**given, reading=reading)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    for name, (kind, flag, metavar, text) in _OPTIONS.items():
        annotation = Annotated[kind | None, typer.Option(flag, metavar=metavar, help=text)]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
