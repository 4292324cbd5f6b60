"""The record of a fit's runs so far, and their cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from abm.experiments.calibration.misfit import flat, known_mean
from abm.experiments.calibration.problem import Problem
from abm.experiments.calibration.runs import as_outputs, fitting_run, task
from abm.experiments.execution.runner import RunError, Runner
from abm.state.fields import Floats


class Trials:
    """Runs points of the cube against the evidence, and keeps each as a row of `points` and `outputs`.

    A run reports no survey that is left out, so a fit never sees one.
    """

    def __init__(self, runner: Runner, problem: Problem, seeds: Iterator[int]) -> None:
        self.space, self.evidence, self.seeds = problem.space, problem.evidence(), seeds
        self._runner, self._days = runner, [series.days[: series.fitted] for series in problem.series]
        self.points, self.outputs = np.empty((0, len(self.space))), np.empty((0, self.evidence.size))
        self.errors: list[str] = []

    def run(self, points: Floats, seeds: Sequence[int]) -> Floats:
        """Each point's outputs on its seed. A run that fails counts as one without fish."""
        tasks = [
            task(self.space.values(point), seed, self._days)
            for point, seed in zip(points, seeds, strict=True)
        ]
        surveys, targets = self.evidence.split(np.zeros((len(tasks), self.evidence.size)))
        values = flat(surveys, targets + np.nan)
        errors = []
        for outcome in self._runner.stream(fitting_run, tasks):
            if outcome.error is None:
                values[outcome.number] = as_outputs(outcome.value)
            else:
                errors.append(outcome.error)
        if len(errors) == len(tasks) and not len(self.points):
            raise RunError(f"Every one of the first {len(tasks)} runs failed: {errors[0]}")
        self.errors += errors
        outputs = self.evidence.scaled(values)
        self.points, self.outputs = np.vstack([self.points, points]), np.vstack([self.outputs, outputs])
        return outputs

    def cost(self, points: Floats, outputs: Floats) -> Floats:
        """What the fit minimises: the misfit to the evidence, and the pull toward the starting values."""
        return self.evidence.misfit(outputs) + self.space.pull(points)

    def best_of(self, candidates: Sequence[Floats], replicates: int) -> int:
        """The place of the point whose mean over the same new seeds costs least."""
        seeds = [next(self.seeds) for _ in range(replicates)]
        outputs = self.run(np.repeat(candidates, replicates, axis=0), seeds * len(candidates))
        means = known_mean(outputs.reshape(len(candidates), replicates, -1), axis=1)
        return int(self.cost(np.array(candidates), means).argmin())
