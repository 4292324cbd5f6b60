"""The reaches of a calibration, each with its species' series of surveys and its targets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from abm.experiments.calibration.misfit import QUANTITIES, Observations
from abm.patterns import Patterns
from abm.scenario.loading import Config, load_scenario
from abm.scenario.schema import Scenario
from abm.scenario.surveys import observed_surveys
from abm.scenario.targets import Target
from foodweb.errors import InputError


class SurveyedReach(NamedTuple):
    """A scenario, the `keys` that it has, and its surveyed `species`. `fitted` are those `targets` in the fit."""

    name: str
    scenario: Scenario
    keys: frozenset[str]
    species: list[str]
    targets: Patterns
    fitted: Patterns

    def own(self, values: Mapping[str, float]) -> dict[str, float]:
        """Those of the shared values that it has a key for."""
        return {key: value for key, value in values.items() if key in self.keys}

    def with_values(self, values: Mapping[str, float]) -> Scenario:
        """The scenario to run. Its targets are planned already, so it goes without them."""
        bare = self.scenario.model_copy(update={"targets": None})
        return load_scenario(bare, self.own(values), warn_unused=False)


class Series(NamedTuple):
    """One species' surveys in one reach, of which the first `fitted` are fitted. `days` count from the run's start."""

    reach: SurveyedReach
    species: str
    surveys: pd.DataFrame
    days: list[int]
    fitted: int

    def observations(self) -> Observations:
        return Observations(self.surveys[: self.fitted], self.reach.scenario.censuses()[self.species])


def reach_names(configs: Sequence[Config]) -> list[str]:
    """Each file's or scenario's name, numbered if any is repeated."""
    names = [one.name if isinstance(one, Scenario) else Path(one).stem for one in configs]
    return names if len(set(names)) == len(names) else [f"{name} {n}" for n, name in enumerate(names, 1)]


def reaches_of(scenarios: Mapping[str, Scenario]) -> list[SurveyedReach]:
    """A target that several reaches list, as when one extends another, is measured in the first alone."""
    reaches: list[SurveyedReach] = []
    earlier: list[Target] = []
    for name, scenario in scenarios.items():
        try:
            listed = Patterns(scenario)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        own = [target for target in listed.targets if target not in earlier]
        targets = listed if own == listed.targets else Patterns(scenario, own)
        measurable = [target for place, target in enumerate(own) if place not in targets.skipped]
        earlier += measurable
        fitted = Patterns(scenario, [target for target in measurable if target.fit])
        species = [label for label in scenario.censuses() if len(_surveys(scenario, label))]
        keys = frozenset(item.key for item in scenario.declarations())
        reaches.append(SurveyedReach(name, scenario, keys, species, targets, fitted))
    return reaches


def series_of(reach: SurveyedReach) -> list[Series]:
    """Each surveyed species' series, with all its surveys fitted."""
    tables = {label: _surveys(reach.scenario, label) for label in reach.species}
    start = pd.Timestamp(reach.scenario.run.start)
    return [
        Series(reach, label, table, (table["date"] - start).dt.days.tolist(), len(table))
        for label, table in tables.items()
    ]


def _surveys(scenario: Scenario, label: str) -> pd.DataFrame:
    return observed_surveys(scenario, label).dropna(how="all", subset=list(QUANTITIES)).reset_index(drop=True)
