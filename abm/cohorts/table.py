"""The table of cohorts: adding fish to it, taking them from it, and listing each under its stretch."""

import math

from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.world import Row, World, record, species_record
from foodweb.bass.body import dry_weight, length_at, wet_weight
from foodweb.core.compiled import kernel

LEAST_SPREAD = 1e-6


@kernel(inline=True)
def _score(length_mm: float, spread: float, cutoff_mm: float) -> float:
    """How many standard deviations the median lies above a cut-off, in logarithms."""
    return math.log(length_mm / max(cutoff_mm, 1e-300)) / max(spread, LEAST_SPREAD) - spread / 2.0


@kernel(inline=True)
def share_at_least(length_mm: float, spread: float, cutoff_mm: float, power: float) -> float:
    """Of a cohort of this mean length, the share that is at least so long.

    With a `power` of 0 that is the share of its fish, with 1 of their summed length, and with 3 of their weight.
    """
    return 0.5 * math.erfc(-(_score(length_mm, spread, cutoff_mm) + power * spread) / math.sqrt(2.0))


@kernel(inline=True)
def spread_left(length_mm: float, spread: float, cutoff_mm: float, taken: float) -> float:
    """The spread of the fish that remain, when a share is `taken` of those that reach a cut-off."""
    score = min(max(_score(length_mm, spread, cutoff_mm), -40.0), 40.0)
    density = math.exp(-0.5 * score * score) / math.sqrt(2.0 * math.pi)
    left = 1.0 - taken * share_at_least(length_mm, spread, cutoff_mm, 0.0)
    shift = taken * density / left
    return spread * math.sqrt(max(1.0 + shift * (score - shift), 0.0))


@kernel(inline=True)
def pooled_spread(
    one_mm: float, one_spread: float, other_mm: float, other_spread: float, share: float
) -> float:
    """The spread of two lots of fish together, of which the other is this share."""
    within = (1.0 - share) * one_spread**2 + share * other_spread**2
    return math.sqrt(within + share * (1.0 - share) * math.log(one_mm / other_mm) ** 2)


SAME_CLASS_DAYS = 150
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
    c.count = c.assimilated_g = c.length_spread = c.crowding = 0.0
    c.weight_g = c.best_g = c.length_mm = c.fed_share = 1.0
    c.next = w.stretches[stretch].first_cohort
    w.stretches[stretch].first_cohort = clock.cohorts
    clock.cohorts += 1
    clock.next_id += 1
    return clock.cohorts - 1


@kernel
def merge_fish(w: World, c: Row, count: float, weight_g: float, best_g: float, spread: float) -> None:
    """Add fish to a cohort, whose mean weight changes so that dry mass is conserved."""
    if count <= 0.0:
        return
    s = w.species[c.species]
    share = count / (c.count + count)
    c.length_spread = pooled_spread(c.length_mm, c.length_spread, length_at(best_g, s), spread, share)
    c.weight_g = wet_weight((1.0 - share) * dry_weight(c.weight_g, s) + share * dry_weight(weight_g, s), s)
    c.best_g = max((1.0 - share) * c.best_g + share * best_g, c.weight_g)
    c.count += count
    c.length_mm = length_at(c.best_g, s)


@kernel
def add_to_cohort(w: World, i: int, count: float, weight_g: float, best_g: float, spread: float) -> None:
    """`join`, by row."""
    merge_fish(w, w.cohorts[i], count, weight_g, best_g, spread)


@kernel(inline=True)
def kill_share(w: World, i: int, share: float, cause: int) -> None:
    """A share of a cohort dies."""
    c = w.cohorts[i]
    dead = share * c.count
    species_record(w, c.species).deaths[cause] += dead
    record(w).cohorts_to_death += dead * dry_weight(c.weight_g, w.species[c.species])
    c.count -= dead
    if c.count <= 0.0 and c.fate == Fate.ALIVE.value:
        c.fate = cause


@kernel
def take_longest(w: World, i: int, least_mm: float, share: float) -> tuple[float, float]:
    """Take a share of the fish that reach a length, which leaves the rest smaller. The caller books the fish and
    the dry grams that it returns.
    """
    c = w.cohorts[i]
    s = w.species[c.species]
    count, dry_g = c.count, dry_weight(c.weight_g, s)
    left = 1.0 - share * share_at_least(c.length_mm, c.length_spread, least_mm, 0.0)
    if left < 1e-6:
        c.count = 0.0
        return count, count * dry_g
    mass_left = 1.0 - share * share_at_least(c.length_mm, c.length_spread, least_mm, s.length_exponent)
    if left < 1.0:
        condition = c.weight_g / c.best_g
        c.length_spread = spread_left(c.length_mm, c.length_spread, least_mm, share)
        c.count *= left
        c.weight_g = wet_weight(dry_g * mass_left / left, s)
        c.best_g = c.weight_g / condition
        c.length_mm = length_at(c.best_g, s)
    return count - c.count, count * dry_g - c.count * dry_weight(c.weight_g, s)


@kernel
def kill_longest(w: World, i: int, least_mm: float, share: float, cause: int) -> None:
    """A share of the fish that reach a length die."""
    c = w.cohorts[i]
    dead, dry_g = take_longest(w, i, least_mm, share)
    species_record(w, c.species).deaths[cause] += dead
    record(w).cohorts_to_death += dry_g
    if c.count <= 0.0 and c.fate == Fate.ALIVE.value:
        c.fate = cause


@kernel(inline=True)
def in_year_class(c: Row, species: int, born: int, stocked: int) -> bool:
    """Whether a cohort is of a year class."""
    return c.species == species and c.stocked == stocked and abs(c.born - born) < SAME_CLASS_DAYS


@kernel
def find_cohort(w: World, species: int, born: int, stocked: int, stretch: int) -> int:
    """The row of a stretch's living cohort of a year class, or `NOBODY`."""
    i = w.stretches[stretch].first_cohort
    while i != NOBODY:
        c = w.cohorts[i]
        if c.count > 0.0 and in_year_class(c, species, born, stocked):
            return i
        i = c.next
    return NOBODY


@kernel
def clear_empty_cohorts(w: World, _first: int, _last: int) -> None:
    """Drop the empty cohorts."""
    kept = 0
    for i in range(w.clock[0].cohorts):
        if w.cohorts[i].count > 0.0:
            w.cohorts[kept] = w.cohorts[i]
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
    """Record each species' numbers, live biomass and eggs."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        species_record(w, c.species).count += c.count
        species_record(w, c.species).biomass_g += c.count * c.weight_g
        record(w).cohorts_afdm_g += c.count * dry_weight(c.weight_g, w.species[c.species])
    for redd in w.redds[: w.clock[0].redds]:
        species_record(w, redd.species).eggs += redd.eggs
