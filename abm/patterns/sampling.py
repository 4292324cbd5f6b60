"""A run at the end of one day, as a field crew would see it: the fish of a species, and the kinds of patch."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from abm.cohorts.table import share_at_least
from abm.engine.simulation import Simulation
from abm.scenario.schema import SCULPIN
from abm.scenario.targets import Measure
from abm.state.fields import Flags, Floats, Integers, coordinates
from foodweb.core.fast_math import TINY

CURRENT_MS = 0.2


class Catch(NamedTuple):
    """A row for each sculpin, or for each cohort with the number of its fish."""

    id: Integers
    fish: Floats
    x: Integers
    y: Integers
    length_mm: Floats
    weight_g: Floats
    condition: Floats
    age_days: Integers
    length_spread: Floats


def catch_of(simulation: Simulation, species: str) -> Catch:
    """Every living fish of a species, in order of `id`."""
    engine = simulation.engine
    width = engine.world.patches.width
    if species == SCULPIN:
        fish, rows = engine.world.fish, engine.living()
        x, y = coordinates(fish.patch[rows].astype(np.int64), width)
        weight = fish.weight_g[rows]
        condition = weight / fish.full_weight_g[rows]
        return Catch(
            fish.id[rows],
            np.ones(len(rows)),
            x,
            y,
            fish.length_mm[rows],
            weight,
            condition,
            fish.age_days[rows],
            np.zeros(len(rows)),
        )
    c = engine.world.cohorts[engine.living_cohorts()]
    c = c[c["species"] == simulation.labels.index(species)]
    x, y = coordinates(c["patch"], width)
    condition = c["weight_g"] / c["best_g"]
    ages = engine.day - c["born"]
    return Catch(
        c["id"], c["count"], x, y, c["length_mm"], c["weight_g"], condition, ages, c["length_spread"]
    )


def _between(catch: Catch, least_mm: float, most_mm: float, power: float) -> Floats:
    """Each cohort's `share_at_least` one length, less that of another."""
    sizes = zip(catch.length_mm, catch.length_spread, strict=True)
    return np.array(
        [
            share_at_least(*one, least_mm, power) - share_at_least(*one, min(most_mm, 1e9), power)
            for one in sizes
        ]
    )


def riffles_and_pools(simulation: Simulation) -> dict[str, Flags]:
    """The thirds of the cross-sections with the shallowest and the deepest thalweg."""
    thalweg_m = simulation.layer("depth_m").max(axis=1)
    rank = thalweg_m.argsort(kind="stable").argsort()[:, None]
    third = max(len(rank) // 3, 1)
    return {"riffles": rank < third, "pools": rank >= len(rank) - third}


class Sample:
    """What is asked of it is worked out once. It holds only until the run goes on."""

    def __init__(self, simulation: Simulation, sections: dict[str, Flags]) -> None:
        self.simulation = simulation
        self._sections = sections
        self._catches: dict[tuple[object, ...], Catch] = {}

    @cached_property
    def wet(self) -> Flags:
        return self.simulation.layer("wet")

    @cached_property
    def _margins(self) -> Flags:
        """The outermost wet patch on each side of each cross-section."""
        from_left = self.wet.cumsum(axis=1)
        return self.wet & ((from_left == 1) | (from_left == from_left[:, -1:]))

    def habitat(self, measure: Measure) -> Flags:
        """The wet patches of the measure's habitat, or all of them."""
        if measure.habitat == "margins":
            return self._margins
        if measure.habitat == "current":
            return self.wet & (self.simulation.layer("velocity_ms") >= (measure.current_ms or CURRENT_MS))
        return self.wet & self._sections[measure.habitat] if measure.habitat else self.wet

    def everyone(self, species: str) -> Catch:
        """Every fish of a species."""
        if (species,) not in self._catches:
            self._catches[species,] = catch_of(self.simulation, species)
        return self._catches[species,]

    def catch(self, measure: Measure, days_older: int = 0) -> Catch:
        """The fish that a measure selects. Its ages are those of so many days ago."""
        species, (least_mm, most_mm) = str(measure.species), self._lengths(measure)
        youngest = (measure.min_age_days or 0) + days_older
        oldest = np.inf if measure.max_age_days is None else measure.max_age_days + days_older
        key = (species, least_mm, most_mm, youngest, oldest)
        if key not in self._catches:
            catch = self.everyone(species)
            if species == SCULPIN:
                share = (catch.length_mm >= least_mm) & (catch.length_mm < most_mm)
            else:
                share = _between(catch, least_mm, most_mm, 0.0)
                longer, heavier = (_between(catch, least_mm, most_mm, power) for power in (1.0, 3.0))
                some = np.maximum(share, TINY)
                catch = catch._replace(
                    length_mm=catch.length_mm * longer / some, weight_g=catch.weight_g * heavier / some
                )
                share *= share > 1e-9
            fish = catch.fish * share * (catch.age_days >= youngest) * (catch.age_days <= oldest)
            rows = np.flatnonzero(fish > 0)
            self._catches[key] = Catch(*(column[rows] for column in catch._replace(fish=fish)))
        return self._catches[key]

    def _lengths(self, measure: Measure) -> tuple[float, float]:
        least_mm, most_mm = measure.min_length_mm or 0.0, measure.max_length_mm or np.inf
        if measure.stage is None:
            return least_mm, most_mm
        adult_mm = self.simulation.config.adult_length_mm(str(measure.species))
        if measure.stage == "adults":
            return max(least_mm, adult_mm), most_mm
        return least_mm, min(most_mm, adult_mm)
