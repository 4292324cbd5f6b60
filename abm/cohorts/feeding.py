"""What a cohort eats within its range (BASS's B-26 to B-32). Food is dry grams, taken to equal AFDM."""

import math

from abm.cohorts.habitat import INVERTEBRATES
from abm.cohorts.predation import hunt_cohorts, hunt_sculpin
from abm.scenario.cohorts import CohortRates
from abm.scenario.sculpin import SculpinRates
from abm.state.records import FOODS
from abm.state.world import Bed, Fish, Floats, Patches, Row, Rows, Shoals, indices, patch_at
from foodweb.bass.body import dry_weight
from foodweb.bass.diet import diet_weight, switched_weight
from foodweb.bass.feeding import maximum_ration
from foodweb.core.compiled import kernel

BENTHOS, DRIFT, INSECTS, ALGAE, CARCASSES, EGGS, SCULPIN, COHORTS = range(len(FOODS))
KINDS = len(FOODS)
FULL_GUT = 0.1
"""Sculpin come whole, so a meal can exceed the ration; beyond this share of the body, the rest is wasted."""


@kernel
def feed_cohorts(
    shoals: Shoals, fish: Fish, patches: Patches, bed: Bed, stretches: Rows, clock: Row, today: Row,
    tallies: Rows, record: Row, algal_refuge: float, p: CohortRates, sculpin: SculpinRates,
) -> None:  # fmt: skip
    """Cohorts feed in order of size, each on what the larger have left."""
    offered, eaten = shoals.menu[0], shoals.menu[1]
    for i in range(clock.cohorts):
        c = shoals.cohorts[i]
        if c.count <= 0.0:
            continue
        s, stretch, tally = shoals.species[c.species], stretches[c.stretch], tallies[c.species]
        hunts = c.length_mm >= s.piscivory_length_mm and s.fish_electivity > -1.0
        _offer(c, offered, shoals, patches, bed, stretch, algal_refuge, p)
        offered[SCULPIN], offered[COHORTS] = 0.0, 0.0
        if hunts:
            offered[SCULPIN] = p.fish_access * hunt_sculpin(c, 0.0, s, fish, patches, clock, record, sculpin)
            offered[COHORTS] = p.fish_access * hunt_cohorts(c, 0.0, shoals, stretch, tallies)

        drift_g_l = stretch.exported[INVERTEBRATES] / max(today.flow_m3s * 86_400_000.0, 1.0)
        ration = maximum_ration(c.weight_g, c.best_g, today.water_temp_c, _quality(offered, s), drift_g_l, s)
        choose_meal(c.count * ration, offered, eaten, s)

        _take(c, offered, eaten, shoals, patches, bed, stretch, algal_refuge, p)
        if eaten[SCULPIN] > 0.0:
            share = p.fish_access * eaten[SCULPIN] / offered[SCULPIN]
            eaten[SCULPIN] = hunt_sculpin(c, share, s, fish, patches, clock, record, sculpin)
        if eaten[COHORTS] > 0.0:
            share = p.fish_access * eaten[COHORTS] / offered[COHORTS]
            eaten[COHORTS] = hunt_cohorts(c, share, shoals, stretch, tallies)
        _digest(c, ration, eaten, s, tally, record)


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
def _offer(
    c: Row, offered: Floats, shoals: Shoals, patches: Patches, bed: Bed, stretch: Row, algal_refuge: float,
    p: CohortRates,
) -> None:  # fmt: skip
    """The food within a cohort's access, each patch counted by its suitability."""
    habitat = shoals.habitat[c.species]
    area, benthos, algae, carcasses, eggs = 0.0, 0.0, 0.0, 0.0, 0.0
    for x in range(c.first_x, c.last_x):
        for patch in indices(patch_at(x, c.first_y, patches.width), patch_at(x, c.last_y, patches.width)):
            area += habitat[patch]
            benthos += habitat[patch] * max(patches.invertebrates[patch] - patches.refuge, 0.0)
            algae += habitat[patch] * max(bed.periphyton[patch] - algal_refuge, 0.0)
            carcasses += habitat[patch] * bed.carcasses[patch]
            eggs += habitat[patch] * bed.eggs[patch]
    passing = -math.expm1(-p.drift_reach * area / max(stretch.wet_area_m2, 1.0))
    offered[BENTHOS], offered[ALGAE] = p.benthos_access * benthos, p.benthos_access * algae
    offered[DRIFT], offered[INSECTS] = passing * stretch.exported[INVERTEBRATES], passing * stretch.insects
    offered[CARCASSES], offered[EGGS] = p.carrion_access * carcasses, p.carrion_access * eggs


@kernel(inline=True)
def _take(
    c: Row, offered: Floats, eaten: Floats, shoals: Shoals, patches: Patches, bed: Bed, stretch: Row,
    algal_refuge: float, p: CohortRates,
) -> None:  # fmt: skip
    """Take the meal from the patches, each in proportion to what it offered."""
    habitat = shoals.habitat[c.species]
    benthos = p.benthos_access * _share(BENTHOS, offered, eaten)
    algae = p.benthos_access * _share(ALGAE, offered, eaten)
    carcasses = p.carrion_access * _share(CARCASSES, offered, eaten)
    eggs = p.carrion_access * _share(EGGS, offered, eaten)
    for x in range(c.first_x, c.last_x):
        for patch in indices(patch_at(x, c.first_y, patches.width), patch_at(x, c.last_y, patches.width)):
            use = habitat[patch]
            patches.invertebrates[patch] -= (
                use * benthos * max(patches.invertebrates[patch] - patches.refuge, 0.0)
            )
            bed.periphyton[patch] -= use * algae * max(bed.periphyton[patch] - algal_refuge, 0.0)
            bed.carcasses[patch] -= use * carcasses * bed.carcasses[patch]
            bed.eggs[patch] -= use * eggs * bed.eggs[patch]
            shoals.cover[patch] += 1
    stretch.exported[INVERTEBRATES] = max(stretch.exported[INVERTEBRATES] - eaten[DRIFT], 0.0)
    stretch.insects = max(stretch.insects - eaten[INSECTS], 0.0)


@kernel(inline=True)
def _share(food: int, offered: Floats, eaten: Floats) -> float:
    return min(eaten[food] / offered[food], 1.0) if offered[food] > 0.0 else 0.0


@kernel(inline=True)
def _digest(c: Row, ration: float, eaten: Floats, s: Row, tally: Row, record: Row) -> None:
    """Book the meal, and leave the assimilated part with the cohort for `grow_cohorts`."""
    meal, assimilated = 0.0, 0.0
    for food in range(KINDS):
        tally.eaten[food] += eaten[food]
        meal += eaten[food]
        assimilated += eaten[food] * _assimilation(food, s)
    c.assimilated_g = min(assimilated / c.count, ration + FULL_GUT * dry_weight(c.weight_g, s))
    c.fed_share = min(meal / (c.count * ration), 1.0) if ration > 0.0 else math.nan
    record.invertebrates_to_cohorts += eaten[BENTHOS]
    record.drift_to_cohorts += eaten[DRIFT]
    record.insects_to_cohorts += eaten[INSECTS]
    record.periphyton_to_cohorts += eaten[ALGAE]
    record.carcasses_to_cohorts += eaten[CARCASSES]
    record.eggs_to_cohorts += eaten[EGGS]
    record.sculpin_to_cohorts += eaten[SCULPIN]
    record.cohorts_to_cohorts += eaten[COHORTS]
    record.cohorts_to_waste += meal - c.count * c.assimilated_g
