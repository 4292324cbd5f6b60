"""Large cohorts eat sculpin and the fish of smaller cohorts.

A fish is exposed to a predator as far as its length lies in the predator's prey window (BASS's eqs B-28 to B-31).
`abm.cohorts.feeding` first asks what mass is exposed, and then catches a share of it.
"""

from abm.cohorts.habitat import foraged, stage_of
from abm.cohorts.table import portion
from abm.sculpin.territory import die, is_alive
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, key_for_today, subkey, uniform
from abm.state.world import Row, World, patches_of, record, species_record, stretch_of
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.bass.bioenergetics import dry_weight
from foodweb.bass.feeding import prey_window
from foodweb.core.compiled import REORDER, kernel

TOTAL_PER_STANDARD_LENGTH = 1.2
"""Cohorts are measured to the tip of the tail, and sculpin to its base. The ratio of the two lengths is assumed."""


@kernel
def eats_fish(w: World, c: Row) -> bool:
    """Whether a cohort's species eats fish, and its mean length is enough for that."""
    s = w.species[c.species]
    return c.length_mm >= s.piscivory_length_mm and s.fish_electivity > -1.0


@kernel
def cohorts_near(w: World, patch: int) -> tuple[float, float]:
    """For users' rates: the live grams of cohorts, and the number of piscivores, per wet m² of a patch's stretch."""
    number = stretch_of(w, patch)
    biomass_g, piscivores, i = 0.0, 0.0, w.stretches[number].first_cohort
    while i != NOBODY:
        c = w.cohorts[i]
        biomass_g += c.count * c.weight_g
        piscivores += c.count * eats_fish(w, c)
        i = c.next
    area_m2 = max(w.stretches[number].wet_area_m2, 1.0)
    return biomass_g / area_m2, piscivores / area_m2


@kernel
def list_sculpin(w: World, stretch: Row) -> int:
    """List the rows of a stretch's sculpin at the start of `fish.prey`, and return their number."""
    fish, listed = w.fish, 0
    if len(w.stretches) == 1:  # all the fish are in it, so there is no need to visit its patches
        for i in range(w.clock[0].fish):
            fish.prey[listed] = i
            listed += is_alive(w, i)
        return listed
    for patch in patches_of(w, stretch):
        i = w.patches.first[patch]
        while i != NOBODY:
            fish.prey[listed] = i
            listed += 1
            i = fish.after[i]
    return listed


@kernel
def _exposure(w: World, c: Row, i: int) -> float:
    """A sculpin's exposure to a cohort, from 0 to 1: by its length, and by how fully the cohort feeds in its patch."""
    window = prey_window(TOTAL_PER_STANDARD_LENGTH * w.fish.length_mm[i], c.length_mm, w.species[c.species])
    return window * foraged(w, w.habitat[stage_of(w, c)][w.fish.patch[i]])


@kernel(fastmath=REORDER)
def exposed_sculpin_g(w: World, c: Row, listed: int) -> float:
    """The g AFDM of the listed sculpin that are exposed to a cohort."""
    wet_g = 0.0
    for place in range(listed):
        i = w.fish.prey[place]
        wet_g += _exposure(w, c, i) * w.fish.weight_g[i]
    return AFDM_PER_WET * wet_g


@kernel
def catch_sculpin(w: World, c: Row, listed: int, share: float) -> float:
    """Kill the sculpin that a cohort catches, and return their g AFDM.

    The cohort comes upon each sculpin with the probability `share`, and then catches it with a probability equal to
    its exposure. The expected catch is therefore that share of `exposed_sculpin_g`.
    """
    fish, caught_g = w.fish, 0.0
    key = subkey(key_for_today(w, Draw.PREDATION), c.id)
    for place in range(listed):
        i = fish.prey[place]
        draw = uniform(key, fish.id[i])
        if draw < share and is_alive(w, i) and draw / share < _exposure(w, c, i):
            caught_g += AFDM_PER_WET * fish.weight_g[i]
            die(w, i, Fate.PREDATION)
            record(w).sculpin_to_death -= (
                AFDM_PER_WET * fish.weight_g[i]
            )  # the mass goes to the cohort instead
    return caught_g


@kernel
def exposed_cohorts_g(w: World, c: Row) -> float:
    """The dry grams of the fish in a cohort's stretch, other than sculpin, that are exposed to it."""
    dry_g, i = 0.0, w.stretches[c.stretch].first_cohort
    while i != NOBODY:
        prey = w.cohorts[i]
        exposed = prey.count * prey_window(prey.length_mm, c.length_mm, w.species[c.species])
        dry_g += exposed * dry_weight(prey.weight_g, w.species[prey.species])
        i = prey.next
    return dry_g


@kernel
def catch_cohorts(w: World, c: Row, share: float) -> float:
    """Kill a share of the fish of `exposed_cohorts_g`, and return their dry grams."""
    dry_g, i = 0.0, w.stretches[c.stretch].first_cohort
    while i != NOBODY:
        prey = w.cohorts[i]
        caught = portion(
            w, prey.count, share * prey_window(prey.length_mm, c.length_mm, w.species[c.species])
        )
        prey.count -= caught
        species_record(w, prey.species).deaths[Fate.PREDATION] += caught
        dry_g += caught * dry_weight(prey.weight_g, w.species[prey.species])
        i = prey.next
    return dry_g
