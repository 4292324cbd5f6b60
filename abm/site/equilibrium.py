"""Where a well-fed, uneaten cohort species settles: self-thinning, with a Beverton-Holt ceiling on its fry."""

import numpy as np

from foodweb.species import Species


def weights_g(species: Species, ages_days: np.ndarray) -> np.ndarray:
    """Live weights at so many days after emergence, as `foodweb.bass.growth.weight_at_age` gives them."""
    first, yearling = np.cbrt([species.yoy_weight_g, species.yearling_weight_g])
    power = species.growth_exponent or 1e-9
    gain = species.growth_coefficient * power * np.maximum(ages_days - 365, 0)
    older = (species.yearling_weight_g**power + gain) ** (1 / power)
    return np.where(ages_days < 365, (first + (yearling - first) * ages_days / 365) ** 3, older)


def survivors(species: Species, ages_days: np.ndarray, suitability: float) -> np.ndarray:
    """The share of fry alive at those ages: `(W/W₀)^(−δ·b/suitability)` (B-38)."""
    power = species.nonpredatory_share * species.thinning_exponent / suitability
    return (weights_g(species, ages_days) / species.yoy_weight_g) ** -power


def ages_on(species: Species, day_of_year: int) -> np.ndarray:
    """The age in days of each year class on a day of the year."""
    since_emergence = (day_of_year - 1 - species.spawning_day - species.emergence_days) % 365 + 1
    return since_emergence + 365.0 * np.arange(species.max_age_years + 1)


def fry_per_fry(species: Species, suitability: float) -> float:
    """`R₀`: the fry that one fry leaves in its life, were there room for them all."""
    ages = ages_on(species, species.spawning_day)
    weights = weights_g(species, ages)
    lengths_mm = 100 * (weights / (10 * species.condition_factor)) ** (1 / species.length_exponent)
    spawn_g = species.spawning_share * weights * (lengths_mm >= species.maturity_length_mm)
    return float(survivors(species, ages, suitability) @ spawn_g / species.yoy_weight_g)


def grams_per_fry(species: Species, suitability: float) -> float:
    """The year's mean biomass of all ages, for each fry that settles each year."""
    ages = np.arange(2.5, 365 * (species.max_age_years + 1), 5)
    return float(survivors(species, ages, suitability) @ weights_g(species, ages) * 5 / 365)


def filled_share(species: Species, suitability: float) -> float:
    """The share of its ceiling that a settled population fills with fry: `1 − 1/R₀`."""
    return 1 - 1 / max(fry_per_fry(species, suitability), 1.0)
