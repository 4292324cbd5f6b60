"""Sculpin move among the eight neighbouring patches (Rashleigh & Grossman 2005, eqs 15 and 16)."""

import math

from abm.plugins.catalogue import Slot
from abm.sculpin.feeding import available_prey
from abm.sculpin.rates import adult_gain, prey_share, stranding_probability, suitability
from abm.sculpin.territory import die, is_adult, is_alive, relocate
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, key_for_today, uniform
from abm.state.records import Move
from abm.state.world import (
    SIGHT,
    World,
    all_patches,
    apply_user_rates,
    in_sight,
    neighbour,
    patch_at,
    position,
    record,
    selected,
)
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import TINY


@kernel
def shuffle_turns(w: World) -> None:
    """Draw the order in which the sculpin move today, by Fisher and Yates's shuffle."""
    turn, key = w.fish.turn, key_for_today(w, Draw.TURN)
    for i in range(w.clock[0].fish):
        place = int(uniform(key, i) * (i + 1))
        turn[i] = turn[place]
        turn[place] = i


@kernel
def move_sculpin(w: World) -> None:
    """Each sculpin in turn values the patches that it can see, and moves to a better one or stays.

    A fish that ends its turn in too little water may be stranded.
    """
    fish, patches, turns = w.fish, w.patches, selected(w, w.clock[0].fish)
    if len(turns) == 0:
        return
    each_fish_values = w.food_web
    for rate in w.plugin.rates:
        each_fish_values |= rate.slot == Slot.PATCH_VALUE and rate.by_fish > 0
    seen = all_patches(w)
    if len(turns) == 1:  # one agent is moving, so only the cross-sections that it can see are needed
        here = fish.patch[fish.turn[turns.start]]
        seen = range(in_sight(w, here, 0), in_sight(w, here, SIGHT - 1) + 1)
    for patch in seen:
        _note_holder(w, patch)
    prey_g = patches.prey_g if each_fish_values else patches.value
    for patch in seen:
        prey_g[patch] = available_prey(w, patch)
    if not each_fish_values:  # as in the paper, a patch is then worth its prey to every fish
        apply_user_rates(w, Slot.PATCH_VALUE, seen, 0)
    for turn in turns:
        i = fish.turn[turn]
        if not is_alive(w, i):
            continue
        if each_fish_values:
            _value_patches_for(w, i)
        here, target = fish.patch[i], _adult_choice(w, i) if is_adult(w, i) else _juvenile_choice(w, i)
        if target != NOBODY:
            _move_to(w, i, target)
            _note_holder(w, here)
            _note_holder(w, target)
        if _stranding_risk(w, i) > 0.0:
            _escape_or_strand(w, i)


@kernel
def _note_holder(w: World, patch: int) -> None:
    """Note the length that a fish must exceed to enter a patch: its holder's, or 0 if free, or infinity if dry."""
    holder = w.patches.holder[patch]
    holder_mm = 0.0 if holder == NOBODY else w.fish.length_mm[holder]
    w.patches.holder_mm[patch] = holder_mm if w.patches.wet[patch] else math.inf


@kernel
def _value_patches_for(w: World, i: int) -> None:
    """On the food web, a patch is worth its prey times the suitability of its depth and current for this fish."""
    patches, here, length_mm = w.patches, w.fish.patch[i], w.fish.length_mm[i]
    for k in range(SIGHT):
        patch = in_sight(w, here, k)
        suits = suitability(patches.depth_m[patch], patches.velocity_ms[patch], length_mm, w.sculpin_rates)
        patches.value[patch] = (suits if w.food_web else 1.0) * patches.prey_g[patch]
    apply_user_rates(w, Slot.PATCH_VALUE, range(0), i)


@kernel
def _adult_choice(w: World, i: int) -> int:
    """The patch that an adult moves to, or `NOBODY` if it stays.

    A holder moves only for a gain (eq. 15), and may take the patch of a smaller holder. An adult without a territory
    takes the best free patch, gain or not. So does a holder whose patch has dried.
    """
    fish, patches = w.fish, w.patches
    here, length_mm = fish.patch[i], fish.length_mm[i]
    settled = patches.holder[here] == i and patches.wet[here]
    beatable_mm, least_gain = (length_mm, 0.0) if settled else (TINY, -math.inf)
    choice, best_gain = NOBODY, -math.inf
    for k in range(7, -1, -1):  # of equally good patches, the last one visited is chosen
        patch = neighbour(w, here, k)
        holder_mm = patches.holder_mm[patch]
        gain = adult_gain(patches.value[here], patches.value[patch], length_mm, holder_mm, w.sculpin_rates)
        gain = gain if holder_mm < beatable_mm else -math.inf
        if gain >= best_gain:
            choice = patch
        best_gain = max(best_gain, gain)
    return choice if best_gain > least_gain else NOBODY


@kernel
def _juvenile_choice(w: World, i: int) -> int:
    """The patch that a juvenile moves to, or `NOBODY` if it stays.

    It takes the free patch where its share of the prey would be greatest, if that beats its share where it is
    (eq. 16). It always tries to leave a patch that an adult holds, or that has dried.
    """
    here = w.fish.patch[i]
    choice, best_share = NOBODY, 0.0
    for k in range(8):
        patch = neighbour(w, here, k)
        share = _juvenile_share(w, patch, w.patches.occupants[patch] + 1)
        if share >= best_share:
            choice = patch
        best_share = max(best_share, share)
    return choice if best_share > _juvenile_share(w, here, w.patches.occupants[here]) else NOBODY


@kernel
def _juvenile_share(w: World, patch: int, fish: int) -> float:
    """A juvenile's share of a patch's value among so many fish, or −1 if the patch is held or dry."""
    closed = min(w.patches.holder_mm[patch], 1.0)  # 0 or 1, since every holder is longer than 1 mm
    return (1.0 - closed) * prey_share(w.patches.value[patch], fish) - closed


@kernel
def _move_to(w: World, i: int, target: int) -> None:
    """Move a fish to a neighbouring patch, and record why. If the patch has a holder, the two change places."""
    fish, patches = w.fish, w.patches
    here, loser = fish.patch[i], patches.holder[target]
    if loser != NOBODY:
        reason, rival = Move.TAKEOVER, loser
    elif not patches.wet[here]:
        reason, rival = Move.PATCH_DRIED, NOBODY
    elif patches.holder[here] == NOBODY or patches.holder[here] == i:
        reason, rival = Move.MORE_FOOD, NOBODY
    else:
        reason, rival = Move.FOUND_TERRITORY if is_adult(w, i) else Move.AVOIDED_ADULT, patches.holder[here]
    relocate(w, i, target, reason, rival)
    if loser != NOBODY:
        relocate(w, loser, here, Move.DISPLACED, i)
        fish.rival[i], fish.rival[loser] = fish.id[loser], fish.id[i]
        record(w).takeovers += 1


@kernel
def _stranding_risk(w: World, i: int) -> float:
    """The probability that a fish is stranded where it is.

    With logistic prey, as in the paper, only dry bed strands.
    """
    patch = w.fish.patch[i]
    if w.food_web:
        return stranding_probability(w.patches.depth_m[patch], w.fish.length_mm[i], w.sculpin_rates)
    return 0.0 if w.patches.wet[patch] else 1.0


@kernel(inline=False)
def _escape_or_strand(w: World, i: int) -> None:
    """A fish in too little water may be stranded.

    On the food web, it first makes for the deepest patch within `escape_m`, whoever holds that patch.
    """
    patches, distance = w.patches, w.sculpin_rates.escape_m if w.food_web else 0
    here = deepest = w.fish.patch[i]
    here_x, here_y = position(here, patches.width)
    for x in range(max(here_x - distance, 0), min(here_x + distance + 1, patches.length)):
        for y in range(max(here_y - distance, 0), min(here_y + distance + 1, patches.width)):
            if patches.depth_m[patch_at(x, y, patches.width)] > patches.depth_m[deepest]:
                deepest = patch_at(x, y, patches.width)
    if deepest != here:
        relocate(w, i, deepest, Move.PATCH_DRIED, NOBODY)
    if uniform(key_for_today(w, Draw.STRANDING), w.fish.id[i]) < _stranding_risk(w, i):
        die(w, i, Fate.STRANDING)
    _note_holder(w, here)
    _note_holder(w, deepest)
