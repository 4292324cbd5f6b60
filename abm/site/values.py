"""A scenario's values, each with the tool that it came from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from abm.scenario.ball_creek_defaults import borrowed
from abm.scenario.lengths import suited_rules
from abm.scenario.loading import load_scenario, scenario_from
from abm.scenario.schema import Scenario
from foodweb.core.parameters import nested


class Sourced(NamedTuple):
    """A value and its `"grade: tool, origin"`. A source may be empty for a value that needs none."""

    value: Any
    source: str = ""


Values = dict[str, Sourced]


def rounded(value: Any) -> Any:
    """Numbers to four figures, in lists of any depth."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def from_tool(text: str) -> str:
    """A site tool's `"tool, grade: origin"` as a scenario's `"grade: tool, origin"`."""
    tool, _, rest = text.partition(", ")
    grade, _, origin = rest.partition(": ")
    return f"{grade}: {tool}, {origin}"


def from_ball_creek(*sections: str) -> Values:
    """What `ball-creek` sets in these sections, graded as borrowed."""
    items = borrowed(load_scenario("ball-creek").model_dump(), *sections)
    return {key: Sourced(value, f"borrowed: site, {origin}") for key, value, origin in items}


def census_values(scenario: Scenario, first: str) -> Values:
    """If the `first` species is a salmonid, `[census]` counts it. Any sculpin are still counted by their own rules."""
    if first not in scenario.species or scenario.species[first].family != "Salmonidae":
        return {}
    rules = {"species": (first, "assumed: the first species")}
    rules |= suited_rules(scenario.species[first])
    return {
        f"census.{key}": Sourced(value, source.replace(": ", ": site, ", 1))
        for key, (value, source) in rules.items()
    }


def as_scenario(values: Mapping[str, Sourced]) -> Scenario:
    """The scenario that has these dotted keys, with their sources."""
    sources = {key: item.source for key, item in values.items() if item.source}
    return scenario_from(
        nested({key: rounded(item.value) for key, item in values.items()}) | {"sources": sources}
    )
