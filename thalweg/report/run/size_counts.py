"""Counting a run's fish by length and age as it goes, for the report."""

import math
from collections import Counter, defaultdict
from statistics import NormalDist

import numpy as np
import pandas as pd

from abm.engine.simulation import Simulation
from abm.scenario.schema import SCULPIN
from abm.state.causes import Fate
from statistical_tools.seasons import FIRST_FALL_DAY
from thalweg.report.run.summaries import MONTH_DAYS, Tables, census_days

MOST_MEASUREMENTS = 120
_LONGEST_MM = 4095
_SCORES = np.array([NormalDist().inv_cdf(share) for share in np.linspace(0.02, 0.98, 25)])
"""A cohort is measured in equal lots, at these normal scores of its lengths."""


class Measurer:
    """Counts a run's fish by length on census days, and by age and length about monthly."""

    def __init__(self, run: Simulation) -> None:
        stride = max(30, math.ceil(run.days_left / MOST_MEASUREMENTS))
        self._census_days = census_days(run.config, run.date)
        self._monthly = set(range(run.config.run.days, run.day, -stride))
        self.days = self._census_days | self._monthly
        self._lengths: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(_LONGEST_MM + 1))
        self._samples: Counter[str] = Counter()
        self._sizes: dict[str, list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)

    def __call__(self, run: Simulation) -> None:
        fish, rows = run.engine.world.fish, slice(0, int(run.engine.clock.fish))
        alive = fish.fate[rows] == Fate.ALIVE
        lengths = fish.length_mm[rows][alive]
        if run.day in self._census_days or not self._census_days:
            fall = (run.date - pd.Timedelta(days=1)).timetuple().tm_yday >= FIRST_FALL_DAY
            season = "fall" if fall else "spring"
            self._lengths[season] += np.bincount(_whole_mm(lengths), minlength=_LONGEST_MM + 1)
            self._samples[season] += 1
        if run.day in self._monthly:
            self._count(SCULPIN, fish.age_days[rows][alive], lengths, np.ones(len(lengths)))
            if run.labels:
                self._count_cohorts(run.cohort_columns())

    def _count_cohorts(self, cohorts: dict[str, np.ndarray]) -> None:
        for species in set(cohorts["species"]):
            age, mm, spread, count = (
                cohorts[name][cohorts["species"] == species]
                for name in ("age_days", "length_mm", "length_spread", "count")
            )
            each_mm, lots = mm * np.exp(spread * (_SCORES[:, None] - spread / 2)), len(_SCORES)
            self._count(species, np.tile(age, lots), each_mm.ravel(), np.tile(count / lots, lots))

    def _count(self, species: str, age_days: np.ndarray, length_mm: np.ndarray, fish: np.ndarray) -> None:
        """Keep the number of fish in each class, which is a month of age and a millimetre of length."""
        months = (np.maximum(age_days, 0) / MONTH_DAYS).astype(int)
        classes, which = np.unique(months * (_LONGEST_MM + 1) + _whole_mm(length_mm), return_inverse=True)
        self._sizes[species].append((classes, np.bincount(which, fish)))

    def sums(self) -> Tables:
        """`lengths` and `length_samples` by season; and `sizes SPECIES`, by month of age and length."""
        sums = {"lengths": pd.DataFrame(self._lengths), "length_samples": pd.DataFrame([self._samples])}
        for species, samples in self._sizes.items():
            classes, fish = map(np.concatenate, zip(*samples, strict=True))
            months, mm = np.divmod(classes, _LONGEST_MM + 1)
            table = pd.DataFrame({"month": months, "mm": mm, "fish": fish})
            sums[f"sizes {species}"] = table[fish > 0].groupby(["month", "mm"]).sum()
        return sums


class AgeClasses:
    """Keeps a run's `age_classes` at the end of each month, at each census and at the end."""

    def __init__(self, run: Simulation) -> None:
        period = run.config.run
        months = (pd.date_range(run.date, period.end, freq="ME") - pd.Timestamp(period.start)).days + 1
        self.days = {*months, *census_days(run.config, run.date), period.days} if run.labels else set()
        self._columns: list[dict[str, np.ndarray]] = []

    def __call__(self, run: Simulation) -> None:
        self._columns.append(run.age_class_columns())

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {name: np.concatenate([one[name] for one in self._columns]) for name in self._columns[0]}
        )


def _whole_mm(lengths_mm: np.ndarray) -> np.ndarray:
    return np.minimum(lengths_mm, _LONGEST_MM).astype(int)
