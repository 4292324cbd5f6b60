"""Who is in each patch, and who holds it: its largest adult. All arrivals and departures pass through here."""

import math

import numpy as np

from abm.sculpin.rates import weight_at
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.records import PLACED, Move
from abm.state.world import World, record
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.structs import copy_row


@kernel(inline=True)
def is_adult(w: World, i: int) -> bool:
    """Whether a fish is long enough to hold a territory and to spawn."""
    return w.fish.length_mm[i] >= w.sculpin_rates.adult_length_mm


@kernel(inline=True)
def claim_territory(w: World, i: int) -> None:
    """Make a fish the holder of its patch, if it is an adult and longer than the present one."""
    fish = w.fish
    holder = w.patches.holder[fish.patch[i]]
    contends = is_adult(w, i) & (holder != np.int64(i))  # seldom, so easy to predict
    if contends and (holder == NOBODY or fish.length_mm[i] > fish.length_mm[holder]):
        w.patches.holder[fish.patch[i]] = i


@kernel(inline=True)
def enter_patch(w: World, i: int, patch: int) -> None:
    """Put a fish that is in no patch into one."""
    fish, patches = w.fish, w.patches
    head = patches.first[patch]
    fish.patch[i] = patch
    fish.before[i] = NOBODY
    fish.after[i] = head
    if head != NOBODY:
        fish.before[head] = i
    patches.first[patch] = i
    patches.occupants[patch] += 1
    claim_territory(w, i)


@kernel(inline=True)
def _relink(w: World, i: int, next_row: int, previous_row: int) -> None:
    """Point the fish before one in its patch's list at `next_row`, and the fish after it at `previous_row`."""
    fish = w.fish
    if fish.before[i] == NOBODY:
        w.patches.first[fish.patch[i]] = next_row
    else:
        fish.after[fish.before[i]] = next_row
    if fish.after[i] != NOBODY:
        fish.before[fish.after[i]] = previous_row


@kernel(inline=True)
def leave_patch(w: World, i: int) -> None:
    """Take a fish out of its patch. The largest adult left behind inherits its territory."""
    fish, patches = w.fish, w.patches
    patch = fish.patch[i]
    _relink(w, i, fish.after[i], fish.before[i])
    patches.occupants[patch] -= 1
    if patches.holder[patch] == i:
        patches.holder[patch] = NOBODY
        other = patches.first[patch]
        while other != NOBODY:
            claim_territory(w, other)
            other = fish.after[other]


@kernel
def add_sculpin(w: World, patch: int, length_mm: float, age_days: int, female: bool) -> float:
    """Add a fish in full condition, and return its g AFDM. The caller makes room and books it."""
    fish, clock = w.fish, w.clock[0]
    i = clock.fish
    copy_row(w.blank_fish, 0, fish, i)
    fish.id[i] = clock.next_id
    fish.length_mm[i] = length_mm
    fish.weight_g[i] = fish.full_weight_g[i] = weight_at(length_mm, w.sculpin_rates)
    fish.log_weight[i] = math.log(fish.weight_g[i])
    fish.age_days[i] = age_days
    fish.female[i] = female
    fish.arrived[i] = clock.day
    fish.held_by[i] = PLACED
    clock.fish += 1
    clock.next_id += 1
    enter_patch(w, i, patch)
    return AFDM_PER_WET * fish.weight_g[i]


@kernel
def take_out(w: World, i: int, fate: int) -> float:
    """Free a fish's place, and return its g AFDM for the caller to book. Its row is cleared the next morning."""
    if w.fish.held_since[i] >= 0:
        end_tenure(w, i, -fate)
    w.fish.fate[i] = fate
    w.clock[0].dead += 1
    leave_patch(w, i)
    return AFDM_PER_WET * w.fish.weight_g[i]


@kernel
def die(w: World, i: int, cause: int) -> None:
    """Count a death by its cause."""
    record(w).deaths[cause] += 1
    record(w).sculpin_to_death += take_out(w, i, cause)


@kernel
def clear_dead_sculpin(w: World, _first: int, _last: int) -> None:
    """Fill the rows of the dead with the last living fish."""
    fish, clock = w.fish, w.clock[0]
    i = 0
    while clock.dead > 0:
        last = clock.fish - 1
        if fish.fate[last] == Fate.ALIVE.value:
            while fish.fate[i] == Fate.ALIVE.value:
                i += 1
            copy_row(fish, last, fish, i)
            _relink(w, i, i, i)
            if w.patches.holder[fish.patch[i]] == last:
                w.patches.holder[fish.patch[i]] = i
        clock.fish -= 1
        clock.dead -= 1


@kernel
def record_tenures(w: World, _first: int, _last: int) -> None:
    """Begin the tenure of each new holder, and end that of one which a larger adult has outranked."""
    fish, clock = w.fish, w.clock[0]
    for i in range(clock.fish):
        holds = w.patches.holder[fish.patch[i]] == i
        if holds == (fish.held_since[i] >= 0):
            continue
        if holds:
            fish.held_since[i] = clock.day
            if fish.arrived[i] != clock.day:
                fish.held_by[i] = Move.STAYED.value
        elif fish.fate[i] == Fate.ALIVE.value:
            end_tenure(w, i, Move.STAYED.value)


@kernel
def end_tenure(w: World, i: int, why: int) -> None:
    """Log the tenure of a fish that is still in its patch. `why` is a `Move`, or minus a fate."""
    fish, clock = w.fish, w.clock[0]
    if fish.held_since[i] < clock.day:
        if clock.tenures == len(w.tenures):
            _forget_older_half(w)
        holder, row = w.patches.holder[fish.patch[i]], w.tenures[clock.tenures]
        clock.tenures += 1
        row.fish = fish.id[i]
        row.patch = fish.patch[i]
        row.first_day = fish.held_since[i]
        row.end_day = clock.day
        row.length_mm = fish.length_mm[i]
        row.began = fish.held_by[i]
        row.took_from = fish.rival[i] if fish.held_by[i] == Move.TAKEOVER.value else 0
        row.lost_to = 0 if holder == NOBODY or holder == i else fish.id[holder]  # noqa: SIM109
        row.ended = Move.STAYED.value if row.lost_to and why != Move.DISPLACED.value else why
    fish.held_since[i] = -1


@kernel(inline=True)
def _forget_older_half(w: World) -> None:
    clock = w.clock[0]
    kept = clock.tenures // 2
    clock.tenures_whole_from = w.tenures[clock.tenures - kept - 1].end_day
    for row in range(kept):
        w.tenures[row] = w.tenures[clock.tenures - kept + row]
    clock.tenures = kept
