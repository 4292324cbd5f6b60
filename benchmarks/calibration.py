"""What a calibration of `ball-creek` costs beside the plain Mesa peer, and whether it recovers known values.

It takes about ten minutes. `python -m benchmarks.calibration quick full recovery` runs the parts named.
"""

import sys
import time
import warnings

import numpy as np

from abm.engine.simulation import Simulation
from abm.experiments.calibration import calibrate
from abm.launching import compile_engine
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from benchmarks._peer import peer
from foodweb.errors import InputWarning

TRUTH = {
    "sculpin.yoy_survival": 0.07,
    "sculpin.washout_exponent": 0.8,
    "sculpin.half_saturation_g_m2": 4.5,
    "sculpin.adult_survival": 0.9988,
    "census.half_catch_mm": 31.0,
}
SERIES = 4


def cost(*, quick: bool) -> None:
    compile_engine(load_scenario("ball-creek"))
    start = time.process_time()
    result = calibrate("ball-creek", afresh=True, quick=quick, workers=1)
    seconds = time.process_time() - start
    name, target = ("quick", 30) if quick else ("full", 600)
    print(
        f"{name}: {result.runs:,} runs in {seconds:.0f} s, {seconds / peer().seconds:.0f} peer runs (target {target})"
    )
    print(f"  adults within {result.scores['model_error_pct'].iloc[0]:.1f}%, with {result.values}")


def surveyed(scenario: Scenario, seed: int) -> list[dict[str, object]]:
    """Surveys of one run, with errors of 10% in counts, 2% in mean length and 6% in mean weight."""
    simulation, chance = Simulation(scenario, seed), np.random.default_rng(seed)
    simulation.advance()
    census = simulation.census().assign(juveniles=lambda table: table["catchable_juveniles"])
    errors = {"adults": 0.1, "juveniles": 0.1, "mean_adult_length_mm": 0.02, "mean_adult_weight_g": 0.06}
    table = census[list(errors)] * chance.lognormal(0, list(errors.values()), (len(census), len(errors)))
    table = table.assign(adults_se=0.1 * table["adults"], juveniles_se=0.1 * table["juveniles"])
    return [
        {"date": date.date(), **row.dropna()}
        for date, (_, row) in zip(census["date"], table.iterrows(), strict=True)
    ]


def recovery() -> None:
    truth, held = load_scenario("ball-creek-2005", TRUTH), 0
    for series in range(SERIES):
        surveys = {"census.surveys": surveyed(truth, 1000 + series)}
        found = calibrate(
            "ball-creek-2005",
            parameters=list(TRUTH),
            overrides=surveys,
            runs=600,
            replicates=10,
            seed=series,
            workers=1,
        ).parameters.set_index("parameter")
        held += sum(
            found.loc[key, "lower"] <= value <= found.loc[key, "upper"] for key, value in TRUTH.items()
        )
        print(found[["fitted", "lower", "upper"]].assign(truth=TRUTH).to_string(), flush=True)
    print(f"recovery: {held} of {SERIES * len(TRUTH)} true values lie within their 95% intervals")


PARTS = {"quick": lambda: cost(quick=True), "full": lambda: cost(quick=False), "recovery": recovery}


def main(parts: tuple[str, ...] = tuple(PARTS)) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        for part in parts:
            PARTS[part]()


if __name__ == "__main__":
    main(tuple(sys.argv[1:] or PARTS))
