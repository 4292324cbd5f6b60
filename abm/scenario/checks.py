"""Checks on a scenario that need its days worked out."""

import numpy as np

from abm.scenario.actions import Riparian
from abm.scenario.geometry import grid_width, hydraulic_table
from abm.scenario.schema import Scenario
from abm.scenario.series import managed_flow, natural_flow, natural_temperature
from abm.scenario.stream import MOST_PATCHES
from foodweb.core.curves import Curve
from foodweb.errors import InputError, warn


def check_forcing(scenario: Scenario) -> None:
    """Refuse records that do not cover the run and a grid past the limit; warn where a curve runs out."""
    flow, channel = natural_flow(scenario), scenario.channel
    natural_temperature(scenario)
    if channel.table_flows_m3s:
        hydraulic_table(scenario)
    length, width = scenario.reach.length_m, grid_width(scenario, flow)
    if length * width > MOST_PATCHES:
        raise InputError(
            f"a grid of {length:,} × {width:,} m is past the limit of {MOST_PATCHES:,} patches, which keeps a run "
            "within a laptop's memory. Shorten reach.length_m."
        )
    flow, shade = managed_flow(scenario, flow), max(value for _, value in scenario.water.shade)
    for planting in (action for action in scenario.actions if isinstance(action, Riparian)):
        if scenario.prey.model == "foodweb" and 0 < 1 - shade < 2 * shade * planting.shade_increase:
            lost = min(shade * planting.shade_increase / (1 - shade), 1)
            warn(
                f"The canopy already takes {shade:.0%} of the light, so the riparian action's shade_increase of "
                f"{planting.shade_increase:g} takes {lost:.0%} of what is left, and will starve the algae."
            )
    for key in ("width_by_flow_m", "depth_by_flow_m", "table_flows_m3s"):
        source = scenario.sources.get(f"channel.{key}", "given")
        if (points := getattr(channel, key)) and not source.startswith(("published", "derived")):
            flows = tuple(np.reshape(points, (len(points), -1))[:, 0])
            Curve(flows, flows).warn_beyond(flow[flow > 0], f"channel.{key}")
    if channel.width_by_flow_m and channel.max_width_m and "channel.max_width_m" not in scenario.sources:
        widest = Curve.from_points(channel.width_by_flow_m)(flow).max()
        if widest > channel.max_width_m:
            warn(
                f"The rating curve reaches {widest:.3g} m, but channel.max_width_m holds the water narrower."
            )
