"""Fitting a scenario to field surveys. See docs/calibration.md."""

from abm.experiments.calibration.fit import calibrate
from abm.experiments.calibration.results import Calibration

__all__ = ["Calibration", "calibrate"]
