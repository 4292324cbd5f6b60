"""What a cohort eats within its range (BASS's B-26 to B-32). Food is dry grams, taken to equal AFDM."""

import math

from abm.cohorts.predation import hunt_cohorts, hunt_sculpin
from abm.plugins.catalogue import Slot
from abm.state.fields import INVERTEBRATES, Floats
from abm.state.records import FOODS
from abm.state.user_rates import rate_for
from abm.state.world import Row, World, indices, patch_at, record, tally, today
from foodweb.bass.body import dry_weight
from foodweb.bass.diet import diet_weight, switched_weight
from foodweb.bass.feeding import maximum_ration
from foodweb.core.compiled import kernel

BENTHOS, DRIFT, INSECTS, ALGAE, CARCASSES, EGGS, SCULPIN, COHORTS = range(len(FOODS))
KINDS = len(FOODS)
FULL_GUT = 0.1
"""Sculpin come whole, so a meal can exceed the ration; beyond this share of the body, the rest is wasted."""


@kernel
def feed_cohorts(w: World, _first: int, _last: int) -> None:
    """Cohorts feed in order of size, each on what the larger have left."""
    offered, eaten, access = w.offered, w.meal, w.cohort_rates.fish_access
    for i in range(w.clock[0].cohorts):
        c = w.cohorts[i]
        if c.count <= 0.0:
            continue
        s = w.species[c.species]
        _offer(w, c)
        hunts = c.length_mm >= s.piscivory_length_mm and s.fish_electivity > -1.0
        offered[SCULPIN] = access * hunt_sculpin(w, c, 0.0) if hunts else 0.0
        offered[COHORTS] = access * hunt_cohorts(w, c, 0.0) if hunts else 0.0

        drift_g_l = w.stretches[c.stretch].exported[INVERTEBRATES] / max(
            today(w).flow_m3s * 86_400_000.0, 1.0
        )
        usual = maximum_ration(
            c.weight_g, c.best_g, today(w).water_temp_c, _quality(offered, s), drift_g_l, s
        )
        ration = rate_for(w, Slot.RATION, i, usual)
        choose_meal(c.count * ration, offered, eaten, s)

        _take(w, c)
        if eaten[SCULPIN] > 0.0:
            eaten[SCULPIN] = hunt_sculpin(w, c, access * eaten[SCULPIN] / offered[SCULPIN])
        if eaten[COHORTS] > 0.0:
            eaten[COHORTS] = hunt_cohorts(w, c, access * eaten[COHORTS] / offered[COHORTS])
        _digest(w, c, ration)


@kernel(inline=True)
def _electivities(s: Row) -> tuple[float, float, float, float, float, float, float, float]:
    carrion, fish = s.carcass_electivity, s.fish_electivity
    drift, insects = s.drift_electivity, s.terrestrial_electivity
    return s.benthos_electivity, drift, insects, s.periphyton_electivity, carrion, carrion, fish, fish


@kernel(inline=True)
def _assimilation(food: int, s: Row) -> float:
    if food <= INSECTS:
        return s.invertebrate_assimilation
    return s.plant_assimilation if food == ALGAE else s.fish_assimilation


@kernel(inline=True)
def _quality(offered: Floats, s: Row) -> float:
    """The mean assimilation of the diet that the fish would choose."""
    total, kept, likes = 0.0, 0.0, _electivities(s)
    for food in range(KINDS):
        total += diet_weight(likes[food]) * offered[food]
        kept += diet_weight(likes[food]) * offered[food] * _assimilation(food, s)
    return kept / total if total > 1e-200 else s.invertebrate_assimilation


@kernel
def choose_meal(demand: float, offered: Floats, eaten: Floats, s: Row) -> None:
    """Share a demand among foods by electivity; make up a shortfall from what is left, as it is met."""
    likes, liked = _electivities(s), 0.0
    for food in range(KINDS):
        liked += diet_weight(likes[food]) * offered[food]
    hunger, left = demand, 0.0
    for food in range(KINDS):
        eaten[food] = offered[food] * min(demand * diet_weight(likes[food]) / max(liked, 1e-200), 1.0)
        hunger -= eaten[food]
        left += switched_weight(likes[food], food <= INSECTS) * (offered[food] - eaten[food])
    if hunger > 1e-12 * demand and left > 0.0:
        for food in range(KINDS):
            rest = switched_weight(likes[food], food <= INSECTS) * (offered[food] - eaten[food])
            eaten[food] += rest * min(hunger / left, 1.0)


@kernel(inline=True)
def _offer(w: World, c: Row) -> None:
    """The food within a cohort's access, each patch counted by its suitability."""
    patches, p, stretch, habitat = w.patches, w.cohort_rates, w.stretches[c.stretch], w.habitat[c.species]
    area = benthos = algae = carcasses = eggs = 0.0
    for x in range(c.first_x, c.last_x):
        for patch in indices(patch_at(x, c.first_y, patches.width), patch_at(x, c.last_y, patches.width)):
            area += habitat[patch]
            benthos += habitat[patch] * max(patches.invertebrates[patch] - patches.refuge, 0.0)
            algae += habitat[patch] * max(patches.periphyton[patch] - w.web_rates.periphyton_refuge, 0.0)
            carcasses += habitat[patch] * patches.carcasses[patch]
            eggs += habitat[patch] * patches.eggs[patch]
    passing = -math.expm1(-p.drift_reach * area / max(stretch.wet_area_m2, 1.0))
    w.offered[BENTHOS] = p.benthos_access * benthos
    w.offered[ALGAE] = p.benthos_access * algae
    w.offered[DRIFT] = passing * stretch.exported[INVERTEBRATES]
    w.offered[INSECTS] = passing * stretch.insects
    w.offered[CARCASSES] = p.carrion_access * carcasses
    w.offered[EGGS] = p.carrion_access * eggs


@kernel(inline=True)
def _take(w: World, c: Row) -> None:
    """Take the meal from the patches, each in proportion to what it offered."""
    patches, p, stretch, habitat = w.patches, w.cohort_rates, w.stretches[c.stretch], w.habitat[c.species]
    benthos = p.benthos_access * _share(w, BENTHOS)
    algae = p.benthos_access * _share(w, ALGAE)
    carcasses = p.carrion_access * _share(w, CARCASSES)
    eggs = p.carrion_access * _share(w, EGGS)
    algal_refuge = w.web_rates.periphyton_refuge
    for x in range(c.first_x, c.last_x):
        for patch in indices(patch_at(x, c.first_y, patches.width), patch_at(x, c.last_y, patches.width)):
            use = habitat[patch]
            reachable = max(patches.invertebrates[patch] - patches.refuge, 0.0)
            patches.invertebrates[patch] -= use * benthos * reachable
            patches.periphyton[patch] -= use * algae * max(patches.periphyton[patch] - algal_refuge, 0.0)
            patches.carcasses[patch] -= use * carcasses * patches.carcasses[patch]
            patches.eggs[patch] -= use * eggs * patches.eggs[patch]
            patches.feeding_cohorts[patch] += 1
    stretch.exported[INVERTEBRATES] = max(stretch.exported[INVERTEBRATES] - w.meal[DRIFT], 0.0)
    stretch.insects = max(stretch.insects - w.meal[INSECTS], 0.0)


@kernel(inline=True)
def _share(w: World, food: int) -> float:
    return min(w.meal[food] / w.offered[food], 1.0) if w.offered[food] > 0.0 else 0.0


@kernel(inline=True)
def _digest(w: World, c: Row, ration: float) -> None:
    """Book the meal, and leave the assimilated part with the cohort for `grow_cohorts`."""
    eaten, s, fluxes = w.meal, w.species[c.species], record(w)
    meal = assimilated = 0.0
    for food in range(KINDS):
        tally(w, c.species).eaten[food] += eaten[food]
        meal += eaten[food]
        assimilated += eaten[food] * _assimilation(food, s)
    c.assimilated_g = min(assimilated / c.count, ration + FULL_GUT * dry_weight(c.weight_g, s))
    c.fed_share = min(meal / (c.count * ration), 1.0) if ration > 0.0 else math.nan
    fluxes.invertebrates_to_cohorts += eaten[BENTHOS]
    fluxes.drift_to_cohorts += eaten[DRIFT]
    fluxes.insects_to_cohorts += eaten[INSECTS]
    fluxes.periphyton_to_cohorts += eaten[ALGAE]
    fluxes.carcasses_to_cohorts += eaten[CARCASSES]
    fluxes.eggs_to_cohorts += eaten[EGGS]
    fluxes.sculpin_to_cohorts += eaten[SCULPIN]
    fluxes.cohorts_to_cohorts += eaten[COHORTS]
    fluxes.cohorts_to_waste += meal - c.count * c.assimilated_g
