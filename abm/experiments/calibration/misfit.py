"""The observation model: how far a run is from the surveys, given what a survey can and cannot know.

Values are compared as logarithms, in arrays whose last two axes are the survey and the quantity.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from abm.state.fields import Floats


class Quantity(NamedTuple):
    """Something that a survey measures.

    `tolerance` is the relative error allowed to the model in one survey, and `level_tolerance` in the mean of
    them all. `offset` is added before taking the logarithm, so that a count of none is finite and a difference
    between two small counts is small.
    """

    simulated: str
    label: str
    tolerance: float
    level_tolerance: float
    offset: float = 0.0


QUANTITIES = {
    "adults": Quantity("adults", "Adults", 0.07, 0.2, 2.0),
    "juveniles": Quantity("catchable_juveniles", "Catchable juveniles", 1.5, 0.2, 5.0),
    "mean_adult_length_mm": Quantity("mean_adult_length_mm", "Adult length, mm", 0.25, 0.03),
    "mean_adult_weight_g": Quantity("mean_adult_weight_g", "Adult weight, g", 0.8, 0.1),
}
USUAL_COUNT_ERROR = 0.15
"""The relative standard error assumed of an estimate that comes without one."""
NO_FISH_ERRORS = 10.0
"""The distance, in errors, of a size that a run cannot give because it has no adults."""

_OFFSETS = np.array([quantity.offset for quantity in QUANTITIES.values()])
_TOLERANCES = np.array([quantity.tolerance for quantity in QUANTITIES.values()])
_LEVEL_TOLERANCES = np.array([quantity.level_tolerance for quantity in QUANTITIES.values()])


def logged(values: Floats) -> Floats:
    """Values on the scale of comparison. A size of 0 is a size that was not measured."""
    shifted = values + _OFFSETS
    return np.log(np.where(shifted > 0, shifted, np.nan))


def unlogged(logs: Floats) -> Floats:
    return np.maximum(np.exp(logs) - _OFFSETS, 0.0)


class Observations:
    """The fitted surveys as `logs`, NaN where not measured, with each one's `survey_error` and whole `error`."""

    def __init__(self, surveys: pd.DataFrame) -> None:
        values = surveys[list(QUANTITIES)].to_numpy(float)
        self.logs = logged(values)
        self.seen = ~np.isnan(self.logs)
        self.survey_error = np.zeros_like(values)
        for column, name in enumerate(QUANTITIES):
            if f"{name}_se" in surveys:
                relative = surveys[f"{name}_se"].to_numpy(float) / (values + _OFFSETS)[:, column]
                self.survey_error[:, column] = np.where(np.isnan(relative), USUAL_COUNT_ERROR, relative)
        self.error = np.hypot(self.survey_error, _TOLERANCES)

    def distances(self, logs: Floats) -> Floats:
        """Simulated less observed, in errors, with a last row for the means; 0 where nothing was observed."""
        each = self.seen * np.nan_to_num((logs - self.logs) / self.error, nan=NO_FISH_ERRORS)
        both = self.seen & ~np.isnan(logs)
        simulated, observed = (
            np.where(both, np.exp(part), 0).sum(axis=-2) + 1e-12 for part in (logs, self.logs)
        )
        level = np.log(simulated / observed) / _LEVEL_TOLERANCES
        return np.concatenate([each, level[..., None, :]], axis=-2)

    def misfit(self, logs: Floats) -> Floats:
        """Σ 2·(√(1 + z²) − 1): squares for small distances, but one wild survey cannot rule the fit."""
        return (2 * (np.hypot(1, self.distances(logs)) - 1)).sum(axis=(-2, -1))
