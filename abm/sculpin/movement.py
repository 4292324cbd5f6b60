"""Movement among the eight neighbouring patches (Rashleigh & Grossman 2005, eqs 15 and 16)."""

import math
from typing import Any

import numpy as np

from abm.plugins.catalogue import Slot
from abm.sculpin.feeding import available_prey
from abm.sculpin.rates import adult_gain, is_exposed, prey_share, stranding_probability, suitability
from abm.sculpin.territory import die, end_tenure, enter_patch, is_adult, leave_patch
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, uniform
from abm.state.records import Move
from abm.state.world import World, apply_user_rates, indices, patch_at, position, record
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, around, blocks, first_lane, highest, last_lane, where


@kernel(inline=True)
def neighbours(patch: int, width: int) -> tuple[Any, ...]:
    """The eight patches around one, as unsigned indices. Those beyond the reach are always dry."""
    up, down, at = patch - width - 1, patch + width + 1, np.uint32
    return at(up - 1), at(up), at(up + 1), at(patch - 1), at(patch + 1), at(down - 1), at(down), at(down + 1)


@kernel(inline=True)
def _neighbour(patch: int, width: int, lane: int) -> int:
    """One of the `neighbours`, by arithmetic: to index a tuple would be to branch."""
    place = lane + (lane >= 4)
    return patch + (place // 3 - 1) * (width + 1) + place % 3 - 1


@kernel(inline=True)
def adult_choice(w: World, i: int, own: float, values: Any) -> int:
    """Where an adult goes, or `NOBODY`, given the value of its `own` patch and those around it.

    A holder moves for a gain, if need be into a smaller holder's patch. An adult without a territory takes
    the best free patch, and so does a holder whose patch is dry.
    """
    fish, patches = w.fish, w.patches
    here, length = fish.patch[i], fish.length_mm[i]
    settled = (patches.holder[here] == i) & patches.wet[here]
    if settled and not anywhere(values - own > w.sculpin_rates.travel_cost_g_m2):  # as on most days
        return NOBODY
    near = around(here, patches.width + 1)
    holders = patches.holder[near]
    rows = where(holders == NOBODY, 0.0, holders)
    holder_mm = where(holders == NOBODY, 0.0, fish.length_mm[rows])
    may_enter = patches.wet[near] & ((holders == NOBODY) | ((holder_mm < length) & settled))
    gains = where(may_enter, adult_gain(own, values, length, holder_mm, w.sculpin_rates), -math.inf)
    best = highest(gains)
    return (
        _neighbour(here, patches.width, first_lane(gains == best))
        if best > (0.0 if settled else -math.inf)
        else NOBODY
    )


@kernel(inline=True)
def juvenile_choice(w: World, i: int, own: float, values: Any) -> int:
    """Where a juvenile goes, or `NOBODY`: to the largest share of prey, and out of a held or dry patch."""
    patches, here = w.patches, w.fish.patch[i]
    near = around(here, patches.width + 1)
    is_open = patches.wet[near] & (patches.holder[near] == NOBODY)
    crowds, may_stay = patches.occupants[near] + 1.0, patches.wet[here] & (patches.holder[here] == NOBODY)
    rivalled = values * patches.occupants[here] > crowds * (own * (1.0 - 1e-12))  # with room for rounding
    if may_stay & (not anywhere(is_open & rivalled)):  # as on most days
        return NOBODY
    shares = where(is_open, prey_share(values, crowds), -1.0)
    best = highest(shares)
    if best > where(may_stay, prey_share(own, patches.occupants[here]), -1.0):
        return _neighbour(here, patches.width, last_lane(shares == best))
    return NOBODY


@kernel
def relocate(w: World, i: int, patch: int, why: int) -> None:
    """Move a fish, for a reason that is a `Move`."""
    if w.fish.held_since[i] >= 0:
        end_tenure(w, i, why)
    leave_patch(w, i)
    enter_patch(w, i, patch)
    w.fish.move[i] = w.fish.held_by[i] = why
    w.fish.arrived[i] = w.clock[0].day
    record(w).moves += 1


@kernel(inline=True)
def _reason(w: World, i: int, target: int) -> int:
    patches, here = w.patches, w.fish.patch[i]
    if patches.holder[target] != NOBODY:
        return Move.TAKEOVER.value
    if not patches.wet[here]:
        return Move.PATCH_DRIED.value
    if patches.holder[here] == NOBODY or patches.holder[here] == i:
        return Move.MORE_FOOD.value
    return Move.FOUND_TERRITORY.value if is_adult(w, i) else Move.AVOIDED_ADULT.value


@kernel
def shuffle_turns(w: World, _first: int, _last: int) -> None:
    """Draw today's order of moving, by Fisher and Yates's method."""
    clock, turn = w.clock[0], w.fish.turn
    key = random_key(clock.seed, clock.day, Draw.TURN)
    for i in range(clock.fish):
        place = np.uint32(uniform(key, i) * (i + 1))
        turn[i] = turn[place]
        turn[place] = i


@kernel(inline=True)
def _value_for_all(w: World, first: int, last: int) -> None:
    """Value the patches by their prey, as the paper's fish do, for those with a range of turns."""
    start, end = 0, len(w.patches.wet)
    if last - first == 1:  # one agent's own move needs only the rows beside it
        middle: Any = np.int64(w.fish.patch[w.fish.turn[first]])
        start, end = middle - w.patches.width - 2, middle + w.patches.width + 3
    for here in blocks(start, end):
        w.patches.value[here] = available_prey(w, here)
    apply_user_rates(w, Slot.PATCH_VALUE, start, end, 0)


@kernel(inline=True)
def in_sight(w: World, i: int) -> tuple[Any, ...]:
    """A fish's own patch, and its neighbours."""
    return (w.fish.patch[i],) + neighbours(w.fish.patch[i], w.patches.width)  # noqa: RUF005 (Numba has no *)


@kernel(inline=True)
def _worth(w: World, i: int, place: Any) -> Any:
    """A patch's value to a fish, or that of each around it. On the food web it weighs depth and current."""
    patches = w.patches
    if not w.food_web:
        return available_prey(w, place)
    depth, velocity = patches.depth_m[place], patches.velocity_ms[place]
    return suitability(depth, velocity, w.fish.length_mm[i], w.sculpin_rates) * available_prey(w, place)


@kernel
def _value_for_one(w: World, i: int) -> None:
    """Value the patches in a fish's sight, by the user's rate."""
    for patch in in_sight(w, i):
        w.patches.value[patch] = _worth(w, i, patch)
    apply_user_rates(w, Slot.PATCH_VALUE, 0, 0, i)


@kernel
def move_sculpin(w: World, first: int, last: int) -> None:
    """Each fish in a range of turns moves or stays. One that is left without water dies."""
    fish, patches = w.fish, w.patches
    last = min(last, w.clock[0].fish)
    by_user = one_by_one = False
    for rate in w.plugin.rates:
        by_user |= rate.slot == Slot.PATCH_VALUE.value
        one_by_one |= rate.slot == Slot.PATCH_VALUE.value and (w.food_web or rate.by_fish > 0)
    if by_user and not one_by_one:
        _value_for_all(w, first, last)
    for turn in indices(first, last):
        i = fish.turn[turn]
        if fish.fate[i] != Fate.ALIVE.value:
            continue
        if one_by_one:
            _value_for_one(w, i)
        here = fish.patch[i]
        near = around(here, patches.width + 1)
        own = patches.value[here] if by_user else _worth(w, i, here)
        values = patches.value[near] if by_user else _worth(w, i, near)
        target = adult_choice(w, i, own, values) if is_adult(w, i) else juvenile_choice(w, i, own, values)
        if target != NOBODY:
            loser = patches.holder[target]
            relocate(w, i, target, _reason(w, i, target))
            if loser != NOBODY:
                relocate(w, loser, here, Move.DISPLACED.value)
                fish.rival[i] = fish.id[loser]
                fish.rival[loser] = fish.id[i]
                record(w).takeovers += 1
        if w.food_web:
            if is_exposed(patches.depth_m[fish.patch[i]], fish.length_mm[i], w.sculpin_rates):
                _escape_or_strand(w, i)
        elif not patches.wet[fish.patch[i]]:
            die(w, i, Fate.STRANDING.value)


@kernel(inline=True)
def _stranding(w: World, i: int) -> float:
    return stranding_probability(w.patches.depth_m[w.fish.patch[i]], w.fish.length_mm[i], w.sculpin_rates)


@kernel
def _escape_or_strand(w: World, i: int) -> None:
    """A fish in water too shallow for it makes for the deepest within `escape_m`, whoever holds that."""
    patches, clock, reach = w.patches, w.clock[0], w.sculpin_rates.escape_m
    deepest: Any = np.int64(w.fish.patch[i])
    here_x, here_y = position(deepest, patches.width)
    for x in range(max(here_x - reach, 0), min(here_x + reach + 1, patches.length)):
        for y in range(max(here_y - reach, 0), min(here_y + reach + 1, patches.width)):
            if patches.depth_m[patch_at(x, y, patches.width)] > patches.depth_m[deepest]:
                deepest = patch_at(x, y, patches.width)
    if deepest != w.fish.patch[i]:
        relocate(w, i, deepest, Move.PATCH_DRIED.value)
    if uniform(random_key(clock.seed, clock.day, Draw.STRANDING), w.fish.id[i]) < _stranding(w, i):
        die(w, i, Fate.STRANDING.value)
