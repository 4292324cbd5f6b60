"""The runs of a calibration, and the record of those made so far."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from abm.engine.simulation import Simulation
from abm.experiments.calibration.misfit import QUANTITIES, Observations, logged
from abm.experiments.calibration.space import Space
from abm.experiments.execution.runner import RunError, Runner
from abm.experiments.summaries import summarise
from abm.launching import begin
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from abm.state.fields import Floats
from foodweb.errors import InputWarning

Task = tuple[Mapping[str, float], int, list[int]]
"""Values by key, a seed, and the days of the run on which to report the census."""


def _simulation(scenario: Scenario, values: Mapping[str, float], seed: int) -> Simulation:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # they were given when the scenario was loaded
        return begin(load_scenario(scenario, values), seed, threads=1)


def _censuses(simulation: Simulation, days: list[int]) -> Floats:
    rows = simulation.engine.world.forcing["census"][days]
    return simulation.census()[[one.simulated for one in QUANTITIES.values()]].to_numpy(float)[rows]


def fitting_run(scenario: Scenario, task: Task) -> Floats:
    """The quantities on each day. The run stops at the last, so a fit never sees a later year."""
    values, seed, days = task
    simulation = _simulation(scenario, values, seed)
    simulation.advance(days[-1] + 1)
    return _censuses(simulation, days)


def scoring_run(scenario: Scenario, task: Task) -> dict[str, Any]:
    """A whole run: its quantities, and for each species its mean number on the days and whether it died out."""
    values, seed, days = task
    simulation = _simulation(scenario, values, seed)
    simulation.advance()
    summary, world = summarise(simulation), simulation.engine.world
    rows = np.add(days, 1)
    species = {"sculpin": [world.days["sculpin"][rows].mean(), summary["extinct"]]}
    for column, label in enumerate(simulation.labels):
        species[label] = [world.species_days["count"][rows, column].mean(), summary[f"{label}_extinct"]]
    return {"censuses": _censuses(simulation, days), "species": species}


class Trials:
    """Runs points of the cube against the fitted surveys, and keeps each as a row of `points` and `logs`."""

    def __init__(
        self, runner: Runner, space: Space, observations: Observations, days: list[int], seeds: Iterator[int]
    ) -> None:
        self.space, self.observations, self.seeds = space, observations, seeds
        self._runner, self._days = runner, days
        self.points, self.logs = np.empty((0, len(space))), np.empty((0, *observations.logs.shape))
        self.errors: list[str] = []

    def run(self, points: Floats, seeds: Sequence[int]) -> Floats:
        """Each point's logs on its seed. A run that fails counts as one without fish."""
        tasks = [
            (self.space.values(point), seed, self._days) for point, seed in zip(points, seeds, strict=True)
        ]
        values = np.zeros((len(tasks), *self.observations.logs.shape))
        errors = []
        for outcome in self._runner.stream(fitting_run, tasks):
            if outcome.error is None:
                values[outcome.number] = outcome.value
            else:
                errors.append(outcome.error)
        if len(errors) == len(tasks) and not len(self.points):
            raise RunError(f"Every one of the first {len(tasks)} runs failed: {errors[0]}")
        self.errors += errors
        logs = logged(values)
        self.points, self.logs = np.vstack([self.points, points]), np.concatenate([self.logs, logs])
        return logs

    def cost(self, points: Floats, logs: Floats) -> Floats:
        """What the fit minimises: the misfit to the surveys, and the pull toward the starting values."""
        return self.observations.misfit(logs) + self.space.pull(points)

    def better(self, candidates: Sequence[Floats], replicates: int) -> Floats:
        """The point whose mean over the same new seeds costs least."""
        seeds = [next(self.seeds) for _ in range(replicates)]
        logs = self.run(np.repeat(candidates, replicates, axis=0), seeds * len(candidates))
        means = known_mean(logs.reshape(len(candidates), replicates, *logs.shape[1:]), axis=1)
        return candidates[int(self.cost(np.array(candidates), means).argmin())]


def known_mean(values: Floats, axis: int = 0) -> Floats:
    """The mean of what is not NaN, and NaN where all is."""
    known = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(known > 0, known, np.nan)
