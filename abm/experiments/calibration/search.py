"""The global search: CMA-ES (the `cma` package), on common random numbers."""

import warnings

import numpy as np
import pandas as pd

from abm.experiments.calibration.trials import Trials
from abm.state.fields import Floats

GENERATION = 16
FIRST_SPREAD = 0.25
"""The first generation's standard deviation, as a share of each range: it reaches across the cube."""
_FEW_PARAMETERS = 8
"""With more, the spread shrinks so that a step is no longer: few long steps in many dimensions leave any fish."""


def search(
    trials: Trials,
    generations: int,
    chance: np.random.Generator,
    start: Floats | None = None,
    spread: float | None = None,
) -> Floats:
    """The point on which the search settles: a mean of good points, not the luckiest of them.

    A generation shares one seed, so that its ranking shows the values and not chance. The next has another,
    so that the result suits no seed in particular.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="cma")
        import cma

    size = len(trials.space)
    spread = spread or FIRST_SPREAD * min(_FEW_PARAMETERS / size, 1) ** 0.5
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
