"""How the cost of fitting water temperature to the air grows with the record."""

import time

import numpy as np
import pandas as pd

from abm.scenario.air import water_from_air
from foodweb.stream_heat import AirFit

TRUTH = AirFit((1.0, 0.4, 0.5, 0.2, 1.8, 0.3, 0.58, 0.3), (0.01, 0.3, 10))


def seconds(years: int, seed: int) -> float:
    """The time of a fit and its cross-validation, on an invented stream that was logged throughout."""
    dates, chance = pd.date_range("1950-01-01", periods=365 * years), np.random.default_rng(seed)
    day = dates.day_of_year.to_numpy()
    air_c = 11 - 9 * np.cos(2 * np.pi * day / 365) + chance.normal(0, 2, len(day))
    flow_m3s = 0.25 * np.exp(chance.normal(0, 0.6, len(day)))
    water_c = TRUTH.water_c(air_c, flow_m3s, day) + chance.normal(0, 0.3, len(day))
    start = time.perf_counter()
    water_from_air(*(pd.Series(values, dates) for values in (air_c, water_c, flow_m3s)))
    return time.perf_counter() - start


def main() -> None:
    seconds(5, 0)
    short, long = (np.median([seconds(years, seed) for seed in range(1, 6)]) for years in (5, 50))
    print(f"50 years of logger over 5: {long / short:.1f} times the time, which is {long:.2f} s")
