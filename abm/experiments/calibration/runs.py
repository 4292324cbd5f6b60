"""The runs that a calibration's workers make. Stores of finished runs know these functions by their names."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from abm.engine.censuses import census_findings
from abm.engine.simulation import Simulation
from abm.experiments.calibration.misfit import QUANTITIES, flat
from abm.experiments.calibration.reaches import SurveyedReach
from abm.experiments.summaries import summarise
from abm.run import begin
from abm.scenario.schema import SCULPIN
from abm.state.fields import Floats
from foodweb.errors import InputWarning

NO_FISH = 0.5
"""Fewer than this is none. A cohort can come back from a fraction of a fish, but a population cannot."""

Days = list[list[int]]
"""For each series, the days of the run on which to report its census."""
Task = tuple[Mapping[str, float], int, Any]
"""Values by key, a seed, and `Days`. Those of a lone series are a plain list, as the first release stored them."""


def task(values: Mapping[str, float], seed: int, days: Days) -> Task:
    return values, seed, days[0] if len(days) == 1 else days


def as_outputs(value: Floats) -> Floats:
    """A `fitting_run`'s value. The first release stored a row for each day, without the last quantity."""
    return np.pad(value, ((0, 0), (0, 1)), constant_values=np.nan).ravel() if value.ndim == 2 else value


def begun(
    reaches: list[SurveyedReach], asked: Task
) -> Iterator[tuple[SurveyedReach, Simulation, dict[str, list[int]]]]:
    """Each reach's run, with the days of its species. A reach's seed is one more than that of the reach before."""
    values, seed, days = asked
    of_series = iter([days] if sum(len(reach.species) for reach in reaches) == 1 else days)
    for number, reach in enumerate(reaches):
        simulation = begin(reach.with_values(values), seed + number)
        yield reach, simulation, {label: next(of_series) for label in reach.species}


def censuses(simulation: Simulation, days: Mapping[str, list[int]]) -> list[Floats]:
    """Each species' quantities on its days. The run goes on to the last of them, and no further."""
    last = max((day for own in days.values() for day in own), default=-1)
    simulation.advance(max(last + 1 - simulation.day, 0))
    numbers = simulation.engine.world.forcing["census"]
    found = [census_findings(simulation.census_rows(label)[numbers[own]]) for label, own in days.items()]
    return [np.column_stack([one[quantity.simulated] for quantity in QUANTITIES.values()]) for one in found]


def quietly() -> warnings.catch_warnings:
    """Without the warnings that were given when the scenarios were loaded."""
    return warnings.catch_warnings(action="ignore", category=InputWarning)


def fitting_run(reaches: list[SurveyedReach], asked: Task) -> Floats:
    """The outputs that `Evidence` compares."""
    surveys, targets = [], []
    with quietly():
        for reach, simulation, days in begun(reaches, asked):
            targets.append(reach.fitted.measure(simulation.config, simulation.seed, simulation))
            surveys += censuses(simulation, days)
    return flat(surveys, np.concatenate(targets))


def surveying_run(reaches: list[SurveyedReach], asked: Task) -> list[Floats]:
    """Each series' quantities."""
    with quietly():
        return [one for _, simulation, days in begun(reaches, asked) for one in censuses(simulation, days)]


def whole_run(reaches: list[SurveyedReach], asked: Task) -> dict[str, list[Any]]:
    """Each series' quantities; and for each reach, all its targets and each species' numbers and extinction."""
    found: dict[str, list[Any]] = {"surveys": [], "targets": [], "species": []}
    with quietly():
        for reach, simulation, days in begun(reaches, asked):
            found["targets"].append(reach.targets.measure(simulation.config, simulation.seed, simulation))
            simulation.advance()
            found["surveys"] += censuses(simulation, days)
            found["species"].append(_species(simulation, [day for own in days.values() for day in own]))
    return found


def _species(simulation: Simulation, days: list[int]) -> dict[str, list[float]]:
    """Of each species that the run ever holds: its mean number on the days, or on all, and whether it died out."""
    summary, world = summarise(simulation), simulation.engine.world
    counts = {SCULPIN: world.days["sculpin"][:-1]} | dict(
        zip(simulation.labels, world.species_days["count"][:-1].T, strict=True)
    )
    rows = np.add(days, 1) if days else np.arange(1, simulation.day + 1)
    returning = [label for label, one in simulation.config.populations().items() if one.returns_per_km]
    found = {}
    for label, count in counts.items():
        if count.any() or label in simulation.config.censuses():
            dwindled = label not in returning and (count[(count >= 1).argmax() :] < NO_FISH).any()
            extinct = summary["extinct" if label == SCULPIN else f"{label}_extinct"] or dwindled
            found[label] = [count[rows].mean(), int(extinct)]
    return found
