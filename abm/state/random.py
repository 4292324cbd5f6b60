"""Random numbers for compiled code.

A draw is a hash of the seed, the day, the purpose and the individual, so it depends on no earlier draw. Looking at a
run therefore cannot disturb it, a checkpoint needs no generator state, and runs that differ in one parameter share
their draws. The hash is that of the SplitMix64 generator.

A process takes one key for the day, and then one number for each fish:

    key = key_for_today(w, Draw.SURVIVAL)
    for i in range(w.clock[0].fish):
        draw = uniform(key, w.fish.id[i])
"""

import math
from enum import IntEnum

import numpy as np

from abm.state.world import World
from foodweb.core.compiled import kernel

_STEP, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_NEARLY_NORMAL = 200.0
"""A binomial with a greater mean is drawn as a normal. Box and Muller's draws are within 9 deviations of the mean."""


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
    FORAY = 14
    BARRIER = 15
    WHOLE_FISH = 16
    COHORT_MOVE = 17
    SPAWNER = 18
    GOOD_YEAR = 19
    FRY = 20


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


@kernel
def normal(key: np.uint64) -> float:
    """A random number from the standard normal distribution, by Box and Muller's method."""
    return math.sqrt(-2.0 * math.log(1.0 - uniform(key, 0))) * math.cos(2.0 * math.pi * uniform(key, 1))


@kernel
def either_way(mean_m: float, draw: float) -> float:
    """A move up or down the stream, m, whose length is exponentially distributed. `draw` is from 0 up to 1."""
    metres = -mean_m * math.log(1.0 - 2.0 * draw % 1.0)
    return metres if draw < 0.5 else -metres


@kernel(inline=False)
def binomial(key: np.uint64, trials: int, chance: float) -> int:
    """The number of successes in so many trials.

    It skips from each of the rarer outcomes to the next, so a small chance costs one draw however many the trials.
    """
    rarer = min(chance, 1.0 - chance)
    found = 0
    if trials * rarer > _NEARLY_NORMAL:
        found = round(trials * rarer + math.sqrt(trials * rarer * (1.0 - rarer)) * normal(key))
    elif rarer > 0.0:
        trial = 0.0
        while True:
            trial += 1.0 + math.floor(min(math.log(1.0 - uniform(key, found)) / math.log1p(-rarer), trials))
            if trial > trials:
                break
            found += 1
    return found if chance <= 0.5 else trials - found


def generator(seed: np.uint64, day: int, purpose: Draw, index: int = 0) -> np.random.Generator:
    """A NumPy generator, for the rare draws that are made outside compiled code."""
    return np.random.default_rng([int(seed), day, purpose.value, index])
