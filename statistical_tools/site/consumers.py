"""Species as the density model sees them: from the library, or from a user's table."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from foodweb.species import Species, find_species
from statistical_tools.readers import Table
from statistical_tools.site.biomass import known_species, weights_at_age
from statistical_tools.site.density import INSECTIVORE, PISCIVORE, Consumer, shared_capacity
from statistical_tools.site.files import labels


def diet_level(species: Species) -> float:
    """The trophic level: 4 for a species that prefers fish to other food, and otherwise 3."""
    return PISCIVORE if species.fish_electivity > 0 else INSECTIVORE


def _of_ages(weights_g: np.ndarray, ages: str) -> list[float]:
    found = re.fullmatch(r"(\d{1,3})(?:(\+)|-(\d{1,3}))?", (ages or "1+").replace(" ", ""))
    if not found:
        raise InputError(f"The ages are {ages!r}. Write them as 2+, 3 or 2-4.")
    first = int(found[1])
    last = len(weights_g) if found[2] else int(found[3] or first)
    if not 1 <= first <= last <= len(weights_g):
        raise InputError(f"The ages are {ages}, but this fish's age classes run from 1 to {len(weights_g)}.")
    return weights_g[first - 1 : last].tolist()


def consumer(
    species: str,
    *,
    weights_g: Sequence[float] = (),
    ages: str = "",
    trophic_level: float | None = None,
    share: float | None = None,
) -> Consumer:
    """A consumer whose weights at age and trophic level, unless given, are the library's for the species."""
    if trophic_level is None and not species:
        raise InputError("Give the trophic level (3 eats insects, and 4 eats fish), or name the species.")
    weights = np.array(weights_g) if len(weights_g) else weights_at_age(find_species(species))
    level = diet_level(known_species(species)) if trophic_level is None else trophic_level
    return Consumer(_of_ages(weights, ages), level, share)


def read_consumers(table: Table) -> dict[str, Consumer]:
    """A row per `species`, with any of `weight_g`, `ages`, `trophic_level` and `share`."""

    def numbers(name: str, low: float, high: float) -> list[float | None]:
        values = table.numbers(name, low=low, high=high, missing_ok=True) if table.has(name) else None
        return [None] * len(table) if values is None else [None if np.isnan(x) else x for x in values]

    ages = table.text("ages") if table.has("ages") else [""] * len(table)
    weights_g, levels, shares = (
        numbers("weight_g", 0.001, 500_000),
        numbers("trophic_level", 2, 5),
        numbers("share", 0, 1),
    )
    rows = zip(labels(table, table.require("species")), weights_g, ages, levels, shares, strict=True)
    consumers = {}
    for row, (name, weight_g, span, level, share) in enumerate(rows):
        if name in consumers:
            raise InputError(f"{table.where(row)}: {name} is listed twice. Keep one row for each species.")
        try:
            weights = () if weight_g is None else (weight_g,)
            consumers[name] = consumer(name, weights_g=weights, ages=span, trophic_level=level, share=share)
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None
    for name in ("species", "ages"):
        table.take(name, table.find(name))
    table.notes.extend(f"The column {name} is not used." for name in table.unused())
    table.report()
    return consumers


def read_samples(table: Table) -> dict[str, list[float]]:
    """The `exponents` and `efficiencies` for `draw_uncertainty`, from whichever columns the table has."""
    samples = {}
    for key, aliases in {"exponents": ("exponent", "b"), "efficiencies": ("efficiency", "epsilon")}.items():
        if column := table.find(*aliases):
            values = table.numbers(column, missing_ok=True)
            samples[key] = values[~np.isnan(values)].tolist()
    if not samples:
        raise InputError(f"{table.name} needs a column exponent, or efficiency, or both.")
    table.report()
    return samples


def sharing_consumers(species: Mapping[str, Species], biomass: Mapping[str, float]) -> dict[str, Consumer]:
    """Species by name, which divide each trophic level's food as they do its biomass."""
    levels = {name: diet_level(one) for name, one in species.items()}
    totals = {
        level: sum(biomass[name] for name in levels if levels[name] == level) for level in levels.values()
    }
    return {
        name: Consumer(list(weights_at_age(species[name])), level, biomass[name] / totals[level])
        for name, level in levels.items()
    }


def community_capacity(production_g_ha: float, shares: Mapping[str, float]) -> pd.DataFrame:
    """`shared_capacity` for library species with these shares of the biomass."""
    return shared_capacity(
        production_g_ha, sharing_consumers({name: known_species(name) for name in shares}, shares)
    )
