"""Fish that eat fish. A hunt takes a share of the prey open to it."""

from typing import Any

from abm.cohorts.habitat import foraged, stage_of
from abm.sculpin.territory import die
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, subkey, uniform
from abm.state.world import Row, World, indices, record, span_of, species_record
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.bass.body import dry_weight
from foodweb.bass.diet import prey_window
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, picked, total, uniforms, where, zeros

TOTAL_PER_STANDARD_LENGTH = 1.2
"""Cohorts are measured to the tip of the tail and sculpin to its base. The ratio is assumed."""


@kernel
def list_prey(w: World, stretch: Row) -> int:
    """List a stretch's sculpin in `fish.prey` and `fish.prey_id`, and return their number."""
    fish, listed = w.fish, 0
    start, end = span_of(w, stretch)
    if len(w.stretches) == 1:
        for i in indices(0, w.clock[0].fish):
            fish.prey[listed] = i
            fish.prey_id[listed] = fish.id[i]
            listed += fish.fate[i] == Fate.ALIVE.value
        return listed
    for patch in indices(start, end):
        i = w.patches.first[patch]
        while i != NOBODY:
            fish.prey[listed] = i
            fish.prey_id[listed] = fish.id[i]
            listed += 1
            i = fish.after[i]
    return listed


@kernel(inline=True)
def _exposure(w: World, c: Row, i: Any) -> Any:
    """How open a sculpin is to a cohort: by its length, and by how fully the cohort feeds over its patch."""
    window = prey_window(TOTAL_PER_STANDARD_LENGTH * w.fish.length_mm[i], c.length_mm, w.species[c.species])
    return window * foraged(w.habitat[stage_of(w, c)][w.fish.patch[i]], 1.0 / w.cohort_rates.open_water_value)


@kernel
def weigh_sculpin(w: World, c: Row, listed: int) -> float:
    """The g AFDM of the listed sculpin that are open to a cohort."""
    mass = zeros()
    for some in blocks(0, listed):
        rows = w.fish.prey[some]
        mass += where(some, _exposure(w, c, rows) * w.fish.weight_g[rows], 0.0)
    return AFDM_PER_WET * total(mass)


@kernel
def hunt_sculpin(w: World, c: Row, listed: int, share: float) -> float:
    """The g AFDM caught. Each is drawn by its exposure, so the expected catch is `share` of `weigh_sculpin`."""
    fish, mass = w.fish, 0.0
    key = subkey(random_key(w.clock[0].seed, w.clock[0].day, Draw.PREDATION), c.id)
    for some in blocks(0, listed):
        for place in picked(some, uniforms(key, fish.prey_id, some) < share):
            i = fish.prey[place]
            if fish.fate[i] == Fate.ALIVE.value and uniform(key, fish.id[i]) < share * _exposure(w, c, i):
                mass += AFDM_PER_WET * fish.weight_g[i]
                die(w, i, Fate.PREDATION.value)
                record(w).sculpin_to_death -= AFDM_PER_WET * fish.weight_g[i]  # it goes to the cohort
    return mass


@kernel
def hunt_cohorts(w: World, c: Row, share: float) -> float:
    """The dry grams of smaller cohorts in its stretch and the prey window, or with a `share` of those caught."""
    mass = 0.0
    i = w.stretches[c.stretch].first_cohort
    while i != NOBODY:
        prey = w.cohorts[i]
        i = prey.next
        window = prey_window(prey.length_mm, c.length_mm, w.species[c.species])
        if window > 0.0:
            exposed = window * prey.count
            weighed = share * exposed if share > 0.0 else exposed
            mass += weighed * dry_weight(prey.weight_g, w.species[prey.species])
            prey.count -= share * exposed
            species_record(w, prey.species).deaths[Fate.PREDATION.value] += share * exposed
    return mass
