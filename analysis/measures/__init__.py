"""Measures on the trajectory table (`sim.table`), whether it was simulated or read from a file."""

from analysis.measures.delay import delays
from analysis.measures.edie import edie_cells
from analysis.measures.flow import cumulative_counts, discharge, flow_rate, passings
from analysis.measures.following import Safety, conflicts, following_pairs, safety
from analysis.measures.merging import merges
from analysis.measures.queues import queue_lengths
from analysis.measures.steps import time_step

__all__ = [
    "Safety",
    "conflicts",
    "cumulative_counts",
    "delays",
    "discharge",
    "edie_cells",
    "flow_rate",
    "following_pairs",
    "merges",
    "passings",
    "queue_lengths",
    "safety",
    "time_step",
]
