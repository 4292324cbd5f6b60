"""The sliders, made from the parameter declarations. A parameter that a scenario does not use has none."""

import re
from typing import Any

from abm.scenario.schema import Scenario
from foodweb.logistic import LogisticParameters
from foodweb.parameters import Declaration

FIRST_GROUP = "Start with these"
_FIRST = {
    "sculpin.yoy_survival": "Sculpin eggs that survive a year",
    "sculpin.travel_cost_g_m2": "Gain in prey that moves a holder",
    "temperature.mean_c": "Mean water temperature",
    "reach.length_m": "Length of the reach",
}
"""These stand outside their groups, so their labels have to say more than their declarations do."""
_GROUPS = {
    "sculpin": "Sculpin",
    "reach": "Reach",
    "channel": "Channel",
    "temperature": "Water temperature",
    "prey": "Prey",
    "foodweb": "Food web",
    "riparian": "Banks",
    "cohorts": "All other fish",
    "salmon": "Returning salmon",
}
_REGRESSION = ("width_per_flow", "width_at_no_flow_m", "depth_coefficient", "depth_exponent")
_POOL_RIFFLE = ("pool_spacing_widths", "pool_relief", "meander_m", "floodplain_m")
_SALMON_RUN = ("arrival_day", "adult_weight_g", "eggs_per_redd", "dying_share", "egg_survival")
_SYMBOL = re.compile(r" \([^ ()]{1,9}\)$")


def _unused(scenario: Scenario) -> tuple[str, ...]:
    """The starts of the keys that have no effect on a scenario, or that would replace one of its records."""
    channel, temperature, web = scenario.channel, scenario.temperature, scenario.prey.model == "foodweb"
    unused = ["census."]
    if web:
        unused += [f"prey.{name}" for name in LogisticParameters.model_fields]
    else:
        unused += ["prey.initial_", "foodweb.", "channel.slope", *["riparian."] * (not scenario.species)]
    if temperature.daily_c or temperature.by_day_c:
        unused += ["temperature."]
    if channel.table_flows_m3s:
        unused += ["reach.length_m", "channel.max_width_m"]
    if channel.table_flows_m3s or channel.width_by_flow_m:
        unused += [f"channel.{name}" for name in _REGRESSION]
    if channel.table_flows_m3s or channel.bed != "pool-riffle":
        unused += [f"channel.{name}" for name in _POOL_RIFFLE]
    if not scenario.species:
        unused += ["cohorts."]
    residents = [label for label, one in scenario.species.items() if not one.returns_per_km]
    unused += [f"species.{label}.{name}" for label in residents for name in _SALMON_RUN]
    return (*unused, *["salmon."] * (len(residents) == len(scenario.species)))


def sliders(scenario: Scenario) -> list[dict[str, Any]]:
    """A slider for each parameter in use, in groups, with the few most telling ones first."""
    unused = _unused(scenario)
    groups = _GROUPS | {f"species.{label}": one.name.capitalize() for label, one in scenario.species.items()}
    declared = [
        item
        for item in scenario.declarations()
        if item.bounds and item.value is not None and not item.key.startswith(unused)
    ]
    first = [_slider(item, FIRST_GROUP) for key in _FIRST for item in declared if item.key == key]
    return first + [
        _slider(item, group)
        for section, group in groups.items()
        for item in declared
        if item.key.rpartition(".")[0] == section and item.key not in _FIRST
    ]


def _slider(item: Declaration, group: str) -> dict[str, Any]:
    low, high = item.plausible
    return {
        "key": item.key,
        "group": group,
        "label": _FIRST.get(item.key) or _SYMBOL.sub("", item.meaning),
        "unit": item.unit,
        "value": item.value,
        "low": round(low) if item.whole else low,
        "high": round(high) if item.whole else high,
        "whole": item.whole,
        "source": f"{item.grade}: {item.source}",
    }
