"""The table of cohorts: adding fish to it and losing them, and keeping the heaviest first."""

from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.world import Row, World, record, tally
from foodweb.bass.body import dry_weight, length_at, wet_weight
from foodweb.core.compiled import kernel

SAME_CLASS_DAYS = 120
"""Fish of a species that emerged within this time of each other are one year class."""


@kernel
def add_cohort(w: World, species: int, stretch: int, patch: int, born: int, stocked: int) -> int:
    """The row of a new, empty cohort. The caller makes room, fills it with `join` and books the fish."""
    clock = w.clock[0]
    c = w.cohorts[clock.cohorts]
    c.id = clock.next_id
    c.species = species
    c.stretch = stretch
    c.patch = patch
    c.born = born
    c.stocked = stocked
    c.fate = Fate.ALIVE.value
    c.count = c.assimilated_g = 0.0
    c.weight_g = c.best_g = c.fed_share = 1.0
    c.next = w.stretches[stretch].first_cohort
    w.stretches[stretch].first_cohort = clock.cohorts
    clock.cohorts += 1
    clock.next_id += 1
    return clock.cohorts - 1


@kernel
def join(w: World, i: int, count: float, weight_g: float, best_g: float) -> None:
    """Add fish to a cohort, whose mean weight changes so that dry mass is conserved."""
    c = w.cohorts[i]
    s = w.species[c.species]
    share = count / (c.count + count)
    c.weight_g = wet_weight((1.0 - share) * dry_weight(c.weight_g, s) + share * dry_weight(weight_g, s), s)
    c.best_g = max((1.0 - share) * c.best_g + share * best_g, c.weight_g)
    c.count += count
    c.length_mm = length_at(c.best_g, s)


@kernel
def lose(w: World, i: int, share: float, cause: int) -> None:
    """A share of a cohort dies."""
    c = w.cohorts[i]
    dead = share * c.count
    tally(w, c.species).deaths[cause] += dead
    record(w).cohorts_to_death += dead * dry_weight(c.weight_g, w.species[c.species])
    c.count -= dead
    if c.count <= 0.0 and c.fate == Fate.ALIVE.value:
        c.fate = cause


@kernel
def classmate(w: World, species: int, born: int, stocked: int, stretch: int) -> int:
    """The row of a stretch's living cohort of a species and year class, or `NOBODY`."""
    i = w.stretches[stretch].first_cohort
    while i != NOBODY:
        c: Row = w.cohorts[i]
        same_fish = c.species == species and c.stocked == stocked and abs(c.born - born) < SAME_CLASS_DAYS
        if same_fish and c.count > 0.0 and c.stretch == stretch:
            return i
        i = c.next
    return NOBODY


@kernel
def rank_cohorts(w: World, _first: int, _last: int) -> None:
    """Drop the empty cohorts, put the rest in order of weight, and list each under its stretch."""
    cohorts = w.cohorts
    spare = len(cohorts) - 1
    kept = 0
    for i in range(w.clock[0].cohorts):
        if cohorts[i].count > 0.0:
            cohorts[spare] = cohorts[i]
            place = kept
            while place > 0 and cohorts[place - 1].weight_g < cohorts[spare].weight_g:
                cohorts[place] = cohorts[place - 1]
                place -= 1
            cohorts[place] = cohorts[spare]
            kept += 1
    w.clock[0].cohorts = kept
    list_cohorts(w)


@kernel
def list_cohorts(w: World) -> None:
    """List each cohort under its stretch."""
    for i in range(len(w.stretches)):
        w.stretches[i].first_cohort = NOBODY
    for i in range(w.clock[0].cohorts):
        stretch = w.stretches[w.cohorts[i].stretch]
        w.cohorts[i].next = stretch.first_cohort
        stretch.first_cohort = i


@kernel
def count_cohorts(w: World, _first: int, _last: int) -> None:
    """Record each species' numbers and live biomass."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        tally(w, c.species).count += c.count
        tally(w, c.species).biomass_g += c.count * c.weight_g
        record(w).cohorts_afdm_g += c.count * dry_weight(c.weight_g, w.species[c.species])
