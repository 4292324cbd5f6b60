"""A year of a site's reach without its fish: the food that it grows, and the water that suits each species."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from abm.engine.simulation import Simulation
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario

DAYS_BETWEEN_LOOKS = 15


@dataclass(frozen=True)
class Fishless:
    """What the year shows. Shares are of the wet area, with each patch counted by its suitability."""

    daily: pd.DataFrame
    nursery_share: dict[str, float]  # on the day that each species' fry emerge
    usual_share: dict[str, float]  # the mean of the year


def fishless_year(scenario: Scenario) -> Fishless:
    """Run the first year of a scenario that starts with no fish."""
    start = scenario.run.start
    run = Simulation(load_scenario(scenario, {"run.end": start + dt.timedelta(364)}), 0, threads=1)
    emergence = {
        label: (one.spawning_day + one.emergence_days - start.timetuple().tm_yday) % 365 + 1
        for label, one in scenario.species.items()
    }
    regular, shares = range(1, 366, DAYS_BETWEEN_LOOKS), {}
    for day in sorted({*emergence.values(), *regular, 365}):
        run.advance(day - run.day)
        suitable = run.engine.world.habitat.sum(axis=1) / run.layer("wet").sum()
        shares[day] = dict(zip(run.labels, suitable.tolist(), strict=True))
    return Fishless(
        run.daily(),
        {label: shares[day][label] for label, day in emergence.items()},
        {label: float(np.mean([shares[day][label] for day in regular])) for label in run.labels},
    )
