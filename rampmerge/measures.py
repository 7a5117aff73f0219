"""Measures on a trajectory table, as plain functions."""

from analysis.measures import *  # noqa: F403
from analysis.measures import __all__ as __all__
