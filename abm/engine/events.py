"""What happens on set dates, before that day's schedule: stocking, harvest, removal, redds and carcasses."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np

from abm.cohorts.table import lose
from abm.config.actions import Harvest, Remove
from abm.config.numbers import M2_PER_HA
from abm.engine.cohort_releases import add_redd, age_at_weight, release_cohorts
from abm.engine.driver import Engine
from abm.engine.sculpin_releases import release_sculpin, take_sculpin
from abm.patches.subsidies import SalmonRun, carcass_count
from abm.scenario.actions import Carcasses, Stock
from abm.scenario.schema import SCULPIN, Scenario
from abm.state.causes import Fate
from abm.state.fields import coordinates, field_view
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.atp.subsidies import open_site_probability
from foodweb.bass.body import weight_at

Event = Callable[[Engine, np.random.Generator], None]
INDIVIDUALS = -1
"""In place of a cohort species: the sculpin."""


def calendar(scenario: Scenario, runs: dict[int, SalmonRun]) -> dict[int, list[Event]]:
    """The events of each day that has any: the salmon's, then the actions in the order listed."""
    events: dict[int, list[Event]] = defaultdict(list)
    populations, stranded = scenario.populations(), scenario.salmon.stranded_share
    for species, run in runs.items():
        for day in np.flatnonzero(run.females_spawning):
            one = list(populations.values())[species]
            events[int(day)].append(partial(_dig_redds, species, run, one.egg_survival))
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
        engine.make_room_for_fish(math.ceil(count))
        release_sculpin(engine, np.full(int(count + chance.random()), action.length_mm), chance)
    else:
        s = engine.world.species[species]
        weight = weight_at(action.length_mm, s)
        release_cohorts(engine, species, count, weight, age_at_weight(weight, s), chance, stocked=True)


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
        for row in np.flatnonzero((cohorts["species"] == species) & (cohorts["length_mm"] >= least_mm)):
            lose(engine.packed, int(row), float(share), fate.value)
        redds["fry"][redds["species"] == species] *= eggs_left


def _lumps(count: float) -> int:
    """How many equal pieces, of at most one fish each, make up a count."""
    return max(math.ceil(count - 1e-9), 1)


def _drop_carcasses(count: float, wet_g_each: float, engine: Engine, chance: np.random.Generator) -> None:
    """Carcasses come to rest in wet patches, the slower the likelier. In a dry channel all are stranded."""
    patches = engine.world.patches
    if count > 0 and (wet := np.flatnonzero(patches.wet)).size:
        slowness, pieces = 1 / (0.1 + patches.velocity_ms[wet]), _lumps(count)
        total_g = AFDM_PER_WET * count * wet_g_each
        patches.carcasses[wet] += chance.multinomial(pieces, slowness / slowness.sum()) * total_g / pieces
        engine.record["salmon_to_carcasses"] += total_g


def _dig_redds(
    species: int, run: SalmonRun, egg_survival: float, engine: Engine, chance: np.random.Generator
) -> None:
    """Today's females dig in gravel at rest, the faster the water the likelier. Eggs that they dig up become food."""
    w, s, day = engine.world, run.rates, engine.day
    patches, bed, pairs = w.patches, w.bed, _lumps(run.females_spawning[day])
    finest, coarsest = np.interp([s.min_gravel_m, s.max_gravel_m], bed.grain_m, bed.finer)
    gravel = patches.wet * np.maximum(
        coarsest - np.maximum(finest, patches.scour * (patches.dug_until < day)), 0
    )
    odds = (gravel + 1e-12 * patches.wet) * patches.velocity_ms
    females, side = run.females_spawning[day] / pairs, round(math.sqrt(s.redd_area_m2))
    for patch in chance.choice(len(odds), pairs, p=odds / odds.sum()) if odds.any() else ():
        redds = engine.world.redds[: engine.clock.redds]
        of_salmon = engine.world.populations["returns_per_km"][redds["species"]] > 0
        taken = redds["females"][of_salmon & (day - redds["dug"] < s.redd_days)].sum()
        clear = open_site_probability(float(taken), float(gravel.sum()), s)
        fry, emerges = (
            clear * females * s.fecundity * egg_survival,
            day + w.species["emergence_days"][species],
        )
        add_redd(engine, (species, patch, day, emerges, clear * females, fry))
        loose_g = (1 - clear) * females * s.fecundity * s.egg_mass_g
        patches.eggs[patch] += loose_g
        engine.record["salmon_to_eggs"] += loose_g
        engine.tallies["spawners"][species] += females / s.female_share
        x, y = (max(int(place) - side // 2, 0) for place in coordinates(patch, patches.width))
        field_view(patches.dug_until, patches.length, patches.width)[x : x + side, y : y + side] = (
            day + s.disturbance_days
        )
