"""Movement among the eight neighbouring patches (Rashleigh & Grossman 2005, eqs 15 and 16)."""

import math
from typing import Any

import numpy as np

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.growth import prey_in
from abm.sculpin.rates import adult_gain, prey_share
from abm.sculpin.territory import die, enter, leave
from abm.state.random_draws import Draw, stream, uniform
from abm.state.records import Fate, Move
from abm.state.world import NOBODY, Fish, Patches, Row, indices
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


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
    settled, prey, richest = (patches.holder[here] == i) & patches.wet[here], prey_in(here, patches), 0.0
    for there in neighbours(here, patches.width):
        richest = max(richest, patches.invertebrates[there])
    if (
        settled and (richest - patches.refuge) * (1.0 / AFDM_PER_WET) - prey <= p.travel_cost_g_m2
    ):  # as on most days
        return NOBODY
    best, choice = 0.0 if settled else -math.inf, NOBODY
    for there in neighbours(here, patches.width):
        if patches.wet[there]:
            holder = patches.holder[there]
            holder_mm = 0.0 if holder == NOBODY else fish.length_mm[holder]
            if holder == NOBODY or (settled and holder_mm < length):
                gain = adult_gain(prey, prey_in(there, patches), length, holder_mm, p)
                if gain > best:
                    best, choice = gain, there
    return choice


@kernel(inline=True)
def appraise(patch: int, patches: Patches) -> None:
    """Note the share of prey that a juvenile would get by coming to a patch, or −1 if it is dry or held."""
    share = prey_share(prey_in(patch, patches), np.float64(patches.occupants[patch]) + 1.0)
    patches.appeal[patch] = share if patches.wet[patch] & (patches.holder[patch] == NOBODY) else -1.0


@kernel(inline=True)
def juvenile_choice(i: int, fish: Fish, patches: Patches) -> int:
    """Where a juvenile goes, or `NOBODY`: to the largest share of prey, and out of a held or dry patch."""
    here, best, choice = fish.patch[i], -1.0, NOBODY
    for there in neighbours(here, patches.width):
        best = max(best, patches.appeal[there])
    own = prey_share(prey_in(here, patches), patches.occupants[here])
    if best > (own if patches.appeal[here] >= 0.0 else -1.0):
        for there in neighbours(here, patches.width):
            choice = max(choice, (patches.appeal[there] == best) * np.int64(there))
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


@kernel(inline=True)
def shuffle(fish: Fish, clock: Row) -> None:
    """Draw today's order of moving, by Fisher and Yates's method."""
    key = stream(clock.seed, clock.day, Draw.TURN)
    for i in range(clock.fish):
        place = np.uint32(uniform(key, i) * (i + 1))
        fish.turn[i] = fish.turn[place]
        fish.turn[place] = i


@kernel(inline=True)
def move(
    turns: tuple[int, int], fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates
) -> None:
    """Each fish in a range of turns moves or stays. One that cannot leave a dry patch dies."""
    first, last = 0, len(patches.wet)
    if turns[1] - turns[0] == 1:  # one agent's own move needs only the rows beside it
        middle: Any = np.int64(fish.patch[fish.turn[turns[0]]])
        first, last = middle - patches.width - 2, middle + patches.width + 3
    for patch in indices(first, last):
        appraise(patch, patches)
    for turn in indices(*turns):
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
            appraise(here, patches)
            appraise(target, patches)
        elif not patches.wet[here]:
            die(i, Fate.STRANDING.value, fish, patches, clock, record, p)
