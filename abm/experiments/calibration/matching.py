"""History matching: the values that the surveys cannot rule out.

Each wave emulates the model near the best fit, works out how much worse than the best the true values could
look, and runs the real model at points within that margin, where the next emulator must be right.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from abm.experiments.calibration.emulator import Emulator
from abm.experiments.calibration.misfit import Evidence, Observations, flat, known_mean
from abm.experiments.calibration.space import PULL_WIDTH
from abm.experiments.calibration.trials import Trials
from abm.state.fields import Floats

WAVES, POLISHES = 3, 3
CONFIDENCE = 0.95
ACCEPTED = 1000
_SERIES = 2000
_STEPS = 150
_POLISH_SHARE = 0.4
_NEAR_MARGINS = 3
"""An emulator learns from the runs within so many margins of the best."""
_MOST_MEMORY = 0.8
_NUDGE = 1e-6


class Match(NamedTuple):
    """The emulator's best point, and an even sample of the points whose cost is within `margin` of it."""

    best: Floats
    accepted: Floats
    margin: float
    emulator: Emulator


def history_match(trials: Trials, start: Floats, runs_a_wave: int, chance: np.random.Generator) -> Match:
    """Go on from a search that settled on `start`, beginning with the better half of its runs."""
    costs = trials.cost(trials.points, trials.outputs)
    match = _match(trials, costs <= np.median(costs), start, chance)
    for _ in range(WAVES):
        points = match.accepted[chance.choice(ACCEPTED, runs_a_wave, replace=runs_a_wave > ACCEPTED)]
        trials.run(points, [next(trials.seeds) for _ in points])
        costs = trials.cost(trials.points, match.emulator(trials.points))
        match = _match(trials, costs <= costs.min() + _NEAR_MARGINS * match.margin, match.best, chance)
    return match


def polish(trials: Trials, match: Match, runs_a_round: int, chance: np.random.Generator) -> Floats:
    """A better best point, from emulators of a smaller region about it, where a quadratic fits more closely."""
    best, earlier, spread = match.best, len(trials.points), match.accepted - match.accepted.mean(axis=0)
    for _ in range(POLISHES):
        points = np.abs(best + _POLISH_SHARE * chance.choice(spread, runs_a_round))
        trials.run(1 - np.abs(1 - points), [next(trials.seeds) for _ in points])  # reflected into the cube
        _, best = _emulated(trials, np.arange(len(trials.points)) >= earlier, best)
    return best


def _emulated(trials: Trials, near: np.ndarray, start: Floats) -> tuple[Emulator, Floats]:
    """An emulator of some of the runs, and its best point among them: a quadratic cannot be trusted beyond."""
    known = trials.points[near]
    emulator = Emulator(known, trials.outputs[near])
    bounds = np.quantile(known, [0.01, 0.99], axis=0)
    found = minimize(
        lambda point: trials.cost(point[None], emulator(point[None]))[0],
        np.clip(start, *bounds),
        bounds=bounds.T,
    )
    return emulator, found.x


def _match(trials: Trials, near: np.ndarray, start: Floats, chance: np.random.Generator) -> Match:
    emulator, best = _emulated(trials, near, start)

    def cost(points: Floats) -> Floats:
        return trials.cost(points, emulator(points))

    evidence, outputs = trials.evidence, emulator(best[None])[0]
    surveys, scatters = evidence.split(outputs)[0], evidence.split(emulator.scatter)[0]
    run = chance.integers(len(emulator.scatter), size=_SERIES)
    errors = [
        scatter[run] + _simulated_errors(one, *leftover_error(one, logs, scatter), chance)
        for one, logs, scatter in zip(evidence.series, surveys, scatters, strict=True)
    ]
    allowed = margin(evidence, outputs, emulator.gradient(best), errors, chance)
    ceiling = cost(best[None])[0] + allowed
    accepted = fill(lambda points: cost(points) <= ceiling, best, chance)
    return Match(best, accepted, allowed, emulator)


def leftover_error(observations: Observations, logs: Floats, scatter: Floats) -> tuple[Floats, Floats]:
    """For each quantity, the model's own error, and the residuals' correlation from one survey to the next."""
    residuals = logs - observations.logs
    excess = residuals**2 - scatter.var(axis=0) - observations.survey_error**2
    weights = observations.seen / observations.error**2
    variance = np.nansum(weights * excess, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
    lagged = known_mean(residuals[1:] * residuals[:-1]) / np.maximum(known_mean(residuals**2), 1e-12)
    return np.sqrt(np.maximum(variance, 0)), np.clip(np.nan_to_num(lagged), 0, _MOST_MEMORY)


def _simulated_errors(
    observations: Observations, leftover: Floats, memory: Floats, chance: np.random.Generator
) -> Floats:
    """How series of surveys could differ from a run at the true values."""
    own, sampling = chance.standard_normal((2, _SERIES, *observations.logs.shape))
    for survey in range(1, own.shape[1]):
        own[:, survey] = memory * own[:, survey - 1] + np.sqrt(1 - memory**2) * own[:, survey]
    return leftover * own + observations.survey_error * sampling


def margin(
    evidence: Evidence, outputs: Floats, gradient: Floats, errors: list[Floats], chance: np.random.Generator
) -> float:
    """By how much the cost of the true values exceeds the least, in all but 5% of the simulated series.

    Each series is refitted by one Newton step, which gains g'·H⁻¹·g. With small independent errors of the
    stated size, that is chi-squared with a degree of freedom for each parameter. A target counts if
    the best fit's `outputs` press on it, and then errs by its tolerance.
    """
    targets = evidence.split(outputs)[1]
    observed = flat([one.logs for one in evidence.series], targets)
    slopes = (evidence.distances(observed + _NUDGE * gradient) - evidence.distances(observed)) / _NUDGE
    count = len(errors[0]) if errors else _SERIES
    of_surveys = [one.distances(one.logs + error) for one, error in zip(evidence.series, errors, strict=True)]
    distances = flat(of_surveys, chance.standard_normal((count, len(targets))))
    softening, weighted = np.hypot(1, distances), slopes * evidence.weights
    curvature = (weighted * (softening**-3).mean(axis=0)) @ slopes.T + np.eye(len(slopes)) / PULL_WIDTH**2
    pushes = (distances / softening) @ weighted.T + chance.standard_normal((count, len(slopes))) / PULL_WIDTH
    return float(np.quantile((pushes * np.linalg.solve(curvature, pushes.T).T).sum(axis=1), CONFIDENCE))


def fill(allowed: Callable[[Floats], np.ndarray], inside: Floats, chance: np.random.Generator) -> Floats:
    """Points spread evenly over the allowed part of the cube, by walkers that start from one point in it.

    A step is along the line between two other walkers, so the steps take the region's own shape.
    """
    points = np.tile(inside, (ACCEPTED, 1))
    for _ in range(_STEPS):
        along = chance.permutation(points) - chance.permutation(points)
        tried = points + chance.uniform(0, 0.8, (ACCEPTED, 1)) * along + chance.normal(0, 0.003, points.shape)
        moves = ((tried >= 0) & (tried <= 1)).all(axis=1) & allowed(tried)
        points[moves] = tried[moves]
    return points
