"""Fitting a scenario to field surveys. See docs/calibration.md."""

from abm.experiments.calibration.fitting import calibrate
from abm.experiments.calibration.result import Calibration

__all__ = ["Calibration", "calibrate"]
