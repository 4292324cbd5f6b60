"""Who is in each patch, and who holds it: its largest adult. All arrivals and departures pass through here."""

import math

import numpy as np

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.rates import weight_at
from abm.state.records import Fate
from abm.state.world import NOBODY, Fish, Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


@kernel(inline=True)
def claim(i: int, fish: Fish, patches: Patches, p: SculpinRates) -> None:
    """Make a fish the holder of its patch, if it is an adult and longer than the present one."""
    holder = patches.holder[fish.patch[i]]
    contends = (fish.length_mm[i] >= p.adult_length_mm) & (
        holder != np.int64(i)
    )  # seldom, so easy to predict
    if contends and (holder == NOBODY or fish.length_mm[i] > fish.length_mm[holder]):
        patches.holder[fish.patch[i]] = i


@kernel(inline=True)
def enter(i: int, patch: int, fish: Fish, patches: Patches, p: SculpinRates) -> None:
    """Put a fish that is in no patch into one."""
    head = patches.first[patch]
    fish.patch[i], fish.before[i], fish.after[i] = patch, NOBODY, head
    if head != NOBODY:
        fish.before[head] = i
    patches.first[patch] = i
    patches.occupants[patch] += 1
    claim(i, fish, patches, p)


@kernel(inline=True)
def leave(i: int, fish: Fish, patches: Patches, p: SculpinRates) -> None:
    """Take a fish out of its patch. The largest adult left behind inherits its territory."""
    patch, before, after = fish.patch[i], fish.before[i], fish.after[i]
    if before == NOBODY:
        patches.first[patch] = after
    else:
        fish.after[before] = after
    if after != NOBODY:
        fish.before[after] = before
    patches.occupants[patch] -= 1
    if patches.holder[patch] == i:
        patches.holder[patch] = NOBODY
        other = patches.first[patch]
        while other != NOBODY:
            claim(other, fish, patches, p)
            other = fish.after[other]


@kernel
def add_fish(
    patch: int, length_mm: float, age_days: int, female: bool, fish: Fish, patches: Patches, clock: Row,
    p: SculpinRates,
) -> int:  # fmt: skip
    """Add a fish in full condition, and return its row. The caller makes room and books it."""
    i, weight = clock.fish, weight_at(length_mm, p)
    fish.id[i], fish.length_mm[i], fish.age_days[i], fish.female[i] = (
        clock.next_id,
        length_mm,
        age_days,
        female,
    )
    fish.weight_g[i], fish.full_weight_g[i], fish.log_weight[i] = weight, weight, math.log(weight)
    fish.meal_g[i], fish.fate[i], fish.move[i], fish.arrived[i], fish.spawned[i] = 0.0, 0, 0, clock.day, -1
    clock.fish += 1
    clock.next_id += 1
    enter(i, patch, fish, patches, p)
    return i


@kernel(inline=True)
def die(i: int, fate: int, fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates) -> None:
    """Count a death by its cause, and free the fish's place."""
    fish.fate[i] = fate
    clock.dead += 1
    record.deaths[fate] += 1
    record.sculpin_to_death += AFDM_PER_WET * fish.weight_g[i]
    leave(i, fish, patches, p)


@kernel(inline=True)
def clear_dead(fish: Fish, patches: Patches, clock: Row) -> None:
    """Fill the rows of the dead with the last living fish."""
    i = 0
    while clock.dead > 0:
        last = clock.fish - 1
        if fish.fate[last] == Fate.ALIVE.value:
            while fish.fate[i] == Fate.ALIVE.value:
                i += 1
            _change_row(last, i, fish, patches)
        clock.fish -= 1
        clock.dead -= 1


@kernel(inline=True)
def _change_row(old: int, new: int, fish: Fish, patches: Patches) -> None:
    for numbers in (fish.length_mm, fish.weight_g, fish.log_weight, fish.full_weight_g, fish.meal_g):
        numbers[new] = numbers[old]
    for counts in (fish.age_days, fish.arrived, fish.spawned, fish.before, fish.after):
        counts[new] = counts[old]
    fish.id[new], fish.patch[new], fish.female[new] = fish.id[old], fish.patch[old], fish.female[old]
    fish.fate[new], fish.move[new] = fish.fate[old], fish.move[old]
    patch, before, after = fish.patch[new], fish.before[new], fish.after[new]
    if before == NOBODY:
        patches.first[patch] = new
    else:
        fish.after[before] = new
    if after != NOBODY:
        fish.before[after] = new
    if patches.holder[patch] == old:
        patches.holder[patch] = new
