"""Random numbers for compiled code.

A draw is a hash of the seed, the day, the purpose and the individual, so it depends on no earlier draw. Looking at a
run therefore cannot disturb it, a checkpoint needs no generator state, and runs that differ in one parameter share
their draws. The hash is that of the SplitMix64 generator.

A process takes one key for the day, and then one number for each fish:

    key = key_for_today(w, Draw.SURVIVAL)
    for i in range(w.clock[0].fish):
        draw = uniform(key, w.fish.id[i])
"""

from enum import IntEnum

import numpy as np

from abm.state.world import World
from foodweb.core.compiled import kernel

_STEP, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


class Draw(IntEnum):
    """What a draw decides. Draws for different purposes are independent, so a new process takes the next number."""

    SURVIVAL = 0
    TURN = 1
    SEX = 2
    RECRUITS = 3
    NURSERY = 4
    PREDATION = 5
    START = 6
    EVENT = 7
    EXTRA_MORTALITY = 8
    DISTURBANCE = 9
    DISPERSAL = 10
    ARRIVAL = 11
    STRANDING = 12
    REDD = 13


@kernel
def key_for_today(w: World, purpose: Draw) -> np.uint64:
    """The key of today's draws for one purpose."""
    return random_key(w.clock[0].seed, w.clock[0].day, purpose)


@kernel
def random_key(seed: np.uint64, day: int, purpose: Draw) -> np.uint64:
    """The key of any day's draws for one purpose."""
    return subkey(subkey(seed, day), purpose)


@kernel
def subkey(key: np.uint64, index: int) -> np.uint64:
    """An independent key for each index, for a fish or a cohort that needs several draws."""
    z = key + np.uint64(index + 1) * _STEP
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@kernel
def uniform(key: np.uint64, index: int) -> float:
    """A random number from 0 up to 1. The same key and index always give the same number."""
    return np.int64(subkey(key, index) >> np.uint64(11)) * 2.0**-53


def generator(seed: np.uint64, day: int, purpose: Draw, index: int = 0) -> np.random.Generator:
    """A NumPy generator, for the rare draws that are made outside compiled code."""
    return np.random.default_rng([int(seed), day, purpose.value, index])
