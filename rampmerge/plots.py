"""Figures, as functions that take and return a matplotlib Axes."""

from analysis.plots import *  # noqa: F403
from analysis.plots import __all__ as __all__
