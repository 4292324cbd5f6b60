"""The adult cut-offs and the catch curve that suit a cohort species. The defaults in `[census]` are the sculpin's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.scenario.fishes import Population
from foodweb.bass.bioenergetics import length_at, weight_at_age
from foodweb.species import species_table
from statistical_tools.seasons import FIRST_FALL_DAY

Rules = dict[str, tuple[Any, str]]
"""Keys of a census, each with its value and that value's source."""

BY_GROWTH = "assumed: midway between the lengths of age 0 and age 1 in the species library"
_SALMONID = "borrowed: the surveys of cutthroat trout in Mack Creek"


def usual_lengths_mm(one: Population, ages_days: Any) -> np.ndarray:
    """The lengths at these ages of a fish that grows as the species library says."""
    s = species_table([one])[0]
    return np.array([length_at(weight_at_age(float(days), s), s) for days in ages_days])


def _youngest_mm(one: Population, day_of_year: float) -> np.ndarray:
    """The usual lengths of age 0 and age 1 on a day. Fry that emerge in December count as the next year's."""
    age_days = day_of_year - ((one.spawning_day + one.emergence_days + 31) % 365 - 31)
    return usual_lengths_mm(one, np.maximum([age_days, age_days + 365], 0))


def suited_rules(one: Population, days_of_year: Sequence[int]) -> Rules:
    """The rules for counting a species on those days, with each season's cut-off parting age 0 from older fish."""
    rules: Rules = {"fall_juvenile_min_mm": (0.0, "assumed: all the young that are caught are counted")}
    if one.family == "Salmonidae":
        rules |= {"half_catch_mm": (51.0, _SALMONID), "catch_spread_mm": (8.0, _SALMONID)}
    for key, usual_day in (("spring_cutoff_mm", 135), ("fall_cutoff_mm", 260)):
        days = [day for day in days_of_year if (day < FIRST_FALL_DAY) == (usual_day < FIRST_FALL_DAY)]
        length_mm = _youngest_mm(one, float(np.median(days or [usual_day]))).mean()
        rules[key] = float(np.clip(round(length_mm), 5, 300)), BY_GROWTH
    return rules
