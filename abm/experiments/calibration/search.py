"""The search for the best values (CMA-ES), then for all acceptable values (history matching), within a budget of runs.

Each wave of history matching fits an emulator near the best point, and works out how much worse than the best the
true values could look. It then runs the real model at points within that margin, to train the next emulator.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from sklearn.linear_model import RidgeCV

from abm.config.numbers import check_whole
from abm.experiments.calibration.evidence import Evidence, Observations, flat, known_mean
from abm.experiments.calibration.problem import PULL_WIDTH
from abm.experiments.calibration.runs import Trials
from abm.state.fields import Floats
from foodweb.errors import InputError

GENERATION = 16
FIRST_SPREAD = 0.25
"""The first generation's standard deviation, as a share of each range."""
_SHRINK_FROM = 8
"""With more parameters the spread shrinks, since long steps in many dimensions usually kill the fish."""

_LEAST_SPREAD = 0.02
_CURVATURE = 0.3
"""Second-order terms are scaled by this, so that the ridge shrinks them before the slopes."""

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

QUICK_RUNS, FULL_RUNS, MOST_RUNS = 480, 4000, 100_000
QUICK_RUNS_EACH, FULL_RUNS_EACH = 48, 160
"""The runs for each parameter, when there are few."""
QUICK_DUEL = 20
SEARCHES = 3
RUNS_EACH_FOR_RESTARTS = 400
"""With so many runs for each parameter, a full calibration makes `SEARCHES`, since one may find a poorer optimum."""


def search(
    trials: Trials,
    generations: int,
    chance: np.random.Generator,
    start: Floats | None = None,
    spread: float | None = None,
) -> Floats:
    """Search by CMA-ES (the `cma` package). Returns the mean of the last generations' centres, not the luckiest run.

    A generation shares one seed, so that its ranking shows the values and not chance. The next has another,
    so that the result suits no seed in particular.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="cma")
        import cma

    size = len(trials.space)
    spread = spread or FIRST_SPREAD * min(_SHRINK_FROM / size, 1) ** 0.5
    inset = min(spread, 0.1)
    start = np.clip(trials.space.start if start is None else start, inset, 1 - inset)
    start = np.resize(start, max(size, 2))  # CMA-ES needs two dimensions
    options = {"bounds": [0, 1], "popsize": GENERATION, "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: chance.standard_normal(shape)
    strategy = cma.CMAEvolutionStrategy(start, spread, options)
    centres = []
    for _ in range(generations):
        asked = strategy.ask()
        points = np.array(asked)[:, :size]
        outputs = trials.run(points, [next(trials.seeds)] * GENERATION)
        strategy.tell(asked, trials.cost(points, outputs).tolist())
        centres.append(strategy.result.xfavorite[:size])
    return np.mean(centres[-max(generations // 8, 1) :], axis=0)


def search_table(trials: Trials) -> pd.DataFrame:
    """A row for each generation of a search just made: its least and median cost, and its mean spread."""
    costs = trials.cost(trials.points, trials.outputs).reshape(-1, GENERATION)
    columns = {
        "generation": np.arange(len(costs)) + 1,
        "least_cost": costs.min(axis=1),
        "median_cost": np.median(costs, axis=1),
        "spread": trials.points.reshape(len(costs), GENERATION, -1).std(axis=1).mean(axis=1),
    }
    return pd.DataFrame(columns)


class Emulator:
    """A cheap stand-in for the model's mean: each output as a quadratic in the parameters, by ridge regression.

    `scatter` holds each run's residuals. They sample the model's stochasticity, with its autocorrelation from one
    survey to the next.
    """

    def __init__(self, points: Floats, outputs: Floats) -> None:
        self._centre = points.mean(axis=0)
        covariance = np.atleast_2d(np.cov(points.T)) + _LEAST_SPREAD**2 * np.eye(points.shape[1])
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        filled = np.where(np.isnan(outputs), np.nan_to_num(known_mean(outputs)), outputs)
        ridge = RidgeCV(alphas=np.logspace(-2, 3, 11), alpha_per_target=True)
        ridge.fit(self._terms(points), filled)
        self._slopes, self._intercepts = np.atleast_2d(ridge.coef_).T, ridge.intercept_
        self.scatter = filled - self(points)

    def _terms(self, points: Floats) -> Floats:
        white = (points - self._centre) @ self._whitening
        first, second = np.triu_indices(points.shape[1])
        return np.hstack([white, _CURVATURE * white[:, first] * white[:, second]])

    def __call__(self, points: Floats) -> Floats:
        return self._terms(points) @ self._slopes + self._intercepts

    def gradient(self, point: Floats) -> Floats:
        """The change of each output with each parameter, which central differences give exactly."""
        steps = 0.01 * np.eye(len(point))
        return (self(point + steps) - self(point - steps)) / 0.02


class Match(NamedTuple):
    """The emulator's best point, and an even sample of the points whose cost is within `margin` of it."""

    best: Floats
    accepted: Floats
    margin: float
    emulator: Emulator


def history_match(trials: Trials, start: Floats, runs_a_wave: int, chance: np.random.Generator) -> Match:
    """Find the values that the surveys cannot rule out. It begins with the better half of the search's runs."""
    costs = trials.cost(trials.points, trials.outputs)
    match = _match(trials, costs <= np.median(costs), start, chance)
    for _ in range(WAVES):
        points = match.accepted[chance.choice(ACCEPTED, runs_a_wave, replace=runs_a_wave > ACCEPTED)]
        trials.run(points, trials.seeds)
        costs = trials.cost(trials.points, match.emulator(trials.points))
        match = _match(trials, costs <= costs.min() + _NEAR_MARGINS * match.margin, match.best, chance)
    return match


def polish(trials: Trials, match: Match, runs_a_round: int, chance: np.random.Generator) -> Floats:
    """Refine the best point with emulators of a smaller region around it, where a quadratic fits more closely."""
    best, earlier, spread = match.best, len(trials.points), match.accepted - match.accepted.mean(axis=0)
    for _ in range(POLISHES):
        points = np.abs(best + _POLISH_SHARE * chance.choice(spread, runs_a_round))
        trials.run(1 - np.abs(1 - points), trials.seeds)  # reflected into the cube
        _, best = _emulated(trials, np.arange(len(trials.points)) >= earlier, best)
    return best


def _emulated(trials: Trials, near: np.ndarray, start: Floats) -> tuple[Emulator, Floats]:
    """An emulator of the `near` runs, and its best point within their range, since a quadratic extrapolates badly."""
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
    """Simulated differences between a series of surveys and a run at the true values."""
    own, sampling = chance.standard_normal((2, _SERIES, *observations.logs.shape))
    for survey in range(1, own.shape[1]):
        own[:, survey] = memory * own[:, survey - 1] + np.sqrt(1 - memory**2) * own[:, survey]
    return leftover * own + observations.survey_error * sampling


def margin(
    evidence: Evidence, outputs: Floats, gradient: Floats, errors: list[Floats], chance: np.random.Generator
) -> float:
    """By how much the cost of the true values exceeds the least, in all but 5% of the simulated series.

    Each series is refitted by one Newton step, which gains g'·H⁻¹·g. With small independent errors of the
    stated size, that is chi-squared with a degree of freedom for each parameter. A target counts only
    if the best fit's `outputs` lie at or past its limits. Its error is then its tolerance.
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


class Plan(NamedTuple):
    """How the runs are spent. Each of the `searches` has `generations`, and each `wave` and `polish` has so many runs.

    A candidate in a comparison gets `duel` runs. Each of the `checked` sets gets two, to test the emulator.
    """

    generations: int
    duel: int
    spread: float | None
    searches: int = 1
    wave: int = 0
    polish: int = 0
    checked: int = 0

    @property
    def runs(self) -> int:
        compared = (3 if self.wave else 2) + (self.searches if self.searches > 1 else 0)
        uncertainty = WAVES * self.wave + POLISHES * self.polish + 2 * self.checked
        return self.searches * self.generations * GENERATION + compared * self.duel + uncertainty


def planned(
    runs: int | None, parameters: int, spread: float | None, *, quick: bool, few: bool = False
) -> Plan:
    """Share out the runs. Each search, the waves and the polish get equal parts. The rest gets a third of a part."""
    if spread is not None and not 0.001 <= spread <= 0.5:
        raise InputError(f"--spread is a share of each range, from 0.001 to 0.5, not {spread}.")
    terms = (parameters + 1) * (parameters + 2) // 2
    least = 2 * GENERATION if quick else max(6 * GENERATION, 10 * terms)
    usual, each = (QUICK_RUNS, QUICK_RUNS_EACH) if quick else (FULL_RUNS, FULL_RUNS_EACH)
    runs = max(min(usual, each * max(parameters, 2)) if few else usual, least) if runs is None else runs
    check_whole("--runs", runs, least, MOST_RUNS, " here")
    if quick:
        return Plan(runs // GENERATION, min(runs // 8, QUICK_DUEL), spread)
    searches = SEARCHES if runs >= RUNS_EACH_FOR_RESTARTS * max(parameters, 5) else 1
    part = 3 * runs / (3 * searches + 7)
    duel, checked = int(part / 22.5), int(part / 8.4)
    return Plan(
        round(part / GENERATION), duel, spread, searches, round(part / WAVES), round(part / POLISHES), checked
    )
