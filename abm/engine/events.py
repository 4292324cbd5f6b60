"""What happens on set dates, before that day's schedule: stocking, harvest, removal, redds, carcasses and cover."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from abm.cohorts.table import kill_longest
from abm.config.actions import Harvest, Remove
from abm.config.numbers import M2_PER_HA
from abm.engine.driver import Engine
from abm.engine.releases import age_at_weight, dig_redds, release_cohorts, release_sculpin, take_sculpin
from abm.patches.subsidies import SalmonRun, carcass_count, lumps
from abm.scenario.actions import Carcasses, Cover, Stock
from abm.scenario.schema import SCULPIN, Scenario
from abm.state.causes import Fate
from abm.state.fields import field_view
from abm.state.records import EggLoss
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
                partial(_drop_carcasses, run.carcasses[day], run.rates.weight_g * (1 - stranded))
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
        release_cohorts(engine, species, count, weight, age_at_weight(weight, s), stocked=True)


def _take(species: int, action: Harvest | Remove, engine: Engine, chance: np.random.Generator) -> None:
    """Harvest the fish over a size limit, or remove a share of all, eggs included."""
    w, clock = engine.world, engine.clock
    if isinstance(action, Harvest):
        share, least_mm, fate, eggs_left = action.daily_share, action.min_length_mm, Fate.HARVEST, 1.0
    else:
        share, least_mm, fate, eggs_left = action.share, 0.0, Fate.REMOVAL, 1 - action.share
    if species == INDIVIDUALS:
        rows = engine.living()
        taken = rows[(w.fish.length_mm[rows] >= least_mm) & (chance.random(len(rows)) < share)]
        take_sculpin(engine.packed, taken, fate.value)
        w.clutches[: clock.clutches] *= eggs_left
    else:
        cohorts, redds = w.cohorts[: clock.cohorts], w.redds[: clock.redds]
        for row in np.flatnonzero((cohorts["species"] == species) & (cohorts["count"] > 0)):
            kill_longest(engine.packed, int(row), float(least_mm), float(share), fate.value)
        own = redds["species"] == species
        engine.tallies["eggs_lost"][species, EggLoss.REMOVAL] += (1 - eggs_left) * redds["eggs"][own].sum()
        redds["eggs"][own] *= eggs_left


def _drop_carcasses(count: float, wet_g_each: float, engine: Engine, chance: np.random.Generator) -> None:
    """Carcasses come to rest in wet patches, the slower the likelier. In a dry channel all are stranded."""
    patches = engine.world.patches
    if count > 0 and (wet := np.flatnonzero(patches.wet)).size:
        slowness, pieces = 1 / (0.1 + patches.velocity_ms[wet]), lumps(count)
        total_g = AFDM_PER_WET * count * wet_g_each
        patches.carcasses[wet] += chance.multinomial(pieces, slowness / slowness.sum()) * total_g / pieces
        engine.record["salmon_to_carcasses"] += total_g


def _add_cover(action: Cover, engine: Engine, _chance: np.random.Generator) -> None:
    patches = engine.world.patches
    x = np.arange(patches.length)[:, None]
    treated = np.clip(np.minimum(x + 1, action.to_m) - np.maximum(x, action.from_m), 0, 1)
    for flat, share in ((patches.cover, action.share), (patches.gravel, action.gravel_share)):
        field = field_view(flat, patches.length, patches.width)
        field += treated * share * (1 - field)
