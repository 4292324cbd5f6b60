"""Measuring a scenario's `[[targets]]`. See docs/calibration.md."""

from abm.patterns.measuring import Patterns, measure_targets
from abm.patterns.scoring import check_targets, target_table

__all__ = ["Patterns", "check_targets", "measure_targets", "target_table"]
