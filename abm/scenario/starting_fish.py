"""A survey's fish as the fish that a run starts with, and the sizes that a species cannot have."""

from typing import Any

import numpy as np

from abm.scenario.schema import SCULPIN, Scenario
from foodweb.bass.bioenergetics import length_at, weight_at_age
from foodweb.errors import InputError
from foodweb.species import species_table
from statistical_tools.seasons import FIRST_FALL_DAY

LONGEST_SCULPIN = 3.5
"""In adult lengths. Assumed: it allows mottled sculpin 153 mm, and the longest at Ball Creek was 88."""
LONGEST_IN_COHORT = 2.0
"""In lengths of a well-fed fish of the greatest age. Assumed."""


def longest_mm(scenario: Scenario, label: str) -> float:
    """The length past which a fish must be of another species, or in another unit."""
    if label == SCULPIN:
        return LONGEST_SCULPIN * scenario.sculpin.adult_length_mm
    oldest_days = 365 * (scenario.populations()[label].max_age_years + 1)
    return LONGEST_IN_COHORT * float(_lengths_at(scenario, label, [oldest_days])[0])


def _lengths_at(scenario: Scenario, label: str, ages_days: Any) -> np.ndarray:
    s = species_table([scenario.populations()[label]])[0]
    return np.array([length_at(weight_at_age(float(days), s), s) for days in ages_days])


def check_lengths(scenario: Scenario, label: str, lengths_mm: Any, origin: str) -> None:
    """Refuse starting fish that are too long for their species, or all too short."""
    if not len(lengths_mm):
        return
    most, longest = longest_mm(scenario, label), max(lengths_mm)
    if longest > most:
        key = (
            "sculpin.adult_length_mm" if label == SCULPIN else f"species.{label}.max_age_years or its growth"
        )
        raise InputError(
            f"{origin} would start the run with {label} of {longest:g} mm, but they cannot pass {most:.0f} mm. If the "
            "fish are of another species, add it under [species] and name it as census.species (--species "
            f"NAME=CODE). If they are {label}, correct the length or raise {key}."
        )
    least = (
        scenario.sculpin.recruit_length_mm / 2 if label == SCULPIN else _lengths_at(scenario, label, [0])[0]
    )
    if longest < least:
        raise InputError(
            f"{origin} would start the run with {label} of at most {longest:g} mm, but none is under {least:.0f} "
            "mm. Give the lengths in mm."
        )


def starting_fish(scenario: Scenario, label: str, rows: list[list[float]]) -> dict[str, Any]:
    """The tables that start a species with a survey's fish, each row being [length, length, fish in 30 m]."""
    lengths, _, fish = np.reshape(rows, (-1, 3)).T
    check_lengths(scenario, label, lengths, f"census.start_fish: {scenario.census.file}")
    if label == SCULPIN:
        return {"sculpin": {"initial_per_30m": rows}}
    if label not in scenario.species:
        raise InputError(f"census.start_fish needs a table [species.{label}]; an action only stocks it.")
    ages = _ages(scenario, label, lengths)
    classes = [
        [
            int(age),
            round(float(np.average(lengths[ages == age], weights=fish[ages == age])), 1),
            round(float(fish[ages == age].sum()), 4),
        ]
        for age in np.unique(ages[fish > 0])
    ]
    return {"species": {label: {"initial_per_ha": [], "initial_classes": classes}}}


def _ages(scenario: Scenario, label: str, lengths_mm: np.ndarray) -> np.ndarray:
    """Assumed ages in years: that of the well-fed fish nearest in length, and for adults more than any juvenile's."""
    one, census, day = scenario.species[label], scenario.census, scenario.run.start.timetuple().tm_yday
    expected = _lengths_at(
        scenario, label, 365 * np.arange(one.max_age_years + 1) + one.days_since_emergence(day)
    )
    ages = np.abs(np.log(lengths_mm[:, None] / expected)).argmin(axis=1)
    adult = lengths_mm >= (census.fall_cutoff_mm if day >= FIRST_FALL_DAY else census.spring_cutoff_mm)
    if not adult.all():
        oldest_juvenile = min(int(np.median(ages[~adult])), one.max_age_years - 1)
        ages = np.where(adult, np.maximum(ages, oldest_juvenile + 1), np.minimum(ages, oldest_juvenile))
    return ages
