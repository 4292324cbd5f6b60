"""Measuring targets in as few simulated days as they allow."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.engine.checkpoint import Checkpoint
from abm.engine.simulation import Simulation
from abm.patterns.planning import Probe, Quotient, UnmeasurableError, probes_of
from abm.patterns.sampling import Sample, riffles_and_pools
from abm.patterns.summaries import SUMMARIES, Weighted, pooled
from abm.patterns.thermal import best_temperature
from abm.run import begin
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from abm.scenario.targets import Target
from abm.state.fields import Flags, Floats
from foodweb.errors import InputError

Values = dict[int, float]
"""By the number of the probe."""


class Patterns:
    """Targets, checked against a `scenario` and planned once, to measure on it or on it with other parameters.

    `targets` are by default the scenario's own. They share one run for each set of overrides. A treatment branches
    from that run on the morning of its first action, and each run stops at its last sample. `skipped` says why a
    target, by its place, is always NaN.
    """

    def __init__(self, scenario: Scenario, targets: Sequence[Target] | None = None) -> None:
        self.targets = list((scenario.targets or ()) if targets is None else targets)
        self.skipped: dict[int, str] = {}
        self._probes: list[Probe] = []
        self._formulas: list[list[list[list[int]]]] = []
        bare = without_targets(scenario)
        for place, target in enumerate(self.targets):
            try:
                arms = probes_of(target, bare)
            except UnmeasurableError as reason:
                self.skipped[place] = str(reason)
                arms = []
            except InputError as error:
                raise InputError(f"targets[{place + 1}] ({target.label}): {error}") from None
            self._formulas.append([[self._numbered(term) for term in arm] for arm in arms])
        self._runs: dict[str, dict[str, list[int]]] = {}
        for number, probe in enumerate(self._probes):
            branches = self._runs.setdefault(repr(probe.variant.overrides), {})
            branches.setdefault(repr(probe.variant.actions), []).append(number)

    def _numbered(self, term: Quotient) -> list[int]:
        for probe in term:
            if probe not in self._probes:
                self._probes.append(probe)
        return [self._probes.index(probe) for probe in term]

    def measure(self, scenario: Scenario, seed: int, base: Simulation | None = None) -> Floats:
        """Each target's value on a seed. `base` is a run of the scenario, just begun, that the caller goes on with."""
        scenario = without_targets(scenario)
        values: Values = {}
        for branches in self._runs.values():
            overrides = self._probes[next(iter(branches.values()))[0]].variant.overrides
            changed = load_scenario(scenario, overrides, warn_unused=False)
            trunk = base if base and not overrides else begin(changed, seed)
            values |= self._measure_family(trunk, changed, branches)
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.array([_evaluated(formula, values) for formula in self._formulas], float)
        return np.where(np.isfinite(found), found, np.nan)

    def _measure_family(
        self, trunk: Simulation, scenario: Scenario, branches: dict[str, list[int]]
    ) -> Values:
        """A run, and the treatments that branch from it. A plugin's agents cannot be copied, so theirs begin anew."""
        sections = riffles_and_pools(trunk)
        values: Values = {}
        sampler = _Sampler(trunk, sections, {n: self._probes[n] for n in branches.get(repr([]), ())})
        treatments = []
        for numbers in branches.values():
            if actions := self._probes[numbers[0]].variant.actions:
                sampled = [day for number in numbers for day, _ in self._probes[number].visits]
                acting = [(action.date - scenario.run.start).days for action in actions]
                copied = isinstance(trunk, Simulation) and sampled
                treatments.append((min(acting + sampled) if copied else 0, numbers, actions))
        for day, numbers, actions in sorted(treatments, key=lambda treatment: treatment[0]):
            sampler.advance_to(day)
            treated = scenario.model_copy(update={"actions": [*scenario.actions, *actions]})
            branch = begin(treated, trunk.seed, Checkpoint.of(trunk) if day else None)
            values |= _Sampler(branch, sections, {n: self._probes[n] for n in numbers}).finish()
        return values | sampler.finish()


class _Sampler:
    """Takes a run from sample to sample, and keeps its probes' readings."""

    def __init__(self, simulation: Simulation, sections: dict[str, Flags], probes: dict[int, Probe]) -> None:
        self._simulation, self._sections, self._probes = simulation, sections, probes
        self._readings: dict[int, list[Weighted]] = defaultdict(list)
        self._first_readings: dict[tuple[int, int], Any] = {}
        self._due: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, probe in probes.items():
            for first, second in probe.visits:
                for day in {first, second}:
                    self._due[day].append((number, first))

    def advance_to(self, morning: int) -> None:
        """Take every sample before that morning."""
        simulation = self._simulation
        for day in sorted(day for day in self._due if day < morning):
            simulation.advance(day + 1 - simulation.day)
            sample = Sample(simulation, self._sections)
            for number, first in self._due.pop(day):
                self._read(sample, number, first, day - first)
        simulation.advance(max(morning - simulation.day, 0))

    def _read(self, sample: Sample, number: int, first: int, days_since: int) -> None:
        measure = self._probes[number].measure
        read, again = SUMMARIES[measure.summary]
        if again is None:
            self._readings[number].append(read(sample, measure))
        elif days_since:
            before = self._first_readings.pop((number, first))
            self._readings[number].append(again(before, sample, measure, days_since))
        else:
            self._first_readings[number, first] = read(sample, measure)

    def finish(self) -> Values:
        """Take the samples that are left, and pool each probe's."""
        self.advance_to(max(self._due, default=-1) + 1)
        scenario, seed = self._simulation.config, self._simulation.seed
        return {
            number: pooled(self._readings[number], measure)
            if visits
            else best_temperature(scenario, seed, measure)
            for number, (_, measure, visits) in self._probes.items()
        }


def _evaluated(arms: list[list[list[int]]], values: Values) -> float:
    """A treatment over its twin, of a term less another, each of a probe over another. Any second may be absent."""
    if not arms:
        return np.nan
    terms = [[np.divide.reduce([values[number] for number in term]) for term in arm] for arm in arms]
    return np.divide.reduce([np.subtract.reduce(arm) for arm in terms])


def without_targets(scenario: Scenario) -> Scenario:
    """The same runs, from a scenario that is quicker to load with overrides."""
    return scenario if scenario.targets is None else scenario.model_copy(update={"targets": None})


def measure_targets(scenario: Scenario, seed: int, targets: Sequence[Target] | None = None) -> Floats:
    """Run `scenario` on one `seed`, and return the value of each of `targets`, which are by default its own."""
    return Patterns(scenario, targets).measure(scenario, seed)
