"""Fitting the model to trajectories."""

from analysis.calibration.driving import Interval
from analysis.calibration.result import Calibration, calibrate

__all__ = ["Calibration", "Interval", "calibrate"]
