"""Mesa's own `batch_run` on the stream model. `abm.experiments.batch` is faster, and can be resumed."""

import inspect

import mesa
import pandas as pd

from abm import StreamModel

SEEDS = [1, 2, 3]
DAYS = 365


def main() -> pd.DataFrame:
    parameters = {"config": "ball-creek-2005", "sculpin.yoy_survival": [0.05, 0.15]}
    options = {"max_steps": DAYS, "number_processes": 1, "display_progress": False}
    if "rng" in inspect.signature(mesa.batch_run).parameters:  # Mesa 3.4 and later take the seeds themselves
        rows = mesa.batch_run(StreamModel, parameters, rng=SEEDS, **options)
    else:
        rows = mesa.batch_run(StreamModel, parameters | {"rng": SEEDS}, **options)
    table = pd.DataFrame(rows).sort_values(["sculpin.yoy_survival", "rng"])
    return table[["sculpin.yoy_survival", "rng", "Step", "sculpin", "sculpin_adults"]]


if __name__ == "__main__":
    print(main().to_string(index=False))
