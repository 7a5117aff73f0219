"""From whatever a user names to its viewer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.plots.source import Source, time_window
from analysis.readers import read_trajectories
from analysis.run import Run
from analysis.run_folder import load_run
from analysis.viewer import Site, ViewerPage, build_page
from analysis.viewer.clock import check_size
from scenarios.presets import PRESETS, ScenarioLike, load_scenario
from scenarios.runner.entrant import Controllers, enter
from sim.errors import InputError
from sim.scenario import Scenario

Viewable = ScenarioLike | Source | Sequence[Run]
_SITE_OPTIONS = tuple(Site.__dataclass_fields__)


def view(
    source: Viewable = "case-study",
    *,
    controllers: Controllers | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    **options: Any,
) -> ViewerPage:
    """A page in which to step through a run. A notebook displays it, and its `save(path)` writes it.

    Args:
        source: A scenario to simulate (a preset's name, a TOML file or a `Scenario`); a `Run`, a list of them or
            a run's folder; or a trajectory table, or a file that `read_trajectories` reads.
        controllers: For a scenario: one or several, as in "early,late,dp", on the same arrivals. By default dp.
        seed: For a scenario. By default 0.
        settings: For a scenario: keys to change.
        start_s, end_s: The window of time to show. Totals still count from the start of the run.
        options: For a table or a file: detector_m, free_speed_kmh (which delay needs), accel_m_s2,
            drac_conflict_m_s2 and ttc_conflict_s. For a file, also the options of `read_trajectories`.
    """
    site = {name: options.pop(name) for name in _SITE_OPTIONS if name in options}
    if site and not _is_table(source):
        raise InputError(
            f"{next(iter(site))} applies to a trajectory file or table, as a run has its scenario's value. "
            "Leave it out, and change a scenario with --set."
        )
    chosen_site = Site(**site)
    shown = load_viewable(
        source, controllers=controllers, seed=seed, settings=settings, start_s=start_s, end_s=end_s, **options
    )
    title = Path(source).name if _is_table(source) and isinstance(source, str | Path) else None
    return build_page(shown, title=title, site=chosen_site, start_s=start_s, end_s=end_s)


def load_viewable(
    source: Viewable,
    *,
    controllers: Controllers | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    **reading: Any,
) -> Source | Sequence[Run]:
    """The runs or the table that `view` shows, simulated or read as need be."""
    window = time_window(start_s, end_s)
    is_file = _is_table(source) and not isinstance(source, pd.DataFrame)
    if reading and not is_file:
        raise InputError(
            f"{next(iter(reading))} is no option for this source. The readers' options apply to a file alone."
        )
    given: Any = source
    if is_scenario(source):
        return _simulate_each(load_scenario(given, settings), controllers, seed or 0, window)
    if controllers is not None or seed is not None or settings:
        raise InputError(
            "Controllers, a seed and settings apply to a scenario, and this has been run or recorded already. "
            "Leave them out, or give a scenario, such as the scenario.toml in a run's folder."
        )
    if is_file:
        return read_trajectories(given, progress=True, **reading)
    return given if isinstance(source, Run | pd.DataFrame | list | tuple) else load_run(given)


def is_scenario(source: Any) -> bool:
    """Whether a source is to be simulated. A bare name that is no file is taken for a misspelt preset."""
    if isinstance(source, Run | pd.DataFrame | list | tuple):
        return False
    if isinstance(source, Scenario) or source in PRESETS:
        return True
    path = Path(source)
    return not path.is_dir() and (path.suffix.lower() == ".toml" or not (path.suffix or path.exists()))


def _is_table(source: Any) -> bool:
    if isinstance(source, Run | list | tuple) or is_scenario(source):
        return False
    return isinstance(source, pd.DataFrame) or not Path(source).is_dir()


def _simulate_each(
    scenario: Scenario, controllers: Controllers | None, seed: int, window: tuple[float, float]
) -> list[Run]:
    from scenarios.simulation import simulate  # numba is slow to import, and a file needs none

    entrants = enter("dp" if controllers is None else controllers)
    _check_size_ahead(scenario, len(entrants), window)
    return [replace(simulate(scenario, one.choice, seed=seed, engine="fast"), controller=one.name) for one in entrants]


def _check_size_ahead(scenario: Scenario, runs: int, window: tuple[float, float]) -> None:
    """Refuse before simulating what would be too much even with every vehicle at the free speed."""
    demand, road, step_s = scenario.demand, scenario.road, scenario.run.step_s
    start_s, end_s = max(window[0], 0), min(window[1], demand.duration_s)
    vehicles = sum(max(min(end, end_s) - max(start, start_s), 0) * flow for start, end, flow in demand.periods) / 3600
    vehicles = min(vehicles, max(end_s - start_s, 0) / scenario.fleet_mean("tau_s"))  # the rest wait off the road
    trip_s = (road.length_m - demand.ramp_share * road.aux_start_m) / road.free_speed_m_s
    check_size(runs * vehicles * trip_s / step_s, (end_s - start_s) / step_s, start_s, end_s)
