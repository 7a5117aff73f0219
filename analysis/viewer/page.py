"""Putting the page together, and saving, opening or displaying it."""

import html
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path

import jinja2

from analysis.plots.source import Source, extent_of, named_sources, time_window, trajectory_table
from analysis.run import Run
from analysis.viewer import wording
from analysis.viewer.clock import make_clock
from analysis.viewer.packing import Packer, packed_json
from analysis.viewer.scene import describe_scene
from analysis.viewer.site import Site
from sim.errors import InputError
from sim.files import PathLike, write_text
from sim.version import __version__

_ASSETS = Path(__file__).parent / "assets"
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)


@dataclass(frozen=True)
class ViewerPage:
    """A viewer as one self-contained HTML page. A notebook displays it inline.

    Attributes:
        html: The whole page.
        height_px: The height of its frame in a notebook.
    """

    html: str = field(repr=False)
    height_px: int = 900

    def save(self, path: PathLike) -> Path:
        """Write the page to a file."""
        write_text(path, self.html)
        return Path(path)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="rampmerge viewer" sandbox="allow-scripts" srcdoc="{html.escape(self.html)}" '
            f'style="width: 100%; height: {self.height_px}px; border: 0"></iframe>'
        )


def build_page(
    source: Source | Sequence[Run],
    *,
    title: str | None = None,
    site: Site | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
) -> ViewerPage:
    """The page of a run, of several runs on one road, or of a trajectory table measured as `site` says."""
    sources = named_sources(source)
    runs = [one for one in sources.values() if isinstance(one, Run)]
    first = next(iter(sources.values()))
    clock = make_clock(list(sources.values()), time_window(start_s, end_s))
    if runs:
        site = Site.of(runs[0].scenario)
        if len({(extent_of(run), run.scenario.run.step_s, Site.of(run.scenario)) for run in runs}) > 1:
            raise InputError("Runs in one page must share their road, step and [measure] settings. View them apart.")
        facts, notes = wording.run_facts(runs), wording.run_notes(runs)
        summaries = [asdict(run.summary) for run in runs]
        title = title or ", ".join(dict.fromkeys(run.scenario.name for run in runs))
    else:
        site = site or Site()
        facts, notes = [f"Steps of {clock.step_s:g} s"], []
        summaries = [wording.table_summary(trajectory_table(first), site)]
        if site.free_speed_kmh is None:
            notes.append("To see delay, give the free speed: --free-speed-kmh (in Python, free_speed_kmh).")
        else:
            facts.append(f"Delay against {site.free_speed_kmh:g} km/h and {site.accel_m_s2:g} m/s²")
    if start_s is not None or end_s is not None:
        facts.append(f"Shown from {clock.times_s[0]:,.10g} s to {clock.times_s[-1]:,.10g} s")

    packer = Packer()
    description = packed_json(describe_scene(sources, site, clock, packer))
    page = jinja2.Template(_asset("page.html.jinja"), autoescape=True, undefined=jinja2.StrictUndefined).render(
        title=title or "Trajectories",
        facts=facts,
        names=list(sources),
        summary_heading="The whole run" if runs else "The whole table",
        summary=wording.summary_rows(summaries),
        notes=notes,
        version=__version__,
        description=description,
        columns=packer.text(),
        style=_asset("page.css"),
        script=_script(),
    )
    return ViewerPage(page, height_px=760 + 160 * len(sources))


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _script() -> str:
    """The modules as one, each after those it imports. They share one scope, so their top-level names must differ."""
    modules = {path.name: _asset(path.name) for path in sorted(_ASSETS.glob("*.js"))}
    order = TopologicalSorter({name: _IMPORT.findall(text) for name, text in modules.items()}).static_order()
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", modules[name])) for name in order)
