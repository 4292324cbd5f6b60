"""Random numbers for compiled code, as a hash of the seed, the day, the purpose and the individual.

A draw therefore depends on no earlier draw. Looking at a run cannot disturb it, a checkpoint needs no
generator state, and runs that differ in one parameter share their draws. The hash is SplitMix64's.
"""

from enum import IntEnum

import numpy as np

from foodweb.core.compiled import kernel
from foodweb.core.lanes.draws import FIRST, SECOND, STEP

_STEP, _FIRST, _SECOND = map(np.uint64, (STEP, FIRST, SECOND))


class Draw(IntEnum):
    """What a draw decides."""

    SURVIVAL = 0
    TURN = 1
    SEX = 2
    RECRUITS = 3
    NURSERY = 4
    PREDATION = 5
    START = 6
    EVENT = 7
    EXTRA_MORTALITY = 8
    HAZARD = 9
    DISPERSAL = 10
    ARRIVAL = 11
    STRANDING = 12
    REDD = 13


@kernel(inline=True)
def subkey(key: np.uint64, index: int) -> np.uint64:
    """The `index`th value of the SplitMix64 sequence that starts at `key`."""
    z = key + np.uint64(index + 1) * _STEP
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@kernel(inline=True)
def random_key(seed: np.uint64, day: int, purpose: Draw) -> np.uint64:
    """The key of one day's draws for one purpose."""
    return subkey(subkey(seed, day), purpose.value)


@kernel(inline=True)
def uniform(key: np.uint64, index: int) -> float:
    """A number from 0 up to 1. `lanes.uniforms` gives the same for a block of indices."""
    return np.int64(subkey(key, index) >> np.uint64(11)) * 2.0**-53


def generator(seed: np.uint64, day: int, purpose: Draw, index: int = 0) -> np.random.Generator:
    """A NumPy generator, for the rare draws that are made outside compiled code."""
    return np.random.default_rng([int(seed), day, purpose.value, index])
