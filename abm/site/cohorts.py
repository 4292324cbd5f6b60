"""The cohorts of a site's scenario: starting fish from density and a life table, and a habitat multiplier from HSI."""

import numpy as np

from abm.cohorts.rates import usual_length
from abm.scenario.fishes import Population
from abm.site.values import Sourced, Values
from foodweb.bass.bioenergetics import weight_at_age
from foodweb.core.compiled import kernel
from foodweb.species import Species, species_table
from foodweb.species.traits import SpeciesRecord
from statistical_tools.site.biomass import known_species

LEAST_MULTIPLIER = 0.6
"""The `survival_suitability` at a habitat share of 0. It rises in a line to 1; assumed."""
OTHER_FISHES_CROWDING = 15.0
RESPIRATION = ("oxygen_coefficient", "oxygen_exponent", "oxygen_temp_coefficient", "activity")
RESPIRATION_LENDERS = {"Catostomidae": "blacknose dace", "Salvelinus confluentus": "brook trout"}
"""The library gives suckers a swimming pikeminnow's respiration, and bull trout that of resting adults."""
SHARED = {
    "cohorts.least_count": Sourced(
        0.001, "assumed: site, a rare species' oldest classes are fractions of a fish"
    )
}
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


def species_values(label: str, scientific_name: str, origin: str) -> Values:
    """A library species, with what it needs to live as a cohort in a small stream."""
    values = {f"species.{label}.like": Sourced(scientific_name, origin)}
    if (family := known_species(scientific_name).family) != "Salmonidae":
        source = "assumed: site, at the trout's value minnows multiply until other fish starve"
        values[f"species.{label}.crowding_per_year"] = Sourced(OTHER_FISHES_CROWDING, source)
    if lender := RESPIRATION_LENDERS.get(family) or RESPIRATION_LENDERS.get(scientific_name):
        source = f"borrowed: site, the respiration of the {lender}, since the library's does not suit a small stream"
        values |= {
            f"species.{label}.{key}": Sourced(getattr(known_species(lender), key), source)
            for key in RESPIRATION
        }
    return values


def habitat_values(label: str, habitat_share: float, origin: str) -> Values:
    """The habitat multiplier, which divides mortality."""
    multiplier = LEAST_MULTIPLIER + (1 - LEAST_MULTIPLIER) * habitat_share
    source = (
        f"assumed: hsi, {origin}, so deaths by size and crowding are {1 / multiplier:.2f} times the usual"
    )
    return {f"species.{label}.survival_suitability": Sourced(multiplier, source)}


def number_values(label: str, one: Population, kg_per_ha: float, day_of_year: int) -> Values:
    """The starting fish. Nothing holds a species at this biomass afterwards."""
    source = f"derived: density, {kg_per_ha:.3g} kg/ha at the start, spread over ages by mortality"
    return {
        f"species.{label}.initial_per_ha": Sourced(fish_by_age(one, 1000 * kg_per_ha, day_of_year), source)
    }
