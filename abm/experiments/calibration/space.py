"""The parameters to fit, as a unit cube."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from abm.experiments.calibration.reaches import Series, SurveyedReach
from abm.experiments.design import Range, declared, range_table
from abm.scenario.loading import load_scenario
from abm.scenario.schema import SCULPIN, Scenario
from abm.state.fields import Floats
from foodweb.core.parameters import Declaration
from foodweb.errors import InputError

Parameters = Mapping[str, Range] | Iterable[str]

DEFAULT_BOUNDS = {
    "sculpin.yoy_survival": (0.02, 0.3),
    "sculpin.washout_exponent": (0.0, 2.5),
    "sculpin.recruit_crowding_m2": (0.0, 3.0),
    "sculpin.max_consumption": (0.02, 0.16),
    "sculpin.half_saturation_g_m2": (0.3, 14.0),
    "sculpin.respiration_exponent": (0.6, 1.1),
    "sculpin.adult_survival": (0.997, 0.9995),
    "census.half_catch_mm": (15.0, 40.0),
}
"""The sculpin's default parameters."""
COHORT_FACTORS = {
    "egg_survival": 5.0,
    "mortality_per_year": 4.0,
    "crowding_per_year": 10.0,
    "yearling_weight_g": 3.0,
    "growth_coefficient": 2.5,
}
"""Those of a cohort species, each with the factor by which it may differ from its start."""
FOOD_FACTORS = {"cohorts.search_area_m2": 5.0, "cohorts.benthos_access": 10.0}
"""And those that all cohorts share."""
MOST_PARAMETERS = 25
PULL_WIDTH = 1.0
"""The share of its range by which a parameter can leave its starting value for one unit of misfit."""

_LOG_FROM_RATIO = 4
_DEFINE_THE_SURVEYS = (".length_m", ".surveyed_length_m", "_cutoff_mm", ".fall_juvenile_min_mm")
_HALF_CATCH = "half_catch_mm"


class Space:
    """Each parameter's range as 0 to 1: by its logarithm if the range is fourfold or more, and else evenly.

    `start` is the first scenario's values, or with `afresh` the declared defaults, held within the ranges.
    """

    def __init__(
        self, scenarios: Sequence[Scenario], parameters: Mapping[str, Range], *, afresh: bool
    ) -> None:
        known = _declarations(scenarios, {})
        items = [declared(key, known) for key in parameters]
        _check_keys(list(parameters))
        self.starts = {i.key: i.default if afresh and i.default is not None else i.value for i in items}
        for key in (key for key, value in self.starts.items() if value is None):
            raise InputError(f"{key} has no value to start from. Give it one with --set {key}=VALUE.")
        known = _declarations(scenarios, self.starts)
        asked = {
            key: _usual(known[key], scenarios[0]) if given is None else given
            for key, given in parameters.items()
        }
        ranges = range_table(asked, known)
        self.keys = list(parameters)
        self.low, self.high = ranges["low"].to_numpy(float), ranges["high"].to_numpy(float)
        self.whole = ranges["whole"].to_numpy(bool)
        self.by_log = (self.low > 0) & (self.high >= _LOG_FROM_RATIO * self.low)
        self.start = self.point(self.starts)

    def __len__(self) -> int:
        return len(self.keys)

    def _stretched(self, values: Floats) -> Floats:
        return np.log(values, out=values.astype(float), where=self.by_log)

    def point(self, values: Mapping[str, float]) -> Floats:
        """Where a set of values lies in the cube."""
        within = np.clip([values[key] for key in self.keys], self.low, self.high)
        low, high = self._stretched(self.low), self._stretched(self.high)
        return (self._stretched(within) - low) / (high - low)

    def values(self, point: Floats) -> dict[str, float]:
        """A point's values, rounded to a thousandth of the range or finer, as they are run and written."""
        low, high = self._stretched(self.low), self._stretched(self.high)
        exact = low + point * (high - low)
        exact = np.exp(exact, out=exact, where=self.by_log)
        steps = np.where(self.by_log, exact, 1.0) * (high - low) / 1000
        rounded = [
            round(float(x), -math.floor(math.log10(step))) for x, step in zip(exact, steps, strict=True)
        ]
        within = np.clip(rounded, self.low, self.high).tolist()
        return {
            key: round(x) if whole else x for key, x, whole in zip(self.keys, within, self.whole, strict=True)
        }

    def pull(self, points: Floats) -> Floats:
        """The misfit added for leaving the starting values. It decides only what the surveys leave open."""
        return (((points - self.start) / PULL_WIDTH) ** 2).sum(axis=-1)


def _declarations(scenarios: Sequence[Scenario], values: Mapping[str, float]) -> dict[str, Declaration]:
    """Every key of any scenario, with these values."""
    known: dict[str, Declaration] = {}
    for scenario in reversed(scenarios):
        own = {item.key: values[item.key] for item in scenario.declarations() if item.key in values}
        known |= {item.key: item for item in load_scenario(scenario, own, warn_unused=False).declarations()}
    return known


def chosen(
    parameters: Parameters | None, reaches: Sequence[SurveyedReach], series: Sequence[Series]
) -> dict[str, Range]:
    """The keys and ranges asked for; or else the defaults of each surveyed species, or of the first reach's own."""
    if isinstance(parameters, Mapping):
        return dict(parameters)
    if parameters is not None:
        return dict.fromkeys([parameters] if isinstance(parameters, str) else parameters)
    keys = [] if series else _species_keys(reaches[0].scenario.surveyed_species())
    for one in series:
        keys += _species_keys(one.species)
        if one.surveys["juveniles"].notna().any():
            census = one.reach.scenario.census
            tables = ["census", *(f"census.also.{name}" for name in census.also or ())]
            keys.append(f"{tables[list(one.reach.scenario.censuses()).index(one.species)]}.{_HALF_CATCH}")
    return dict.fromkeys(key for key in keys if any(key in reach.keys for reach in reaches))


def _species_keys(label: str) -> list[str]:
    if label == SCULPIN:
        return [key for key in DEFAULT_BOUNDS if not key.endswith(_HALF_CATCH)]
    return [*(f"species.{label}.{name}" for name in COHORT_FACTORS), *FOOD_FACTORS]


def _usual(item: Declaration, scenario: Scenario) -> Range:
    """A default parameter's bounds, which hold its start. None is the declared plausible range."""
    key, start = item.key, item.value
    of_species = COHORT_FACTORS.get(key.rpartition(".")[2]) if key.startswith("species.") else None
    if (factor := of_species or FOOD_FACTORS.get(key)) and start and item.bounds:
        return max(float(f"{start / factor:.3g}"), item.bounds[0]), min(
            float(f"{start * factor:.3g}"), item.bounds[1]
        )
    if key == f"census.{_HALF_CATCH}" and scenario.surveyed_species() != SCULPIN:
        return min(15.0, start), max(80.0, start)
    if key not in DEFAULT_BOUNDS:
        return None
    low, high = DEFAULT_BOUNDS[key]
    return min(low, start), max(high, start)


def _check_keys(keys: list[str]) -> None:
    if not 1 <= len(keys) <= MOST_PARAMETERS:
        raise InputError(f"A calibration fits 1 to {MOST_PARAMETERS} parameters, not {len(keys)}.")
    for key in (key for key in keys if key.endswith(_DEFINE_THE_SURVEYS)):
        raise InputError(f"{key} says what the surveys counted, so it cannot be fitted. Give it with --set.")
