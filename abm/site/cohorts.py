"""The cohort species of a site's scenario: starting fish from density, and a habitat multiplier from HSI."""

from abm.scenario.fishes import Population
from abm.site.ages import fish_by_age
from abm.site.values import Sourced, Values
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
