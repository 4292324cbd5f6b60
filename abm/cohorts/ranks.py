"""The table of cohorts: adding, losing, splitting and merging them, and keeping the heaviest first."""

from abm.cohorts.habitat import best_patch, claimed_area, set_range
from abm.scenario.cohorts import CohortRates
from abm.state.records import Fate
from abm.state.world import NOBODY, Patches, Row, Rows, Shoals
from foodweb.bass.body import dry_weight, length_at, wet_weight
from foodweb.core.compiled import kernel

SAME_CLASS_DAYS = 120
"""Fish of a species that emerged within this time of each other are one year class."""


@kernel
def add_cohort(species: int, stretch: int, patch: int, shoals: Shoals, stretches: Rows, clock: Row) -> Row:
    """A new, empty cohort, born today. The caller makes room, fills it with `join` and books the fish."""
    c = shoals.cohorts[clock.cohorts]
    c.id, c.species, c.stretch, c.patch, c.born = clock.next_id, species, stretch, patch, clock.day
    c.stocked, c.fate, c.count, c.weight_g, c.best_g, c.assimilated_g, c.fed_share = (
        0,
        0,
        0.0,
        1.0,
        1.0,
        0.0,
        1.0,
    )
    c.next, stretches[stretch].first_cohort = stretches[stretch].first_cohort, clock.cohorts
    clock.cohorts += 1
    clock.next_id += 1
    return c


@kernel
def join(c: Row, count: float, weight_g: float, best_g: float, s: Row) -> None:
    """Add fish to a cohort, whose mean weight changes so that dry mass is conserved."""
    share = count / (c.count + count)
    c.weight_g = wet_weight((1.0 - share) * dry_weight(c.weight_g, s) + share * dry_weight(weight_g, s), s)
    c.best_g = max((1.0 - share) * c.best_g + share * best_g, c.weight_g)
    c.count, c.length_mm = c.count + count, length_at(c.best_g, s)


@kernel
def lose(c: Row, share: float, fate: int, s: Row, tally: Row, record: Row) -> None:
    """A share of a cohort dies of a cause that is a `Fate`."""
    dead = share * c.count
    tally.deaths[fate] += dead
    record.cohorts_to_death += dead * dry_weight(c.weight_g, s)
    c.count -= dead
    if c.count <= 0.0 and c.fate == Fate.ALIVE.value:
        c.fate = fate


@kernel
def classmate(species: int, born: int, stocked: int, stretch: int, shoals: Shoals, stretches: Rows) -> int:
    """The row of a stretch's living cohort of a species and year class, or `NOBODY`."""
    i = stretches[stretch].first_cohort
    while i != NOBODY:
        c = shoals.cohorts[i]
        same_fish = c.species == species and c.stocked == stocked and abs(c.born - born) < SAME_CLASS_DAYS
        if same_fish and c.count > 0.0 and c.stretch == stretch:
            return i
        i = c.next
    return NOBODY


@kernel
def rank_cohorts(shoals: Shoals, stretches: Rows, clock: Row) -> None:
    """Drop the empty cohorts, put the rest in order of weight, and list each under its stretch."""
    cohorts, kept, spare = shoals.cohorts, 0, len(shoals.cohorts) - 1
    for i in range(clock.cohorts):
        if cohorts[i].count > 0.0:
            cohorts[spare], place = cohorts[i], kept
            while place > 0 and cohorts[place - 1].weight_g < cohorts[spare].weight_g:
                cohorts[place] = cohorts[place - 1]
                place -= 1
            cohorts[place] = cohorts[spare]
            kept += 1
    clock.cohorts = kept
    list_cohorts(shoals, stretches, clock)


@kernel
def list_cohorts(shoals: Shoals, stretches: Rows, clock: Row) -> None:
    """List each cohort under its stretch."""
    for i in range(len(stretches)):
        stretches[i].first_cohort = NOBODY
    for i in range(clock.cohorts):
        c = shoals.cohorts[i]
        c.next, stretches[c.stretch].first_cohort = stretches[c.stretch].first_cohort, i


@kernel
def regroup(shoals: Shoals, patches: Patches, stretches: Rows, clock: Row, p: CohortRates) -> None:
    """A crowded cohort sends half its fish to a neighbouring stretch that has none of its class.

    A sparse one joins its class in a neighbouring stretch, unless that would crowd it.
    """
    list_cohorts(shoals, stretches, clock)
    for i in range(clock.cohorts):
        c = shoals.cohorts[i]
        for there in (c.stretch + 1, c.stretch - 1):
            if c.count <= 0.0 or not 0 <= there < len(stretches):
                continue
            s, beyond = shoals.species[c.species], stretches[there]
            area, room = claimed_area(c, shoals), stretches[c.stretch].wet_area_m2
            mate = classmate(c.species, c.born, c.stocked, there, shoals, stretches)
            if mate == NOBODY and area > p.split_share * room and c.count > 4.0 * p.least_count:
                home = best_patch(
                    c, beyond.first_x, beyond.last_x, 0, patches.width, shoals, patches, beyond, p
                )
                if home != NOBODY:
                    half = add_cohort(c.species, there, home, shoals, stretches, clock)
                    half.born, half.stocked, half.fed_share = c.born, c.stocked, c.fed_share
                    c.count /= 2.0
                    join(half, c.count, c.weight_g, c.best_g, s)
                    set_range(half, shoals, patches, beyond)
            elif mate != NOBODY and area < p.merge_share * room:
                other = shoals.cohorts[mate]
                if area + claimed_area(other, shoals) < 0.5 * p.split_share * beyond.wet_area_m2:
                    join(other, c.count, c.weight_g, c.best_g, s)
                    c.count = 0.0
    for i in range(clock.cohorts):
        set_range(shoals.cohorts[i], shoals, patches, stretches[shoals.cohorts[i].stretch])
