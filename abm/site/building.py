"""From the four site tools' answers to a scenario, and to a second one after restoration."""

import datetime as dt
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from abm.scenario.schema import SCULPIN, Scenario
from abm.site import cohorts, sculpin
from abm.site.assumptions import assumptions
from abm.site.community import POOREST_SHARE, community, reach_length_m
from abm.site.description import Description
from abm.site.light import light_values
from abm.site.production import starting_food
from abm.site.record_files import read_gauge, read_logger
from abm.site.recorded import run_days, with_records
from abm.site.stream import channel_values, food_values, shape_factors, year_values
from abm.site.unknowns import Unknown, regraded, unknowns
from abm.site.values import Sourced, Values, as_scenario, census_values, from_tool
from foodweb.errors import InputWarning, warn
from statistical_tools.site import SiteEstimate, estimate_site
from statistical_tools.site.outside_region import estimate_outside_region

START = dt.date(2025, 5, 1)
"""Only the season matters. With a gauge, the run starts on this day of a year in its record."""
LEAST_QUALITY = 0.1


@dataclass(frozen=True)
class BuiltSite:
    """What `build_site` made of a `description`: a `scenario`, and the same `restored` by any practices.

    `estimate` has each site tool's answer, `fish` a row per species, and `warnings` those raised on the way.
    """

    description: Description
    estimate: SiteEstimate
    fish: pd.DataFrame  # a row per species simulated
    scenario: Scenario
    restored: Scenario | None  # after the description's practices, if it has any
    warnings: tuple[str, ...] = ()  # those that building it gave

    @property
    def assumptions(self) -> list[str]:
        """What was assumed because the description did not say, a sentence each."""
        return assumptions(self.description, self.estimate, self.scenario)

    @property
    def not_estimated(self) -> list[Unknown]:
        """Outside the Highlands: what could not be estimated, what stands in for it, and what supplies it."""
        return unknowns(self.description, self.estimate, self.fish)


def build_site(description: Description) -> BuiltSite:
    """Run the hydro, hsi, cluster and density tools on a `description`. Returns a `BuiltSite`, with its scenario."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        site = _built(description)
    distinct = {str(one.message): one.category for one in caught}
    for message, category in distinct.items():
        warnings.warn(message, category, stacklevel=2)
    return replace(
        site, warnings=tuple(text for text, kind in distinct.items() if issubclass(kind, InputWarning))
    )


def _estimate(description: Description) -> SiteEstimate:
    gauge, logger = read_gauge(description), read_logger(description)
    if description.in_highlands or gauge is None:
        options = {"assemblage", "species", "most_species", "practices", "strength_pct", "extrapolate"}
        return estimate_site(
            description, gauge=gauge, logger=logger, **description.model_dump(include=options)
        )
    if description.province:
        warn(f"The position is far from the Highlands, so the province, {description.province}, is not used.")
    if description.elevation_m is not None:
        warn("The elevation is not used: it serves only the Highlands' regressions of temperature.")
    return estimate_outside_region(description, description.species, gauge, logger)


def _built(description: Description) -> BuiltSite:
    estimate = _estimate(description)
    fish = community(estimate)
    described = {name: estimate.habitat[name] for name in estimate.described}
    wider, deeper = shape_factors(estimate.channel, described)
    width_m = wider * estimate.channel.width_m

    values = _frame(description, estimate, reach_length_m(fish, width_m))
    values |= year_values(estimate) | channel_values(estimate, estimate.habitat, wider, deeper)
    values |= food_values(estimate, width_m) | sculpin.flow_values(estimate.year) | sculpin.no_sculpin()
    if not description.in_highlands:
        values |= light_values(description.latitude)
    origin = "given: the description" if description.species else from_tool(estimate.sources["fish"])
    for row in fish[fish["label"] != SCULPIN].to_dict("records"):
        values |= cohorts.species_values(row["label"], row["species"], origin)
        values |= cohorts.SHARED
    values |= _habitat(fish, "habitat_share", "suitability")
    empty = as_scenario(values)
    numbers = _numbers(fish, empty, width_m) | census_values(empty, fish["label"].iloc[0])

    restored = None
    if description.practices:
        after = values | _restoration(description, estimate, wider, deeper)
        after |= _habitat(fish, "restored_share", "restored")
        cooling_c = estimate.habitat["temp"] - estimate.restored_habitat["temp"]
        restored = _finished(after | numbers, description, estimate, fish, cooling_c)
    scenario = _finished(values | numbers, description, estimate, fish)
    return BuiltSite(description, estimate, fish, scenario, restored)


def _finished(
    values: Values,
    description: Description,
    estimate: SiteEstimate,
    fish: pd.DataFrame,
    cooling_c: float = 0.0,
) -> Scenario:
    """The scenario, with any records in place of the typical year on which its numbers were worked out."""
    if estimate.gauge:
        years = description.years if "years" in description.model_fields_set else None
        values = with_records(values, estimate, run_days(estimate.gauge, START, years), cooling_c)
    return as_scenario(regraded(values, unknowns(description, estimate, fish)))


def _name(description: Description) -> str:
    if description.province is None or not description.in_highlands:
        return description.name or "A gauged stream"
    return (
        description.name or f"A {description.province.replace('-', ' ').title().replace('And', 'and')} stream"
    )


def _frame(description: Description, estimate: SiteEstimate, length_m: int) -> Values:
    summary = (
        f"A stream that drains {estimate.channel.area_km2:g} km², estimated from its description by thalweg "
        "site. Nothing in it was surveyed."
    )
    if estimate.gauge:
        summary = (
            f"A stream that drains {estimate.channel.area_km2:g} km², made by thalweg site from its description "
            "and a gauge's record. Its bed and its fish were not surveyed."
        )
    return {
        "name": Sourced(_name(description)),
        "description": Sourced(summary),
        "run.start": Sourced(START),
        "run.end": Sourced(START.replace(year=START.year + description.years) - dt.timedelta(1)),
        "reach.open_ends": Sourced(True, "assumed: site, the reach is part of a longer stream"),
        "reach.length_m": Sourced(length_m, "derived: density, room for the rarest species, if quick to run"),
    }


def _habitat(fish: pd.DataFrame, shares: str, scores: str) -> Values:
    """Each species' multiplier and the patches' quality, from the named columns."""
    values: Values = {}
    for row in fish.to_dict("records"):
        origin = "no model fits it" if pd.isna(row[scores]) else f"its suitability is {row[scores]:.2f}"
        if row["label"] == SCULPIN:
            values |= sculpin.habitat_values(row[shares], origin)
        else:
            values |= cohorts.habitat_values(row["label"], row[shares], origin)
    mean = float(np.average(fish[shares], weights=fish["capacity_kg_ha"]))
    source = "derived: hsi, the better the habitat suits the community, the fewer poor patches there are"
    return values | {"reach.quality_min": Sourced(max(mean - POOREST_SHARE, LEAST_QUALITY), source)}


def _numbers(fish: pd.DataFrame, empty: Scenario, width_m: float) -> Values:
    """The starting food and fish, for a reach that as yet has none."""
    values, day_of_year = starting_food(empty), START.timetuple().tm_yday
    for row in fish[fish["label"] != SCULPIN].to_dict("records"):
        label = row["label"]
        values |= cohorts.number_values(label, empty.species[label], row["start_kg_ha"], day_of_year)
    if kg_per_ha := fish.loc[fish["label"] == SCULPIN, "start_kg_ha"].sum():
        values |= sculpin.number_values(kg_per_ha, width_m)
    return values


def _restoration(description: Description, estimate: SiteEstimate, wider: float, deeper: float) -> Values:
    """The stream after the practices. A narrower channel is deeper, so that it keeps its cross-section."""
    before, after = estimate.habitat, estimate.restored_habitat
    narrowing, practices = after["width"] / before["width"], " and ".join(description.practices)
    planting = description.strength_pct / 100 if "riparian" in description.practices else 0.0
    return (
        {"name": Sourced(f"{_name(description)[:100]}, after {practices} at {description.strength_pct:g}%")}
        | year_values(estimate, before["temp"] - after["temp"])
        | channel_values(estimate, after, wider * narrowing, deeper / narrowing)
        | food_values(estimate, wider * narrowing * estimate.channel.width_m, planting)
    )
