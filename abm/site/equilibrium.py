"""Where a well-fed, uneaten cohort species settles: self-thinning, with a Beverton-Holt ceiling on its fry."""

import numpy as np

from foodweb.bass.growth import weight_at_age
from foodweb.bass.population import spawned_weight, thinning_survival
from foodweb.core.compiled import kernel
from foodweb.species import Species, species_table
from foodweb.species.traits import SpeciesRecord


@kernel
def _fill_life_table(ages_days: np.ndarray, s: SpeciesRecord, table: np.ndarray) -> None:
    for row in range(len(ages_days)):
        weight_g = weight_at_age(ages_days[row], s)
        table[0, row] = thinning_survival(s.yoy_weight_g, weight_g, s)
        table[1, row] = weight_g
        table[2, row] = spawned_weight(weight_g, weight_g, s)


def life_table(species: Species, ages_days: np.ndarray, suitability: float) -> np.ndarray:
    """Three rows, by days since emergence: the share of fry alive, and a fish's live weight and spawn, g."""
    record = species_table([species.model_copy(update={"survival_suitability": suitability})])[0]
    table = np.empty((3, len(ages_days)))
    _fill_life_table(ages_days, record, table)
    return table


def ages_on(species: Species, day_of_year: int) -> np.ndarray:
    """The age in days of each year class on a day of the year."""
    since_emergence = (day_of_year - 1 - species.spawning_day - species.emergence_days) % 365 + 1
    return since_emergence + 365.0 * np.arange(species.max_age_years + 1)


def fry_per_fry(species: Species, suitability: float) -> float:
    """`R₀`: the fry that one fry leaves in its life, were there room for them all."""
    alive, _, spawn_g = life_table(species, ages_on(species, species.spawning_day), suitability)
    return float(alive @ spawn_g / species.yoy_weight_g)


def grams_per_fry(species: Species, suitability: float) -> float:
    """The year's mean biomass of all ages, for each fry that settles each year."""
    ages = np.arange(2.5, 365 * (species.max_age_years + 1), 5)
    alive, weights_g, _ = life_table(species, ages, suitability)
    return float(alive @ weights_g * 5 / 365)


def filled_share(species: Species, suitability: float) -> float:
    """The share of its ceiling that a settled population fills with fry: `1 − 1/R₀`."""
    return 1 - 1 / max(fry_per_fry(species, suitability), 1.0)
