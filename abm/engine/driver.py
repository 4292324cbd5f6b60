"""The arrays of one run, the room that they need, and the calls into compiled code."""

import sys
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from abm.engine.schedule import EVERY_ROW, Process, cohort_rows_needed, simulate
from abm.sculpin.spawning import recruiting_share
from abm.state.records import Fate
from abm.state.world import Fish, Row, Rows, World
from foodweb.core.compiled import cache_folder
from foodweb.errors import InputError

MOST_FISH = 50_000_000
"""A run whose sculpin pass this would fill any laptop's memory."""


_entries: dict[Any, Callable[..., None]] = {}


def _entry(world: World) -> Callable[..., None]:
    """The compiled schedule. Calling it directly spares each call the typing of some sixty arrays."""
    if (kind := _kind(world)) not in _entries:
        if not any(cache_folder(simulate.__module__).rglob("*.simulate-*.nbc")):
            print(
                "Compiling the engine. This takes about a minute, and only the first time.", file=sys.stderr
            )
        signature = (numba.typeof(world), numba.int64, numba.int64, numba.int64, numba.typeof(EVERY_ROW))
        _entries[kind] = cast(Any, simulate).dispatcher.compile(signature)
    return _entries[kind]


def _kind(value: Any) -> Any:
    """All that decides a value's Numba type, found many times faster than that type."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    return tuple(map(_kind, value)) if isinstance(value, tuple) else type(value)


class Engine:
    """A `World`, whose tables of fish, clutches, cohorts and redds are replaced by longer ones as they fill."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.clock: Row = world.clock.view(np.recarray)[0]
        self._simulate = _entry(world)

    @property
    def day(self) -> int:
        """The number of days simulated."""
        return int(self.world.clock["day"][0])

    @property
    def record(self) -> Row:
        """The record of the day to come, which also takes what happens before it starts."""
        return self.world.days[self.day + 1]

    @property
    def tallies(self) -> Rows:
        """That day's record of each cohort species."""
        return self.world.species_days[self.day + 1]

    def living(self) -> np.ndarray:
        """The rows of the living sculpin, in order of `id`."""
        rows = np.flatnonzero(self.world.fish.fate[: self.clock.fish] == Fate.ALIVE)
        return rows[np.argsort(self.world.fish.id[rows], kind="stable")]

    def living_cohorts(self) -> np.ndarray:
        """The rows of the cohorts that have fish, in order of `id`."""
        cohorts = self.world.shoals.cohorts[: self.clock.cohorts]
        rows = np.flatnonzero(cohorts["count"] > 0)
        return rows[np.argsort(cohorts["id"][rows])]

    def run(self, first: Process, last: Process, rows: tuple[int, int] = EVERY_ROW) -> None:
        """Run some processes of today, on some rows."""
        if (day := self.day) < len(self.world.forcing):
            self._simulate(self.world, day, first.value, last.value, rows)

    def run_days(self, last_day: int) -> None:
        """Run whole days, up to `last_day` or until the cohorts need more room."""
        self._simulate(self.world, last_day, Process.MORNING.value, Process.NIGHT.value, EVERY_ROW)

    def make_room_for_today(self) -> None:
        """Make room for all that can be born today."""
        self.make_room_for_cohorts(0)
        if self.world.forcing["spawning"][self.day]:
            self.make_room_for_spawning()

    def make_room_for_spawning(self) -> None:
        """Make room for every recruit, and for a clutch from every fish."""
        waiting = self.world.clutches[: self.clock.clutches]
        share = recruiting_share(self.world.clock[0], self.world.sculpin_rates)
        recruits = int(np.floor(share * waiting + 1).sum())
        self.make_room_for_fish(recruits)
        self.make_room_for_clutches(int(self.clock.fish) + recruits)

    def make_room_for_clutches(self, more: int) -> None:
        """Make room for so many more clutches."""
        self.world = self.world._replace(
            clutches=_lengthened(self.world.clutches, self.clock.clutches + more)
        )

    def make_room_for_fish(self, more: int) -> None:
        """Make room for so many more sculpin."""
        if (needed := int(self.clock.fish) + more) > MOST_FISH:
            raise InputError(
                f"The sculpin would pass {MOST_FISH:,}, too many to hold. Lower sculpin.yoy_survival."
            )
        if needed > len(self.world.fish.id):
            self.world = self.world._replace(
                fish=Fish(*(_lengthened(column, needed) for column in self.world.fish))
            )

    def make_room_for_cohorts(self, more: int) -> None:
        """Make room for a day, after so many more cohorts or redds."""
        shoals = self.world.shoals
        needed = cohort_rows_needed(int(self.clock.cohorts) + more, int(self.clock.redds) + more)
        if needed > len(shoals.cohorts):
            longer = {name: _lengthened(getattr(shoals, name), 2 * needed) for name in ("cohorts", "redds")}
            self.world = self.world._replace(shoals=shoals._replace(**longer))


def _lengthened(array: np.ndarray, needed: int) -> np.ndarray:
    if needed <= len(array):
        return array
    longer = np.zeros(needed + needed // 4 + 16, array.dtype)
    longer[: len(array)] = array
    return longer
