"""Fish that eat fish. Each hunt takes a share of the prey open to it; with a share of 0 it only weighs them."""

from abm.sculpin.territory import die
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random_draws import Draw, scrambled, stream, uniform
from abm.state.world import Row, World, patch_at, record, tally
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.bass.body import dry_weight
from foodweb.bass.diet import prey_window
from foodweb.core.compiled import kernel

TOTAL_PER_STANDARD_LENGTH = 1.2
"""Cohorts are measured to the tip of the tail and sculpin to its base. The ratio is assumed."""


@kernel
def hunt_sculpin(w: World, c: Row, share: float) -> float:
    """The g AFDM of sculpin in the range and the prey window, or of those caught.

    Each is drawn with the chance `share × window`, so the expected catch is `share` of the first figure.
    """
    fish, patches, s = w.fish, w.patches, w.species[c.species]
    key = scrambled(stream(w.clock[0].seed, w.clock[0].day, Draw.PREDATION), c.id)
    mass = 0.0
    for x in range(c.first_x, c.last_x):
        for patch in range(patch_at(x, c.first_y, patches.width), patch_at(x, c.last_y, patches.width)):
            following = patches.first[patch]
            while following != NOBODY:
                i, following = following, fish.after[following]
                window = prey_window(TOTAL_PER_STANDARD_LENGTH * fish.length_mm[i], c.length_mm, s)
                if share == 0.0:
                    mass += window * AFDM_PER_WET * fish.weight_g[i]
                elif uniform(key, fish.id[i]) < share * window:
                    mass += AFDM_PER_WET * fish.weight_g[i]
                    die(w, i, Fate.PREDATION.value)
                    record(w).sculpin_to_death -= AFDM_PER_WET * fish.weight_g[i]  # it goes to the cohort
    return mass


@kernel
def hunt_cohorts(w: World, c: Row, share: float) -> float:
    """The dry grams of smaller cohorts in the range and the prey window, or of the fish caught from them."""
    mass = 0.0
    i = w.stretches[c.stretch].first_cohort
    while i != NOBODY:
        prey = w.cohorts[i]
        i = prey.next
        window = prey_window(prey.length_mm, c.length_mm, w.species[c.species])
        if window > 0.0 and prey.weight_g < c.weight_g:  # lighter, so it has not yet fed today
            along = max(min(c.last_x, prey.last_x) - max(c.first_x, prey.first_x), 0)
            across = max(min(c.last_y, prey.last_y) - max(c.first_y, prey.first_y), 0)
            overlap = along * across / ((prey.last_x - prey.first_x) * (prey.last_y - prey.first_y))
            exposed = window * overlap * prey.count
            weighed = share * exposed if share > 0.0 else exposed
            mass += weighed * dry_weight(prey.weight_g, w.species[prey.species])
            prey.count -= share * exposed
            tally(w, prey.species).deaths[Fate.PREDATION.value] += share * exposed
    return mass
