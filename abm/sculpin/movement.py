"""Movement among the eight neighbouring patches (Rashleigh & Grossman 2005, eqs 15 and 16)."""

import math
from typing import Any

import numpy as np

from abm.chance import Draw, stream, uniform
from abm.records import Fate, Move
from abm.sculpin.growth import prey_in
from abm.sculpin.parameters import SculpinRates
from abm.sculpin.rates import adult_gain, prey_share
from abm.sculpin.territory import die, enter, leave
from abm.state import NOBODY, Fish, Patches, Row
from foodweb.compiled import kernel


@kernel(inline=True)
def neighbours(patch: int, width: int) -> tuple[Any, ...]:
    """The eight patches around one, as unsigned indices. Those beyond the reach are always dry."""
    up, down, at = patch - width - 1, patch + width + 1, np.uint32
    return at(up - 1), at(up), at(up + 1), at(patch - 1), at(patch + 1), at(down - 1), at(down), at(down + 1)


@kernel(inline=True)
def adult_choice(i: int, fish: Fish, patches: Patches, p: SculpinRates) -> int:
    """Where an adult goes, or `NOBODY`.

    A holder moves for a gain, if need be into a smaller holder's patch. An adult without a territory takes
    the best free patch, and so does a holder whose patch is dry.
    """
    here, length = fish.patch[i], fish.length_mm[i]
    holds, prey = patches.holder[here] == i, prey_in(here, patches)
    settled, richest = holds and patches.wet[here], 0.0
    for there in neighbours(here, patches.width):
        richest = max(richest, prey_in(there, patches))
    if settled and richest - prey <= p.travel_cost_g_m2:  # as on most days
        return NOBODY
    best, choice = 0.0 if settled else -math.inf, NOBODY
    for there in neighbours(here, patches.width):
        if patches.wet[there]:
            holder = patches.holder[there]
            holder_mm = 0.0 if holder == NOBODY else fish.length_mm[holder]
            if holder == NOBODY or (holds and holder_mm < length):
                gain = adult_gain(prey, prey_in(there, patches), length, holder_mm, p)
                if gain > best:
                    best, choice = gain, there
    return choice


@kernel(inline=True)
def juvenile_choice(i: int, fish: Fish, patches: Patches) -> int:
    """Where a juvenile goes, or `NOBODY`: to the largest share of prey, and out of a held or dry patch."""
    here = fish.patch[i]
    welcome = patches.wet[here] & (patches.holder[here] == NOBODY)
    best, choice = prey_share(prey_in(here, patches), patches.occupants[here]) if welcome else -1.0, NOBODY
    for there in neighbours(here, patches.width):
        # Arithmetic, not branches: which neighbour wins is too random for the processor to guess.
        open_to_it = patches.wet[there] & (patches.holder[there] == NOBODY)
        share = open_to_it * prey_share(prey_in(there, patches), patches.occupants[there] + 1) - (1 - open_to_it)
        choice += (share > best) * (np.int64(there) - choice)
        best = max(best, share)
    return choice


@kernel(inline=True)
def relocate(
    i: int, patch: int, why: int, fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates
) -> None:
    """Move a fish, for a reason that is a `Move`."""
    leave(i, fish, patches, p)
    enter(i, patch, fish, patches, p)
    fish.move[i], fish.arrived[i] = why, clock.day
    record.moves += 1


@kernel(inline=True)
def _reason(i: int, target: int, fish: Fish, patches: Patches, p: SculpinRates) -> int:
    here = fish.patch[i]
    if patches.holder[target] != NOBODY:
        return Move.TAKEOVER.value
    if not patches.wet[here]:
        return Move.PATCH_DRIED.value
    if patches.holder[here] == NOBODY or patches.holder[here] == i:
        return Move.MORE_FOOD.value
    return Move.FOUND_TERRITORY.value if fish.length_mm[i] >= p.adult_length_mm else Move.AVOIDED_ADULT.value


@kernel
def shuffle(fish: Fish, clock: Row) -> None:
    """Draw today's order of moving, by Fisher and Yates's method."""
    key = stream(clock.seed, clock.day, Draw.TURN)
    for i in range(clock.fish):
        place = np.uint32(uniform(key, i) * (i + 1))
        fish.turn[i] = fish.turn[place]
        fish.turn[place] = i


@kernel
def move(
    turns: tuple[int, int], fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates
) -> None:
    """Each fish in a range of turns moves or stays. One that cannot leave a dry patch dies."""
    for turn in range(max(turns[0], 0), turns[1]):
        i = fish.turn[turn]
        if fish.fate[i] != Fate.ALIVE.value:
            continue
        here, adult = fish.patch[i], fish.length_mm[i] >= p.adult_length_mm
        target = adult_choice(i, fish, patches, p) if adult else juvenile_choice(i, fish, patches)
        if target != NOBODY:
            loser = patches.holder[target]
            relocate(i, target, _reason(i, target, fish, patches, p), fish, patches, clock, record, p)
            if loser != NOBODY:
                relocate(loser, here, Move.DISPLACED.value, fish, patches, clock, record, p)
                record.takeovers += 1
        elif not patches.wet[here]:
            die(i, Fate.STRANDING.value, fish, patches, clock, record, p)
