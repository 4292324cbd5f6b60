"""What happens on set dates, before that day's schedule: stocking, harvest, removal, redds, carcasses and cover."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from abm.cohorts.table import kill_longest, portion
from abm.config.actions import Harvest, Remove
from abm.config.numbers import M2_PER_HA
from abm.engine.barriers import passage_from_below
from abm.engine.driver import Engine
from abm.engine.releases import age_at_weight, dig_redds, release_cohorts, release_sculpin, take_sculpin
from abm.patches.subsidies import SalmonRun, carcass_count, lumps
from abm.scenario.actions import Carcasses, Cover, Stock
from abm.scenario.schema import SCULPIN, Scenario
from abm.state.causes import Fate
from abm.state.fields import coordinates, field_view
from abm.state.records import EggLoss
from abm.state.world import World
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.bass.bioenergetics import weight_at

Event = Callable[[Engine, np.random.Generator], None]
INDIVIDUALS = -1
"""In place of a cohort species: the sculpin."""


def calendar(scenario: Scenario, runs: dict[int, SalmonRun]) -> dict[int, list[Event]]:
    """The events of each day that has any: the salmon's, then the actions in the order listed."""
    events: dict[int, list[Event]] = defaultdict(list)
    populations, stranded = scenario.populations(), scenario.salmon.stranded_share
    for species, run in runs.items():
        for day in np.flatnonzero(run.females_spawning):
            events[int(day)].append(partial(dig_redds, species, run))
        for day in np.flatnonzero(run.carcasses):
            events[int(day)].append(
                partial(_drop_carcasses, run.carcasses[day], run.rates.weight_g * (1 - stranded), swam=True)
            )
    for action in scenario.actions:
        event: Event
        if isinstance(action, Carcasses):
            event = partial(
                _drop_carcasses, carcass_count(action, scenario), action.weight_g * (1 - stranded)
            )
        elif isinstance(action, Cover):
            event = partial(_add_cover, action)
        elif isinstance(action, Stock | Harvest | Remove):
            label = scenario.label_of(action.species, populations)
            species = INDIVIDUALS if label == SCULPIN else list(populations).index(str(label))
            event = (
                partial(_stock, species, action)
                if isinstance(action, Stock)
                else partial(_take, species, action)
            )
        else:
            continue
        for date in action.days(scenario.run.end):
            events[(date - scenario.run.start).days].append(event)
    return dict(events)


def _stock(species: int, action: Stock, engine: Engine, chance: np.random.Generator) -> None:
    count = action.count + action.count_per_ha * engine.world.patches.wet.sum() / M2_PER_HA
    if species == INDIVIDUALS:
        engine.make_room_for_fish(math.ceil(count), "Lower the stock action's count or count_per_ha.")
        release_sculpin(engine, np.full(int(count + chance.random()), action.length_mm), chance)
    else:
        s = engine.world.species[species]
        weight = weight_at(action.length_mm, s)
        release_cohorts(engine, species, count, weight, age_at_weight(weight, s), chance, stocked=True)


def _take(species: int, action: Harvest | Remove, engine: Engine, chance: np.random.Generator) -> None:
    """Harvest the fish over a size limit, or remove a share of all, eggs included."""
    w, clock = engine.world, engine.clock
    if isinstance(action, Harvest):
        share, least_mm, fate, eggs_taken = action.daily_share, action.min_length_mm, Fate.HARVEST, 0.0
    else:
        share, least_mm, fate, eggs_taken = action.share, 0.0, Fate.REMOVAL, action.share
    if species == INDIVIDUALS:
        rows = engine.living()
        taken = rows[(w.fish.length_mm[rows] >= least_mm) & (chance.random(len(rows)) < share)]
        take_sculpin(engine.packed, taken, fate.value)
        w.clutches["eggs"][: clock.clutches] *= 1 - eggs_taken * (1 - _young_from_outside(w))
    else:
        cohorts, redds = w.cohorts[: clock.cohorts], w.redds[: clock.redds]
        for row in np.flatnonzero((cohorts["species"] == species) & (cohorts["count"] > 0)):
            kill_longest(engine.packed, int(row), float(least_mm), float(share), fate.value)
        for row in np.flatnonzero(redds["species"] == species) if eggs_taken else ():
            lost = portion(engine.packed, redds["eggs"][row], float(eggs_taken))
            engine.tallies["eggs_lost"][species, EggLoss.REMOVAL] += lost
            redds["eggs"][row] -= lost


def _young_from_outside(w: World) -> float:
    """The share of a reach's young sculpin whose clutches lie beyond its open ends, where no removal takes them.

    The young are assumed to settle at an exponentially distributed distance, with the mean of a long move.
    """
    lengths = w.patches.length / w.sculpin_rates.long_move_m
    return -math.expm1(-lengths) / lengths if w.open_ends else 0.0


def _drop_carcasses(
    count: float, wet_g_each: float, engine: Engine, chance: np.random.Generator, *, swam: bool = False
) -> None:
    """Carcasses come to rest in wet patches, the slower the likelier. In a dry channel all are stranded.

    Salmon that `swam` here die only in the water that they could get to.
    """
    patches = engine.world.patches
    wet = np.flatnonzero(patches.wet)
    access = passage_from_below(engine)[coordinates(wet, patches.width)[0]] if swam else 1.0
    if count > 0 and (odds := access / (0.1 + patches.velocity_ms[wet])).any():
        pieces, total_g = lumps(count), AFDM_PER_WET * count * wet_g_each
        patches.carcasses[wet] += chance.multinomial(pieces, odds / odds.sum()) * total_g / pieces
        engine.record["salmon_to_carcasses"] += total_g


def _add_cover(action: Cover, engine: Engine, _chance: np.random.Generator) -> None:
    patches = engine.world.patches
    x = np.arange(patches.length)[:, None]
    treated = np.clip(np.minimum(x + 1, action.to_m) - np.maximum(x, action.from_m), 0, 1)
    for flat, share in ((patches.cover, action.share), (patches.gravel, action.gravel_share)):
        field = field_view(flat, patches.length, patches.width)
        field += treated * share * (1 - field)
