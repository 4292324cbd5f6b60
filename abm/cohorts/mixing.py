"""A year class mixes along the reach, so that no stretch traps it. Its fish settle where there is space and food."""

from abm.cohorts.habitat import best_patch, niche_of, stage_of
from abm.cohorts.movement import set_range
from abm.cohorts.table import SAME_CLASS_DAYS, add_cohort, join, lose, of_class
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.world import Row, World
from foodweb.core.compiled import kernel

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
            lose(w, i, 1.0, Fate.STRANDING.value)
        elif (
            w.classes[c.year_class].total < w.cohort_rates.least_count
            and clock.day - c.born > SAME_CLASS_DAYS
        ):
            lose(w, i, 1.0, Fate.BACKGROUND.value)
        else:
            share = mixing if w.stretches[c.stretch].wet_area_m2 > 0.0 else 1.0
            _pour(w, c, w.classes[c.year_class], share * c.count)
    for number in range(len(w.stretches)):
        _open_stretch(w, number)
    for i in range(clock.cohorts):
        c = w.cohorts[i]
        if c.appeal > 0.0:
            pool = w.classes[c.year_class]
            join(w, c, pool.count * c.appeal / pool.appeal, pool.weight_g, pool.best_g, pool.length_spread)


@kernel
def _sort_into_classes(w: World) -> None:
    """Give each year class a row of `w.classes`, with an empty pool, and give its cohorts one date of birth."""
    found = 0
    for c in w.cohorts[: w.clock[0].cohorts]:
        number = 0
        while number < found and not of_class(w.classes[number], c.species, c.born, c.stocked):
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
def _pour(w: World, c: Row, into: Row, count: float) -> None:
    join(w, into, count, c.weight_g, c.best_g, c.length_spread)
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
            _pour(w, c, w.cohorts[pool.row], c.count)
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
