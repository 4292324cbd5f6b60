"""Where an experiment's runs start, and how each differs from that.

A variant is loaded and checked here, files and all, and travels as its differences from the base scenario. A
worker therefore reads no file and checks nothing twice.
"""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from abm.checkpoint import Checkpoint, is_checkpoint, read_checkpoint
from abm.experiments.runs import summarise
from abm.scenario.loading import Config, load_scenario
from abm.scenario.schema import Scenario
from abm.simulation import Simulation
from foodweb.errors import InputError
from foodweb.parameters import Declaration, Section, declarations

Changes = list[tuple[tuple[str, ...], Any]]
"""Each place where one scenario differs from another, with the new value."""

_ACTION_KEY = re.compile(r"actions\[(\d+)\]\.(\w+)")
_SETTLED = ("sculpin.", "prey.", "foodweb.", "cohorts.", "water.", "riparian.", "salmon.")
"""Sections that play no part in reading files, or in filling in a species."""


class Start:
    """A scenario or a checkpoint, with overrides. `scenario` is the result, and `date` its first day."""

    def __init__(self, config: Config, overrides: Mapping[str, Any] | None = None) -> None:
        self.checkpoint = read_checkpoint(str(config)) if is_checkpoint(config) else None
        self._config = self.checkpoint.scenario if self.checkpoint else config
        self._overrides = dict(overrides or {})
        self.scenario = self.checked(_changed(self._config, self._overrides))
        self.date = self.checkpoint.date if self.checkpoint else self.scenario.run.start

    def seed(self, given: int | None) -> int:
        """The seed given, or else the checkpoint's, or else the scenario's, or else 1."""
        own = self.checkpoint.seed if self.checkpoint and "run.seed" not in self._overrides else None
        return next(seed for seed in (given, own, self.scenario.run.seed, 1) if seed is not None)

    def variant(self, values: Mapping[str, Any]) -> Scenario:
        """The scenario with further values for dotted keys, as `thalweg run --set` would make it."""
        if fixed := {"run.seed", "run.replicates"} & set(values):
            raise InputError(f"{fixed.pop()} cannot be varied. Use --seed and --replicates.")
        if all(key.startswith(_SETTLED) or _ACTION_KEY.fullmatch(key) for key in values):
            return self.checked(_changed(self.scenario, values))
        return self.checked(_changed(self._config, self._overrides | dict(values)))

    def checked(self, scenario: Scenario) -> Scenario:
        """The scenario, if the checkpoint can go on under it."""
        if self.checkpoint:
            self.checkpoint.check(scenario)
            if self.checkpoint.date > scenario.run.end:
                raise InputError("The checkpoint's run has ended. Add --set run.end=DATE to go further.")
        return scenario

    def declarations(self) -> dict[str, Declaration]:
        """Every key's declaration, the actions' included."""
        found = self.scenario.declarations()
        for number, action in enumerate(self.scenario.actions, 1):
            found += declarations(action, f"actions[{number}].")
        return {item.key: item for item in found}


def _changed(config: Config, values: Mapping[str, Any]) -> Scenario:
    """`load_scenario`, with keys such as `actions[1].degrees_c` too."""
    of_actions = {key: found for key in values if (found := _ACTION_KEY.fullmatch(key))}
    scenario = load_scenario(config, {key: value for key, value in values.items() if key not in of_actions})
    if not of_actions:
        return scenario
    actions = [action.model_dump(exclude_none=True) for action in scenario.actions]
    for key, found in of_actions.items():
        if not 1 <= int(found[1]) <= len(actions):
            raise InputError(f"{key}: the scenario has {len(actions)} actions, which count from 1.")
        actions[int(found[1]) - 1][found[2]] = values[key]
    return load_scenario(scenario, {"actions": actions})


def differences(base: Any, other: Any, place: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The `Changes` that turn one scenario into another."""
    if base == other:
        return
    alike = type(base) is type(other) and isinstance(base, Section | dict)
    if alike and list(_parts(base)) == list(_parts(other)):
        for (name, ours), theirs in zip(_parts(base).items(), _parts(other).values(), strict=True):
            if ours != theirs:
                yield from differences(ours, theirs, (*place, name))
    else:
        yield place, other


def _parts(whole: Any) -> dict[str, Any]:
    return whole if isinstance(whole, dict) else vars(whole)


def patched(base: Any, changes: Changes) -> Any:
    """A scenario with the `differences` of another."""
    for place, value in changes:
        base = _with(base, place, value)
    return base


def _with(whole: Any, place: tuple[str, ...], value: Any) -> Any:
    if not place:
        return value
    update = {place[0]: _with(_parts(whole)[place[0]], place[1:], value)}
    return whole | update if isinstance(whole, dict) else whole.model_copy(update=update)


class Recipe(NamedTuple):
    """What all of an experiment's runs share. Summaries cover the days from `since` on."""

    scenario: Scenario
    checkpoint: Checkpoint | None
    since: dt.date | None
    series: tuple[str, ...] = ()
    as_text: bool = False

    def run(self, changes: Changes, seed: int) -> Simulation:
        """A variant, run to its end."""
        simulation = Simulation(patched(self.scenario, changes), seed, threads=1)
        if self.checkpoint:
            self.checkpoint.restore(simulation)
        simulation.advance()
        return simulation

    def summary(self, simulation: Simulation) -> dict[str, float]:
        start = simulation.config.run.start
        return summarise(simulation, max(((self.since or start) - start).days, 0))

    def identity(self) -> dict[str, Any]:
        """What a store must share with this to be resumed."""
        state = self.checkpoint.state if self.checkpoint else {}
        arrays = [array[field] for array in state.values() for field in array.dtype.names or (...,)]
        return {"scenario": self.scenario, "checkpoint": arrays, "--since": self.since, "series": self.series}


def first_summarised(since: dt.date | str | None, start: Start) -> dt.date | None:
    """The first day that summaries cover: the one given, or else a checkpoint's. None is a run's first."""
    if since is None:
        return start.date if start.checkpoint else None
    return as_date(since, "--since")


def as_date(date: dt.date | str, flag: str) -> dt.date:
    """A date, a timestamp at midnight or ISO text, as a date."""
    try:
        return dt.date.fromisoformat(str(date).removesuffix(" 00:00:00"))
    except ValueError:
        raise InputError(f"{flag} {date}: write the date as 1990-05-04.") from None


def check_since(since: dt.date | None, scenario: Scenario) -> None:
    """Refuse to summarise no days."""
    if since and since > scenario.run.end:
        raise InputError(f"--since {since} is after the run's end, {scenario.run.end}. Give an earlier date.")
