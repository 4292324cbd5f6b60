"""What cohorts eat. Food is dry grams, taken to equal AFDM.

A fish meets `e` grams a day and eats `C·e/(C + e)`, where `C` is its appetite. What the fish of a stretch eat is
no longer there to be met, so `e` falls as their demand nears the supply. No cohort feeds before another.
"""

from typing import Any

from abm.cohorts.habitat import foraged, niche_of, stage_of
from abm.cohorts.predation import hunt_cohorts, hunt_sculpin, list_prey, weigh_sculpin
from abm.cohorts.rates import appetite, attack_probability, drift_encounter_factor, undepleted_share
from abm.plugins.catalogue import Slot
from abm.state.fields import INVERTEBRATES, NOBODY, Floats
from abm.state.records import FOODS
from abm.state.world import Row, World, record, span_of, species_record, today, user_rate_or
from foodweb.bass.body import dry_weight
from foodweb.core.compiled import kernel
from foodweb.core.lanes import block, blocks, highest, places, total, where, zeros

BENTHOS, DRIFT, INSECTS, ALGAE, CARCASSES, EGGS, SCULPIN, COHORTS = range(len(FOODS))
KINDS = len(FOODS)
"""A lane for each: there can be no more than eight."""
FULL_GUT = 0.1
"""Sculpin come whole, so a meal can exceed the ration; beyond this share of the body, the rest is wasted."""
ROUNDS = 5
"""Demand and depletion are worked out in turn so many times."""


@kernel
def feed_cohorts(w: World, _first: int, _last: int) -> None:
    """Feed each stretch. Fish are hunted first, so that those which are eaten take no meal."""
    patches, p = w.patches, w.cohort_rates
    for number in range(len(w.stretches)):
        stretch = w.stretches[number]
        stretch.insects = stretch.wet_area_m2 * today(w).insect_fall
        fed = 0
        i = stretch.first_cohort
        while i != NOBODY:
            if w.cohorts[i].count > 0.0:
                w.meals[fed].row = i
                fed += 1
            i = w.cohorts[i].next
        for stage in range(len(w.habitat)):
            w.niches[number, stage].foraged_m2 = -1.0
        listed = list_prey(w, stretch)
        for meal in w.meals[:fed]:
            _search(w, meal, listed)
        _share_out(w, fed)
        for meal in w.meals[:fed]:
            _hunt(w, meal, listed)
        for meal in w.meals[:fed]:
            _eat(w, meal)
        _graze(w, number, BENTHOS, patches.invertebrates, p.benthos_access, patches.refuge)
        _graze(w, number, ALGAE, patches.periphyton, p.benthos_access, w.web_rates.periphyton_refuge)
        _graze(w, number, CARCASSES, patches.carcasses, p.carrion_access, 0.0)
        _graze(w, number, EGGS, patches.eggs, p.carrion_access, 0.0)


@kernel(inline=True)
def _by_food(benthos: float, drift: float, insects: float, algae: float, carrion: float, fish: float) -> Any:
    food = places(block(0, KINDS))
    invertebrates = where(food == BENTHOS, benthos, where(food == DRIFT, drift, insects))
    return where(
        food < ALGAE, invertebrates, where(food == ALGAE, algae, where(food < SCULPIN, carrion, fish))
    )


@kernel(inline=True)
def _electivities(s: Row) -> Any:
    return _by_food(
        s.benthos_electivity, s.drift_electivity, s.terrestrial_electivity, s.periphyton_electivity,
        s.carcass_electivity, s.fish_electivity,
    )  # fmt: skip


@kernel(inline=True)
def _assimilation(s: Row) -> Any:
    animal, fish = s.invertebrate_assimilation, s.fish_assimilation
    return _by_food(animal, animal, animal, s.plant_assimilation, fish, fish)


@kernel(fused=True)
def _survey_food(w: World, number: int, stage: int) -> None:
    """The day's supply of each food but fish, in the water over which a stage feeds."""
    patches, p, stretch, niche = w.patches, w.cohort_rates, w.stretches[number], w.niches[number, stage]
    habitat, per_open_value = w.habitat[stage], 1.0 / p.open_water_value
    refuge, algal_refuge = patches.refuge, w.web_rates.periphyton_refuge
    area = benthos = algae = carcasses = eggs = zeros()
    for here in blocks(*span_of(w, stretch)):
        use = foraged(habitat[here], per_open_value)
        area += use
        benthos += use * max(patches.invertebrates[here] - refuge, 0.0)
        algae += use * max(patches.periphyton[here] - algal_refuge, 0.0)
        carcasses += use * patches.carcasses[here]
        eggs += use * patches.eggs[here]
    niche.foraged_m2 = total(area)
    niche.supply[BENTHOS] = p.benthos_access * total(benthos)
    niche.supply[DRIFT] = stretch.exported[INVERTEBRATES]
    niche.supply[INSECTS] = stretch.insects
    niche.supply[ALGAE] = p.benthos_access * total(algae)
    niche.supply[CARCASSES] = p.carrion_access * total(carcasses)
    niche.supply[EGGS] = p.carrion_access * total(eggs)
    niche.taken[block(0, KINDS)] = zeros()


@kernel
def _search(w: World, meal: Row, listed: int) -> None:
    """Each food's supply to a cohort, the share of it that one fish meets, and that fish's appetite."""
    c, p = w.cohorts[meal.row], w.cohort_rates
    s, stretch, niche = w.species[c.species], w.stretches[c.stretch], niche_of(w, c)
    if niche.foraged_m2 < 0.0:
        _survey_food(w, c.stretch, stage_of(w, c))
    hunts = c.length_mm >= s.piscivory_length_mm and s.fish_electivity > -1.0
    sculpin = p.fish_access * weigh_sculpin(w, c, listed) if hunts else 0.0
    cohorts = p.fish_access * hunt_cohorts(w, c, 0.0) if hunts else 0.0
    foods, food = block(0, KINDS), places(block(0, KINDS))
    supply = where(food == SCULPIN, sculpin, where(food == COHORTS, cohorts, niche.supply[foods]))

    attended = attack_probability(_electivities(s), highest(_electivities(s)))
    attended = where(
        food == ALGAE, attended**2, attended
    )  # a fish takes what prey it meets, but grazes as it likes
    carried = (food == DRIFT) | (food == INSECTS)
    area_m2 = max(where(carried | (food == COHORTS), stretch.wet_area_m2, niche.foraged_m2), 1.0)
    searched_m2 = (
        p.search_area_m2
        * (c.length_mm / 100.0) ** 2
        * where(carried, drift_encounter_factor(niche.velocity_ms, s), 1.0)
    )
    shares = where(supply > 0.0, searched_m2 / area_m2 * attended, 0.0)
    meal.supply[foods] = supply
    meal.met[foods] = shares
    met, kept = total(shares * supply), total(shares * supply * _assimilation(s))
    quality = kept / met if met > 1e-200 else s.invertebrate_assimilation
    drift_g_l = stretch.exported[INVERTEBRATES] / max(today(w).flow_m3s * 86_400_000.0, 1.0)
    cold_exponent = p.cold_exponent if w.populations[c.species].salmonid else 1.0
    usual = appetite(c.weight_g, c.best_g, today(w).water_temp_c, quality, drift_g_l, s, cold_exponent)
    meal.ration_g = user_rate_or(w, Slot.RATION, meal.row, usual)


@kernel
def _share_out(w: World, fed: int) -> None:
    """Turn each share that is `met` into the share that one fish eats."""
    foods, left = block(0, KINDS), zeros() + 1.0
    for _ in range(ROUNDS):
        demand = zeros()
        for meal in w.meals[:fed]:
            met = total(meal.met[foods] * meal.supply[foods] * left)
            meal.hunger = meal.ration_g / (meal.ration_g + met + 1e-300)
            demand += w.cohorts[meal.row].count * meal.met[foods] * meal.hunger
        left = undepleted_share(demand)
    for meal in w.meals[:fed]:
        meal.met[foods] *= meal.hunger * left


@kernel(inline=True)
def _hunt(w: World, meal: Row, listed: int) -> None:
    c = w.cohorts[meal.row]
    of_sculpin = w.cohort_rates.fish_access * c.count * meal.met[SCULPIN]
    of_cohorts = w.cohort_rates.fish_access * c.count * meal.met[COHORTS]
    meal.eaten[SCULPIN] = hunt_sculpin(w, c, listed, of_sculpin) if of_sculpin > 0.0 else 0.0
    meal.eaten[COHORTS] = hunt_cohorts(w, c, of_cohorts) if of_cohorts > 0.0 else 0.0


@kernel
def _eat(w: World, meal: Row) -> None:
    """Book a meal, and leave the assimilated part with the cohort for `grow_cohorts`."""
    c, fluxes, foods = w.cohorts[meal.row], record(w), block(0, KINDS)
    s, stretch, niche = w.species[c.species], w.stretches[c.stretch], niche_of(w, c)
    taken = c.count * meal.met[foods]
    eaten = where(places(foods) < SCULPIN, taken * meal.supply[foods], meal.eaten[foods])
    niche.taken[foods] += taken
    stretch.exported[INVERTEBRATES] = max(stretch.exported[INVERTEBRATES] - eaten[DRIFT], 0.0)
    species_record(w, c.species).eaten[foods] += eaten
    meals_g, assimilated = total(eaten), total(eaten * _assimilation(s))
    fish = max(c.count, 1e-300)
    c.assimilated_g = min(assimilated / fish, meal.ration_g + FULL_GUT * dry_weight(c.weight_g, s))
    c.fed_share = min(meals_g / fish / meal.ration_g, 1.0) if meal.ration_g > 0.0 else 0.0
    fluxes.invertebrates_to_cohorts += eaten[BENTHOS]
    fluxes.drift_to_cohorts += eaten[DRIFT]
    fluxes.insects_to_cohorts += eaten[INSECTS]
    fluxes.periphyton_to_cohorts += eaten[ALGAE]
    fluxes.carcasses_to_cohorts += eaten[CARCASSES]
    fluxes.eggs_to_cohorts += eaten[EGGS]
    fluxes.sculpin_to_cohorts += eaten[SCULPIN]
    fluxes.cohorts_to_cohorts += eaten[COHORTS]
    fluxes.cohorts_to_waste += meals_g - c.count * c.assimilated_g


@kernel
def _graze(w: World, number: int, food: int, stock: Floats, access: float, refuge: float) -> None:
    """Take a stretch's meals of one food from its patches, each in proportion to what it offered."""
    niches, per_open_value, taken = w.niches[number], 1.0 / w.cohort_rates.open_water_value, 0.0
    for niche in niches:
        taken += niche.taken[food] if niche.foraged_m2 > 0.0 else 0.0
    if taken == 0.0:
        return
    for here in blocks(*span_of(w, w.stretches[number])):
        grazed = zeros()
        for stage in range(len(niches)):
            if niches[stage].foraged_m2 > 0.0:
                grazed += access * niches[stage].taken[food] * foraged(w.habitat[stage][here], per_open_value)
        stock[here] -= grazed * max(stock[here] - refuge, 0.0)
