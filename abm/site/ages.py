"""The age structure of a site's starting fish, from the library's growth and the grid's mortality."""

import numpy as np

from abm.cohorts.rates import usual_length
from abm.scenario.fishes import Population
from foodweb.bass.bioenergetics import weight_at_age
from foodweb.core.compiled import kernel
from foodweb.species import Species, species_table
from foodweb.species.traits import SpeciesRecord

CROWDING_DEATHS_PER_YEAR = 0.5
"""The mortality from crowding that is taken to have shaped the starting fish. It is assumed."""


@kernel
def _fill_sizes(s: SpeciesRecord, lengths_mm: np.ndarray, weights_g: np.ndarray) -> None:
    for day in range(len(lengths_mm)):
        lengths_mm[day] = usual_length(day + 0.5, s)
        weights_g[day] = weight_at_age(day + 1.0, s)


def life_table(one: Population) -> tuple[np.ndarray, np.ndarray]:
    """The share of fry alive and a fish's weight, g, at the end of each day of life.

    Deaths a year are m/L and those of crowding, over `survival_suitability`, where L is length over 100 mm.
    """
    lengths_mm, weights_g = np.empty((2, 365 * (one.max_age_years + 1)))
    _fill_sizes(species_table([one])[0], lengths_mm, weights_g)
    per_year = one.mortality_per_year * 100 / lengths_mm + CROWDING_DEATHS_PER_YEAR
    deaths_per_day = per_year / 365 / one.survival_suitability
    return np.exp(-np.cumsum(deaths_per_day)), weights_g


def fish_by_age(one: Population, biomass_g: float, day_of_year: int) -> np.ndarray:
    """The fish aged 0, 1, 2, ... on a day of the year, which together weigh `biomass_g`."""
    alive, weights_g = (
        by_day[one.days_since_emergence(day_of_year) - 1 :: 365] for by_day in life_table(one)
    )
    return biomass_g * alive / (alive @ weights_g)


def matures_in_a_stream(species: Species) -> bool:
    """Whether it reaches its mature length. The library gives a sea-run species only its freshwater growth."""
    longest_mm = usual_length(365.0 * (species.max_age_years + 1), species_table([species])[0])
    return longest_mm >= species.maturity_length_mm
