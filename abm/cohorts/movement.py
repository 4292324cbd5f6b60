"""A cohort's home and range within its stretch."""

from abm.cohorts.habitat import CORE_SHARE, best_patch, first_best, niche_of, preference_scale, stage_of
from abm.cohorts.rates import attack_probability, drift_encounter_factor
from abm.cohorts.table import SAME_CLASS_DAYS, add_cohort, in_year_class, kill_share, merge_fish
from abm.state.causes import Fate
from abm.state.fields import INVERTEBRATES, NOBODY
from abm.state.world import Row, World, patch_at, position
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, places, where, zeros

DEPTH_IN_LENGTHS = 3.0
"""The depth that halves a home's worth, in lengths of the fish; assumed."""


@kernel
def move_cohorts(w: World, first: int, last: int) -> None:
    """Each cohort in a range of rows takes the best home within a step. One in poor water goes to the best there is."""
    for i in range(first, min(last, w.clock[0].cohorts)):
        c = w.cohorts[i]
        if c.count <= 0.0:
            continue
        habitat, best = w.habitat[stage_of(w, c)], best_patch(w, c.stretch, stage_of(w, c))
        if not w.patches.wet[c.patch] or habitat[c.patch] < CORE_SHARE * habitat[best]:
            c.patch = best
        c.patch = _best_nearby(w, c)
        w.patches.homes[c.patch] += 1
        set_range(w, i)


@kernel(inline=True)
def _best_nearby(w: World, c: Row) -> int:
    """A patch is worth its suitability times the food met there, shared with the cohorts already at home in it.

    Of two such patches a fish would rather have the deeper, and the one where it need not swim hard.
    """
    patches, p, s, stretch = w.patches, w.cohort_rates, w.species[c.species], w.stretches[c.stretch]
    favourite = max(s.benthos_electivity, s.drift_electivity)
    benthos = p.benthos_access * attack_probability(s.benthos_electivity, favourite)
    drift = attack_probability(s.drift_electivity, favourite) * stretch.exported[INVERTEBRATES]
    drift /= max(stretch.wet_area_m2, 1.0)
    habitat = w.habitat[stage_of(w, c)]
    home_x, home_y = position(c.patch, patches.width)
    length_m = c.length_mm / 1000.0
    easy_ms = s.max_velocity_ms * preference_scale(w, stage_of(w, c))
    first_y, last_y = max(home_y - p.step_m, 0), min(home_y + p.step_m + 1, patches.width)
    values, choices = zeros(), zeros() + c.patch
    for x in range(max(home_x - p.step_m, stretch.first_x), min(home_x + p.step_m + 1, stretch.last_x)):
        for here in blocks(patch_at(x, first_y, patches.width), patch_at(x, last_y, patches.width)):
            depth, velocity = patches.depth_m[here], patches.velocity_ms[here]
            effort = (depth + DEPTH_IN_LENGTHS * length_m) * (1.0 + (velocity * (1.0 / easy_ms)) ** 2)
            food = benthos * max(
                patches.invertebrates[here] - patches.refuge, 0.0
            ) + drift * drift_encounter_factor(velocity, s)
            value = depth * habitat[here] * (food + 1e-12) / (effort * (patches.homes[here] + 1.0))
            values, choices = (
                where(value > values, value, values),
                where(value > values, places(here), choices),
            )
    return first_best(values, choices)


@kernel
def set_range(w: World, i: int) -> None:
    """The range is the rectangle round a cohort's home and the water of its stretch that suits it best."""
    c = w.cohorts[i]
    best_patch(w, c.stretch, stage_of(w, c))
    niche = niche_of(w, c)
    x, y = position(c.patch, w.patches.width)
    c.first_x, c.last_x = min(niche.first_x, x), max(niche.last_x, x + 1)
    c.first_y, c.last_y = min(niche.first_y, y), max(niche.last_y, y + 1)


FOODLESS_APPEAL = 0.2
"""The appeal of water without food, where that of water which fills the fish is 1; assumed."""


@kernel
def mix_cohorts(w: World, _first: int, _last: int) -> None:
    """A share of each cohort leaves, or all of it if its stretch is dry. Each year class's travellers are pooled,
    and then shared among the stretches by appeal: suitable area, times how well the class fed there yesterday.
    """
    clock = w.clock[0]
    _sort_into_classes(w)
    mixing = w.cohort_rates.mixing_per_day if len(w.stretches) > 1 else 0.0  # all would only come back
    water_m2 = 0.0
    for stretch in w.stretches:
        water_m2 += stretch.wet_area_m2
    for i in range(clock.cohorts):
        c = w.cohorts[i]
        if water_m2 == 0.0:
            kill_share(w, i, 1.0, Fate.STRANDING.value)
        elif (
            w.classes[c.year_class].total < w.cohort_rates.least_count
            and clock.day - c.born > SAME_CLASS_DAYS
        ):
            kill_share(w, i, 1.0, Fate.BACKGROUND.value)
        else:
            share = mixing if w.stretches[c.stretch].wet_area_m2 > 0.0 else 1.0
            _transfer_fish(w, c, w.classes[c.year_class], share * c.count)
    for number in range(len(w.stretches)):
        _open_stretch(w, number)
    for i in range(clock.cohorts):
        c = w.cohorts[i]
        if c.appeal > 0.0:
            pool = w.classes[c.year_class]
            merge_fish(
                w, c, pool.count * c.appeal / pool.appeal, pool.weight_g, pool.best_g, pool.length_spread
            )


@kernel
def _sort_into_classes(w: World) -> None:
    """Give each year class a row of `w.classes`, with an empty pool, and give its cohorts one date of birth."""
    found = 0
    for c in w.cohorts[: w.clock[0].cohorts]:
        number = 0
        while number < found and not in_year_class(w.classes[number], c.species, c.born, c.stocked):
            number += 1
        pool = w.classes[number]
        if number == found:
            found += 1
            pool.species, pool.born, pool.stocked = c.species, c.born, c.stocked
            pool.total = pool.count = pool.appeal = pool.length_spread = 0.0
            pool.weight_g = pool.best_g = pool.length_mm = 1.0
        pool.total += c.count
        c.year_class = number
        c.born = pool.born
        c.appeal = 0.0
    w.clock[0].classes = found


@kernel(inline=True)
def _transfer_fish(w: World, c: Row, into: Row, count: float) -> None:
    merge_fish(w, into, count, c.weight_g, c.best_g, c.length_spread)
    c.count -= count


@kernel
def _open_stretch(w: World, number: int) -> None:
    """See that a stretch with water has just one cohort of each year class that is travelling, and rate its appeal."""
    classes = w.classes[: w.clock[0].classes]
    if w.stretches[number].wet_area_m2 == 0.0:
        return
    for pool in classes:
        pool.row = NOBODY
    i = w.stretches[number].first_cohort
    while i != NOBODY:
        c = w.cohorts[i]
        pool = classes[c.year_class]
        if pool.row != NOBODY:
            _transfer_fish(w, c, w.cohorts[pool.row], c.count)
        else:
            pool.row = i
        i = c.next
    for year_class in range(len(classes)):
        pool = classes[year_class]
        if pool.count <= 0.0:
            continue
        if pool.row == NOBODY:
            pool.row = add_cohort(w, pool.species, number, 0, pool.born, pool.stocked)
            new = w.cohorts[pool.row]
            new.year_class = year_class
            new.length_mm = pool.length_mm
            new.patch = best_patch(w, number, stage_of(w, new))
            set_range(w, pool.row)
        c = w.cohorts[pool.row]
        c.appeal = niche_of(w, c).space_m2 * (FOODLESS_APPEAL + (1.0 - FOODLESS_APPEAL) * c.fed_share)
        pool.appeal += c.appeal
