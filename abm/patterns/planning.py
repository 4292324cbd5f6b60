"""From a target to the runs and the days that it needs, checked before any run."""

import datetime as dt
from typing import Any, NamedTuple

from abm.config.inheritance import action_tables
from abm.config.settings import dotted
from abm.engine.plugins import layers
from abm.patterns.summaries import MOVES
from abm.scenario.loading import load_scenario
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.targets import OPTIONS, Measure, Target
from foodweb.errors import InputError, suggestion

MONTHS = (2, 5, 8, 11)
DAY_OF_MONTH = 15


class UnmeasurableError(Exception):
    """A sound target that this run cannot show, such as one of other years."""


class Variant(NamedTuple):
    """A run of the scenario with other keys and with further actions."""

    overrides: dict[str, Any]
    actions: list[Any]


class Probe(NamedTuple):
    """A measure of one run. Each visit is the day of a sample, and of a second if the summary needs one."""

    variant: Variant
    measure: Measure
    visits: list[tuple[int, int]]


Quotient = list[Probe]
"""A probe, and any that it is divided by."""


def probes_of(target: Target, scenario: Scenario) -> list[list[Quotient]]:
    """A target's terms under its treatment if it has one, and then without. A second term is subtracted."""
    overrides = dotted(target.overrides or {})
    arms: list[tuple[dict[str, Any], list[Any]]] = [(overrides, [])]
    if target.treatment is not None:
        keys = dotted({key: value for key, value in target.treatment.items() if key != "actions"})
        arms.insert(0, (overrides | keys, action_tables(target.treatment)))
        if not (keys or arms[0][1]):
            raise InputError("Its treatment is empty. Give it actions or keys, or drop it.")
    return [
        [[_probe(measure, scenario, *arm) for measure in term] for term in target.measures()] for arm in arms
    ]


def _probe(measure: Measure, scenario: Scenario, overrides: dict[str, Any], actions: list[Any]) -> Probe:
    scenario = load_scenario(scenario, overrides, warn_unused=False)
    run = scenario.run
    if measure.flow_m3s is not None:
        actions = [*actions, {"kind": "flow", "multiply": 0, "minimum_m3s": measure.flow_m3s}]
    for action in actions:
        if isinstance(date := action.get("date"), dt.date) and not run.start <= date <= run.end:
            raise UnmeasurableError(f"its treatment is dated {date}, outside the run")
    if actions:
        dated = [{"date": run.start} | action for action in actions]
        own = [action.model_dump(exclude_none=True) for action in scenario.actions]
        scenario = load_scenario(scenario, {"actions": [*dated, *own]})  # so that errors count from its own
        actions = scenario.actions[: len(dated)]
    if "species" in OPTIONS[measure.summary]:
        measure = measure.model_copy(update={"species": _species(measure, scenario)})
    if measure.layer:
        _check_layer(measure.layer, scenario)
    return Probe(Variant(overrides, actions), measure, _visits(measure, scenario))


def _species(measure: Measure, scenario: Scenario) -> str:
    label = scenario.named_species(measure.species)
    if measure.summary in MOVES and label != SCULPIN:
        raise InputError(f"{measure.summary} follows individuals, but {label} live as cohorts.")
    return label


def _check_layer(name: str, scenario: Scenario) -> None:
    known = layers(scenario)
    if name not in known:
        raise InputError(f"There is no layer {name!r}. {suggestion(name, known)}")
    if known[name].food_web_only and scenario.prey.model != "foodweb":
        raise UnmeasurableError(f"{name} needs a food web")


def _visits(measure: Measure, scenario: Scenario) -> list[tuple[int, int]]:
    run = scenario.run
    if measure.summary == "best_temperature_c":
        return []
    if measure.flow_m3s is not None:
        day = min(measure.days or 1, run.days) - 1
        return [(day, day)]
    first, last = max(measure.start or run.start, run.start), min(measure.end or run.end, run.end)
    months = sorted(set(measure.months or MONTHS))
    years = range(first.year, last.year + 1)
    dates = measure.dates or [dt.date(year, month, DAY_OF_MONTH) for year in years for month in months]
    pairs = [(date, _second_visit(measure, date)) for date in sorted(set(dates))]
    visits = [
        ((one - run.start).days, (two - run.start).days) for one, two in pairs if first <= one and two <= last
    ]
    if not visits:
        raise UnmeasurableError(f"it has no sample within the run ({run.start} to {run.end})")
    return visits


def _second_visit(measure: Measure, date: dt.date) -> dt.date:
    if measure.to_month:
        return dt.date(date.year + (measure.to_month <= date.month), measure.to_month, DAY_OF_MONTH)
    return date + dt.timedelta(measure.days or 0)
