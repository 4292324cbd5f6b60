"""Fish that eat fish. Each hunt takes a share of the prey open to it; with a share of 0 it only weighs them."""

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.territory import die
from abm.state.random_draws import Draw, scrambled, stream, uniform
from abm.state.records import Fate
from abm.state.world import NOBODY, Fish, Patches, Row, Rows, Shoals, patch_at
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.bass.body import dry_weight
from foodweb.bass.diet import prey_window
from foodweb.core.compiled import kernel

TOTAL_PER_STANDARD_LENGTH = 1.2
"""Cohorts are measured to the tip of the tail and sculpin to its base. The ratio is assumed."""


@kernel
def hunt_sculpin(
    c: Row, share: float, s: Row, fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates
) -> float:
    """The g AFDM of sculpin in the range and the prey window, or of those caught.

    Each is drawn with the chance `share × window`, so the expected catch is `share` of the first figure.
    """
    key, mass = scrambled(stream(clock.seed, clock.day, Draw.PREDATION), c.id), 0.0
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
                    die(i, Fate.PREDATION.value, fish, patches, clock, record, p)
                    record.sculpin_to_death -= (
                        AFDM_PER_WET * fish.weight_g[i]
                    )  # it goes to the cohort instead
    return mass


@kernel
def hunt_cohorts(c: Row, share: float, shoals: Shoals, stretch: Row, tallies: Rows) -> float:
    """The dry grams of smaller cohorts in the range and the prey window, or of the fish caught from them."""
    mass, i = 0.0, stretch.first_cohort
    while i != NOBODY:
        prey = shoals.cohorts[i]
        i = prey.next
        window = prey_window(prey.length_mm, c.length_mm, shoals.species[c.species])
        if window > 0.0 and prey.weight_g < c.weight_g:  # lighter, so it has not yet fed today
            along = max(min(c.last_x, prey.last_x) - max(c.first_x, prey.first_x), 0)
            across = max(min(c.last_y, prey.last_y) - max(c.first_y, prey.first_y), 0)
            overlap = along * across / ((prey.last_x - prey.first_x) * (prey.last_y - prey.first_y))
            exposed = window * overlap * prey.count
            mass += (
                (share if share > 0.0 else 1.0)
                * exposed
                * dry_weight(prey.weight_g, shoals.species[prey.species])
            )
            prey.count -= share * exposed
            tallies[prey.species].deaths[Fate.PREDATION.value] += share * exposed
    return mass
