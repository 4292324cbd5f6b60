"""The cohort species of a site's scenario: numbers from density, and a habitat multiplier from HSI."""

from scipy.optimize import brentq

from abm.config.numbers import M2_PER_HA
from abm.scenario.fishes import Population
from abm.site.equilibrium import ages_on, filled_share, grams_per_fry, life_table
from abm.site.values import Sourced, Values
from foodweb.species import Species

LEAST_SUITABLE = 0.05
"""A bed that suits a species less than this is counted as this, so that no value grows without bound."""
FORAGING = {
    "cohorts.benthos_access": Sourced(
        0.1, "assumed: site, enough to bring several species through the winter"
    ),
    "cohorts.least_count": Sourced(
        0.001, "assumed: site, a rare species' oldest classes are fractions of a fish"
    ),
}


def survival_multiplier(species: Species, habitat_share: float) -> float:
    """The `survival_suitability` at which the species settles at this share of its biomass in ideal habitat."""

    def settled(multiplier: float) -> float:
        return filled_share(species, multiplier) * grams_per_fry(species, multiplier)

    return float(brentq(lambda multiplier: settled(multiplier) - habitat_share * settled(1.0), 0.1, 1.0))


def habitat_values(label: str, species: Species, habitat_share: float, origin: str) -> Values:
    """The habitat multiplier."""
    source = f"derived: hsi, {origin}, so it settles at {habitat_share:.0%} of its carrying capacity"
    multiplier = survival_multiplier(species, habitat_share)
    return {f"species.{label}.survival_suitability": Sourced(multiplier, source)}


def number_values(
    label: str,
    species: Species,
    capacity_kg_ha: float,
    habitat_share: float,
    *,
    day_of_year: int,
    nursery_share: float,
    usual_share: float,
) -> Values:
    """The ceiling on fry at which ideal habitat would hold the capacity, and the fish that this habitat holds."""
    ceiling_per_ha = 1000 * capacity_kg_ha / (filled_share(species, 1.0) * grams_per_fry(species, 1.0))
    multiplier = survival_multiplier(species, habitat_share)
    fry_per_ha = ceiling_per_ha * filled_share(species, multiplier)
    alive, _, _ = life_table(species, ages_on(species, day_of_year), multiplier)
    capacity = f"a carrying capacity of {capacity_kg_ha:.3g} kg/ha"
    values = {
        "initial_per_ha": Sourced(
            fry_per_ha * alive,
            f"derived: density, {habitat_share:.0%} of {capacity}, spread over ages by self-thinning",
        ),
        "fry_per_m2": Sourced(
            ceiling_per_ha / M2_PER_HA / max(nursery_share, LEAST_SUITABLE),
            f"derived: density, the fry that would keep up {capacity} in ideal habitat",
        ),
        "range_m2": Sourced(
            Population.model_fields["range_m2"].default / max(usual_share, LEAST_SUITABLE),
            f"assumed: site, a fish ranges farther because {usual_share:.0%} of the bed suits it",
        ),
    }
    return {f"species.{label}.{key}": item for key, item in values.items()}
