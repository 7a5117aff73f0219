"""Closed forms, measures, readers, calibration, plots and the viewer."""
