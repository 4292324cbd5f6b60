"""The events that the page marks on the stream as they happen."""

from typing import NamedTuple

import numpy as np

from abm.engine.simulation import Simulation
from abm.state.causes import Fate
from abm.state.fields import coordinates
from abm.state.records import Move

MOST_MARKS = 300
"""Of each kind in a day; more would hide the stream."""


class Mark(NamedTuple):
    kind: str
    fish: int
    x: int
    y: int
    rival: int


def marks_of_the_day(simulation: Simulation) -> list[Mark]:
    """The takeovers, spawnings and deaths of the day just simulated."""
    world, rows = simulation.engine.world, int(simulation.engine.clock.fish)
    fish = world.fish
    happened = {
        "takeover": fish.move[:rows] == Move.TAKEOVER,
        "spawning": fish.spawned[:rows] == simulation.day - 1,
        "death": (fish.fate[:rows] != Fate.ALIVE.value) & (fish.fate[:rows] != Fate.DEPARTED.value),
    }
    return [
        Mark(
            kind,
            int(fish.id[row]),
            *coordinates(int(fish.patch[row]), world.patches.width),
            int(fish.rival[row]),
        )
        for kind, flags in happened.items()
        for row in np.flatnonzero(flags)[:MOST_MARKS]
    ]
