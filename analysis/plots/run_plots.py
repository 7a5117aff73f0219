"""The set of figures that a run's folder holds."""

from pathlib import Path

from analysis.plots.style import new_axes, save_figure
from analysis.plots.trajectories import time_space
from analysis.run import Run
from sim.files import PathLike

_PLOTS = (time_space,)


def save_run_plots(run: Run, folder: PathLike, *, format: str = "png") -> list[Path]:
    """Write each plot of a run into a folder, under its function's name, as "png", "svg" or "pdf"."""
    return [save_figure(plot(run, ax=new_axes()), Path(folder) / f"{plot.__name__}.{format}") for plot in _PLOTS]
