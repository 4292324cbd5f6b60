"""Long moves, by choice or in a flood; and with open ends, the fish that leave the reach and that arrive in it.

The stream beyond the ends is taken to hold what the reach itself has held in recent years, at this season. Its
fish move as ours do, so as many arrive as would leave such a reach, whatever its length. Floods,
droughts and heat take the same share of them as of ours, and they recover over about a generation.
"""

import math
from typing import Any

import numpy as np

from abm.sculpin.growth import set_weight
from abm.sculpin.movement import relocate
from abm.sculpin.territory import add_sculpin, take_out
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, subkey, uniform
from abm.state.records import Move
from abm.state.world import AGE_CLASSES, SEASONS, Row, World, indices, patch_at, position, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, picked, total, uniforms, where, zeros

_LEAST_WEIGHT = 0.1


@kernel(inline=True)
def _since_spawning(w: World) -> int:
    """Days since the last spawning that has taken place. Today's has not."""
    return (today(w).day_of_year - w.sculpin_rates.spawning_day - 1) % 365 + 1


@kernel(inline=True)
def _season(w: World) -> int:
    return (_since_spawning(w) - 1) * SEASONS // 365


@kernel
def most_arrivals(w: World) -> int:
    """The rows that today's arrivals could need."""
    most = 0
    if w.open_ends and w.clock[0].day < len(w.forcing):
        for group in w.outside[_season(w)]:
            most += int(group.fish / group.days) + 1 if group.fish > 0.0 else 0
    return most


@kernel
def disperse_sculpin(w: World, _first: int, _last: int) -> None:
    """Each fish may be swept downstream, or else set out by itself. Then others arrive from beyond the ends."""
    fish, clock, p = w.fish, w.clock[0], w.sculpin_rates
    key = random_key(clock.seed, clock.day, Draw.DISPERSAL)
    leaving = p.long_move_chance * today(w).passage
    living = all_swept = zeros()
    for some in blocks(0, clock.fish):
        alive = (fish.fate[some] == Fate.ALIVE.value) & some
        swept = _swept(w, fish.dislodged[some])
        living += alive
        all_swept += where(alive, swept, 0.0)
        for i in picked(some, alive & (uniforms(key, fish.id, some) < swept + leaving)):
            _travel(w, i, subkey(key, fish.id[i]), uniform(key, fish.id[i]) < _swept(w, fish.dislodged[i]))
    if w.open_ends:
        _share_losses(w, int(total(living)))
        _add_immigrants(w, total(all_swept) / max(total(living), 1.0), leaving)
        _update_source_population(w)


@kernel(inline=True)
def _swept(w: World, dislodged: Any) -> Any:
    """The chance that a fish was dislodged, given that it was not crushed."""
    crushed = w.sculpin_rates.scour_mortality
    return dislodged * (1.0 - crushed) / max(1.0 - dislodged * crushed, 1e-12)


@kernel(inline=True)
def _share_losses(w: World, living: int) -> None:
    """Fish are stranded as they move, later in the day, so those deaths are yesterday's."""
    clock, deaths = w.clock[0], record(w).deaths
    lost = deaths[Fate.SCOUR.value] + deaths[Fate.HEAT.value] + w.days[clock.day].deaths[Fate.STRANDING.value]
    remaining = 1.0 - clock.outside_loss * math.exp(-1.0 / (365.0 * w.sculpin_rates.outside_memory_years))
    clock.outside_loss = 1.0 - remaining * (1.0 - lost / max(living + lost, 1))


@kernel(inline=True)
def _landing_x(w: World, x: float, key: np.uint64, swept: bool) -> int:
    """Where a move from `x` ends. Its length is exponential."""
    p = w.sculpin_rates
    metres = -p.long_move_m * math.log(1.0 - uniform(key, 0))
    return math.floor(x - metres if not swept and uniform(key, 1) < p.upstream_share else x + metres)


@kernel
def _wet_patch(w: World, x: int, draw: float) -> int:
    """A patch of a cross-section, the deeper the likelier; or `NOBODY` if it is dry."""
    depths = w.patches.depth_m[
        patch_at(x, 0, w.patches.width) : patch_at(x, w.patches.width, w.patches.width)
    ]
    left = 0.0
    for depth in depths:
        left += depth * draw
    for y, depth in enumerate(depths):
        left -= depth
        if left < 0.0:
            return patch_at(x, y, w.patches.width)
    return NOBODY


@kernel
def _travel(w: World, i: int, key: np.uint64, swept: bool) -> None:
    """A fish that passes an open end has departed. A closed end turns it back."""
    length = w.patches.length
    x = _landing_x(w, position(w.fish.patch[i], w.patches.width)[0] + 0.5, key, swept)
    if w.open_ends and not 0 <= x < length:
        record(w).departures += 1
        record(w).sculpin_to_departures += take_out(w, i, Fate.DEPARTED.value)
        return
    x %= 2 * length
    patch = _wet_patch(w, min(x, 2 * length - 1 - x), uniform(key, 2))
    if patch != NOBODY:
        relocate(w, i, patch, Move.SWEPT_DOWNSTREAM.value if swept else Move.LONG_MOVE.value)


@kernel
def _add_immigrants(w: World, swept: float, leaving: float) -> None:
    """Fish set out from reaches like this one. Each that passes an end of its own comes in by our other end."""
    clock, length = w.clock[0], w.patches.length
    moving = min(swept + leaving, 1.0)
    for age, group in enumerate(w.outside[_season(w)]):
        if group.fish <= 0.0:
            continue
        of_age = subkey(random_key(clock.seed, clock.day, Draw.ARRIVAL), age)
        outside = (1.0 - clock.outside_loss) * group.fish / group.days
        for mover in range(int(moving * outside + uniform(of_age, 0))):
            key = subkey(of_age, mover + 1)
            by_flood = uniform(key, 3) * moving < swept
            x = _landing_x(w, length * uniform(key, 4), key, by_flood)
            patch = _wet_patch(w, x % length, uniform(key, 2))
            if not 0 <= x < length and patch != NOBODY:
                _arrive(w, patch, group, age, key)


@kernel
def _arrive(w: World, patch: int, group: Row, age: int, key: np.uint64) -> None:
    """Its length is spread evenly about its class's, with the class's variance. It is in their mean condition."""
    fish, i = w.fish, w.clock[0].fish
    mean = group.length_mm / group.fish
    spread = math.sqrt(3.0 * max(group.length_mm2 / group.fish - mean * mean, 0.0))
    length = mean + min(spread, 0.5 * mean) * (2.0 * uniform(key, 5) - 1.0)
    add_sculpin(w, patch, length, 365 * age + _since_spawning(w), uniform(key, 6) < 0.5)
    set_weight(w, i, fish.weight_g[i] * min(group.condition / group.fish, 1.0))
    fish.move[i] = fish.held_by[i] = Move.ARRIVED.value
    record(w).arrivals += 1
    record(w).arrivals_to_sculpin += AFDM_PER_WET * fish.weight_g[i]


@kernel
def _update_source_population(w: World) -> None:
    """Add today's fish to this season's sums, which fade over `outside_memory_years`.

    A day after a loss counts for less, so that the sums tell what the stream holds without one.
    """
    fish, groups = w.fish, w.outside[_season(w)]
    kept = math.exp(-SEASONS / (365.0 * w.sculpin_rates.outside_memory_years))
    for group in groups:
        group.days = kept * group.days + max(1.0 - w.clock[0].outside_loss, _LEAST_WEIGHT)
        group.fish *= kept
        group.length_mm *= kept
        group.length_mm2 *= kept
        group.condition *= kept
    since = _since_spawning(w)
    for i in indices(0, w.clock[0].fish):
        if fish.fate[i] == Fate.ALIVE.value:
            group = groups[min(max((fish.age_days[i] - since + 182) // 365, 0), AGE_CLASSES - 1)]
            group.fish += 1.0
            group.length_mm += fish.length_mm[i]
            group.length_mm2 += fish.length_mm[i] ** 2
            group.condition += fish.weight_g[i] / fish.full_weight_g[i]
