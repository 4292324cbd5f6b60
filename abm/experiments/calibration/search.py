"""The global search: CMA-ES (the `cma` package), on common random numbers."""

import warnings

import numpy as np

from abm.experiments.calibration.trials import Trials
from abm.state.fields import Floats

GENERATION = 16
FIRST_SPREAD = 0.25
"""The first generation's standard deviation, as a share of each range: it reaches across the cube."""


def search(trials: Trials, generations: int, chance: np.random.Generator) -> Floats:
    """The point on which the search settles: a mean of good points, not the luckiest of them.

    A generation shares one seed, so that its ranking shows the values and not chance. The next has another,
    so that the result suits no seed in particular.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="cma")
        import cma

    size = len(trials.space)
    start = np.resize(np.clip(trials.space.start, 0.1, 0.9), max(size, 2))  # CMA-ES needs two dimensions
    options = {"bounds": [0, 1], "popsize": GENERATION, "verbose": -9, "seed": np.nan}
    options["randn"] = lambda *shape: chance.standard_normal(shape)
    strategy = cma.CMAEvolutionStrategy(start, FIRST_SPREAD, options)
    centres = []
    for _ in range(generations):
        asked = strategy.ask()
        points = np.array(asked)[:, :size]
        logs = trials.run(points, [next(trials.seeds)] * GENERATION)
        strategy.tell(asked, trials.cost(points, logs).tolist())
        centres.append(strategy.result.xfavorite[:size])
    return np.mean(centres[-max(generations // 8, 1) :], axis=0)
