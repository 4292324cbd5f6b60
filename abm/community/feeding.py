"""A day's feeding: diets, competition by size, and prey switching (WHAT IF report, B.3).

`eaten` is cohorts × prey, the year's dry grams per hectare; `order` lists living cohorts, longest first.
"""

import math
from typing import Any

from abm.community.state import (
    CARCASS,
    DRIFT,
    FISH,
    PERIPHYTON,
    PHYTOPLANKTON,
    PREDATION,
    Floats,
    Menu,
    Records,
)
from foodweb.bass.bioenergetics import dry_weight
from foodweb.bass.feeding import maximum_ration, prey_window, switched_weight
from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord


@kernel
def is_algae(prey: int) -> bool:
    return prey in (PERIPHYTON, PHYTOPLANKTON)


@kernel
def assimilation(prey: int, s: SpeciesRecord) -> float:
    if prey >= FISH or prey == CARCASS:
        return s.fish_assimilation
    return s.plant_assimilation if is_algae(prey) else s.invertebrate_assimilation


@kernel
def choose_diet(diet: Floats, available: Floats, weights: Floats, fixed: Floats) -> None:
    """Fill `diet` with shares that sum to 1: fixed ones first, the rest by electivity (B-27).

    Prey that is out of reach today gets nothing, and its fixed share is spread over the others.
    """
    free, liked, total = 1.0, 0.0, 0.0
    for prey in range(len(diet)):
        if math.isnan(fixed[prey]):
            liked += weights[prey] * available[prey]
        else:
            free -= fixed[prey]
    for prey in range(len(diet)):
        if available[prey] <= 0:
            diet[prey] = 0.0
        elif not math.isnan(fixed[prey]):
            diet[prey] = fixed[prey]
        else:
            diet[prey] = free * weights[prey] * available[prey] / liked if liked > 0 and free > 1e-9 else 0.0
        total += diet[prey]
    for prey in range(len(diet)):
        diet[prey] = diet[prey] / total if total > 0 else 0.0


@kernel
def demand(c: Any, diet: Floats, temp_c: float, menu: Menu, s: SpeciesRecord) -> float:
    """The dry grams per hectare that a cohort would eat of this diet."""
    assimilated = 0.0
    for prey in range(len(diet)):
        assimilated += diet[prey] * assimilation(prey, s)
    if assimilated == 0:
        return 0.0
    plankton_g_l = menu.g_per_litre[DRIFT] + (diet[PHYTOPLANKTON] > 0) * menu.g_per_litre[PHYTOPLANKTON]
    return c.count * maximum_ration(c.weight_g, c.best_g, temp_c, assimilated, plankton_g_l, s)


@kernel
def swallow(c: Any, eaten: Floats, prey: int, mass_g: float, ug_g: float, s: SpeciesRecord) -> None:
    eaten[prey] += mass_g
    c.assimilated_g += mass_g * assimilation(prey, s)
    c.egested_g += mass_g * (1 - assimilation(prey, s))
    c.swallowed_ug += mass_g * ug_g
    if c.ration_g > 0:
        c.hunger -= mass_g / c.ration_g


@kernel
def hunt(
    cohorts: Records, order: Any, eaten: Floats, menu: Menu, temp_c: float, species: Records, scratch: Floats
) -> None:
    """Longest first, each cohort settles its diet and takes its share of shorter fish."""
    available, diet = scratch[0], scratch[1]
    for i in order:
        c = cohorts[i]
        c.exposed_g = menu.fish_available * c.count * dry_weight(c.weight_g, species[c.species])
    for i in order:
        c = cohorts[i]
        s = species[c.species]
        for prey in range(len(available)):
            available[prey] = menu.supply_g[prey] if prey < FISH else 0.0
        for j in order:
            other = cohorts[j]
            available[FISH + other.species] += other.exposed_g * prey_window(other.length_mm, c.length_mm, s)
        choose_diet(diet, available, menu.weights[c.species], menu.fixed[c.species])
        c.ration_g, c.hunger = demand(c, diet, temp_c, menu, s), 1.0
        fish_share = 1.0
        for food in range(FISH):
            c.wanted_g[food] = c.ration_g * diet[food]
            fish_share -= diet[food]
        c.piscivore = fish_share > 0.5
        for j in order:
            other = cohorts[j]
            prey = FISH + other.species
            if diet[prey] > 0:
                taken = min(c.ration_g * diet[prey] / available[prey], 1.0)
                mass_g = taken * other.exposed_g * prey_window(other.length_mm, c.length_mm, s)
                each_g = dry_weight(other.weight_g, species[other.species])
                swallow(c, eaten[i], prey, mass_g, other.burden_ug / each_g, s)
                other.exposed_g -= mass_g
                other.count = max(other.count - mass_g / each_g, 0.0)
                other.deaths[PREDATION] += mass_g / each_g
                other.dead_g[PREDATION] += mass_g


@kernel
def forage(cohorts: Records, order: Any, eaten: Floats, menu: Menu, species: Records) -> None:
    """Each food goes to the longest fish first, but plankton to the shortest; piscivores get the leftovers.

    These are the report's assumptions 1 to 3. A piscivore is a cohort whose diet today is mostly fish.
    """
    for food in range(FISH):
        for piscivores in (False, True):
            for rank in range(len(order)):
                i = order[len(order) - 1 - rank if food in (DRIFT, PHYTOPLANKTON) else rank]
                c = cohorts[i]
                if c.piscivore == piscivores:
                    mass_g = min(c.wanted_g[food], menu.supply_g[food])
                    menu.supply_g[food] -= mass_g
                    swallow(c, eaten[i], food, mass_g, menu.food_ug_g, species[c.species])


@kernel
def switch(
    cohorts: Records, order: Any, eaten: Floats, menu: Menu, temp_c: float, species: Records, scratch: Floats
) -> None:
    """Cohorts that are still hungry turn to the food left over, without preference."""
    diet = scratch[1][:FISH]
    for i in order:
        c = cohorts[i]
        if c.hunger < 1e-9:
            continue
        s, left_g = species[c.species], 0.0
        for food in range(FISH):
            fixed = menu.fixed[c.species, food]
            eats = fixed > 0 or menu.weights[c.species, food] > 0
            weight = switched_weight(0.0 if eats else -1.0, not is_algae(food) and food != CARCASS)
            diet[food] = 0.0 if fixed == 0 else weight * menu.supply_g[food]
            left_g += diet[food]
        if left_g > 0:
            for food in range(FISH):
                diet[food] /= left_g
            meal_g = min(c.hunger * demand(c, diet, temp_c, menu, s), left_g)
            for food in range(FISH):
                mass_g = min(meal_g * diet[food], menu.supply_g[food])
                menu.supply_g[food] -= mass_g
                swallow(c, eaten[i], food, mass_g, menu.food_ug_g, s)
