"""Laying out a scenario's channel: the size of the grid, the shape of the bed, and each day's width and depth."""

import math

import numpy as np

from abm.patches.water import SHALLOWEST_M, Form
from abm.scenario.schema import Scenario
from abm.state.world import Channel, Floats, field_size, field_view
from foodweb.core.curves import Curve
from foodweb.errors import InputError
from foodweb.hydraulics import regression_depth, regression_width

RIFFLE_WIDENING = 0.08
"""How much wider than the mean a riffle is, and narrower a pool. This and the next two are assumed."""
THALWEG_SWING = 0.25
"""How far from the centre the deepest line lies in a pool, as a share of the width."""
SPACING_SCATTER = 0.2
SIDE_CHANNEL_SPAN = (0.15, 0.85)
"""Where a side channel leaves and rejoins, as shares of the reach's length."""


def hydraulic_table(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """The flows, depths and velocities of a table of hydraulics, checked against each other and the reach."""
    channel = scenario.channel
    try:
        flows, depth, velocity = map(
            np.array, (channel.table_flows_m3s, channel.table_depth_m, channel.table_velocity_ms)
        )
        whole = (
            depth.shape == velocity.shape and depth.ndim == 3 and len(depth) == len(flows) and depth.size > 0
        )
    except ValueError:
        whole = False
    if not whole or (np.diff(flows) <= 0).any():
        raise InputError(
            "channel.table_depth_m and table_velocity_ms need every patch at each rising table_flows_m3s."
        )
    if depth.shape[1] != scenario.reach.length_m:
        raise InputError(
            f"reach.length_m should be {depth.shape[1]}, the length of the channel's table of hydraulics."
        )
    return flows, depth, velocity


def _free_width(scenario: Scenario, flow: Floats) -> Floats:
    channel = scenario.channel
    if channel.width_by_flow_m:
        return Curve.from_points(channel.width_by_flow_m)(flow)
    return regression_width(flow, channel.width_per_flow, channel.width_at_no_flow_m)


def _widest(scenario: Scenario, natural_flow: Floats) -> float:
    return scenario.channel.max_width_m or max(float(_free_width(scenario, natural_flow).max()), 1.0)


def grid_width(scenario: Scenario, natural_flow: Floats) -> int:
    """The patches across: room for the widest water, the meanders and any floodplain."""
    channel = scenario.channel
    if channel.table_flows_m3s:
        return len(channel.table_depth_m[0][0])
    if channel.bed != "pool-riffle":
        return math.ceil(_widest(scenario, natural_flow))
    return math.ceil(_widest(scenario, natural_flow) + 2 * channel.meander_m + 0.5) + channel.floodplain_m


def wetted_geometry(scenario: Scenario, flow: Floats, natural_flow: Floats) -> tuple[Floats, Floats]:
    """The reach's mean width and depth at each flow, m. With no flow the channel is dry."""
    channel = scenario.channel
    if channel.table_flows_m3s:
        flows, depths, _ = hydraulic_table(scenario)
        wet = (depths >= SHALLOWEST_M).sum(axis=(1, 2))
        width = np.interp(flow, flows, wet / scenario.reach.length_m)
        depth = np.interp(flow, flows, depths.sum(axis=(1, 2)) / np.maximum(wet, 1))
    else:
        width = np.minimum(_free_width(scenario, flow), _widest(scenario, natural_flow))
        if channel.depth_by_flow_m:
            depth = Curve.from_points(channel.depth_by_flow_m)(flow)
        else:
            depth = regression_depth(width, channel.depth_coefficient, channel.depth_exponent)
    running = (flow > 0) & (width > 1e-9) & (depth > 1e-9)
    return width * running, depth * running


def build_channel(scenario: Scenario, natural_flow: Floats) -> Channel:
    """The bed of the scenario's reach."""
    given, length, width = scenario.channel, scenario.reach.length_m, grid_width(scenario, natural_flow)
    level, no_table = np.ones(length), np.zeros((0, 0))
    form = Form.STRAIGHT if given.bed == "straight" else Form.UNIFORM
    plain = Channel(
        form.value,
        given.slope,
        level * width / 2,
        level,
        level,
        level / 2,
        level * np.nan,
        np.zeros(0),
        no_table,
        no_table,
    )
    if given.table_flows_m3s:
        flows, depth, velocity = hydraulic_table(scenario)
        flat = np.zeros((2, len(flows), field_size(length, width)))
        for fields, table in zip(flat, (depth, velocity), strict=True):
            for field, values in zip(fields, table, strict=True):
                field_view(field, length, width)[:] = values
        deepest = (depth[0] + 1e-6 * depth[-1]).argmax(axis=1) + 0.5
        return plain._replace(
            form=Form.TABLE.value,
            centre_m=deepest,
            table_flows_m3s=flows,
            table_depth_m=flat[0],
            table_velocity_ms=flat[1],
        )
    return (
        _pool_riffle(scenario, plain, width, _widest(scenario, natural_flow))
        if given.bed == "pool-riffle"
        else plain
    )


def _pool_riffle(scenario: Scenario, plain: Channel, width: int, widest_m: float) -> Channel:
    """Pools at uneven intervals, on the outside of alternate bends, with wider and shallower riffles between."""
    given, length = scenario.channel, scenario.reach.length_m
    spacing = given.pool_spacing_widths * widest_m
    scatter = np.random.default_rng(given.bed_seed).uniform(-1, 1, int(2 * length / spacing) + 3)
    pools = spacing * (np.cumsum(1 + SPACING_SCATTER * scatter) - 1.6)
    x = np.arange(length) + 0.5
    phase = np.pi * np.interp(x, pools, np.arange(len(pools)))
    pool, bend = np.cos(2 * phase), np.cos(phase)
    widening = 1 - RIFFLE_WIDENING * pool
    deepening = 1 + given.pool_relief * pool
    centre = (width - given.floodplain_m) / 2 + given.meander_m * bend
    along = (x / length - SIDE_CHANNEL_SPAN[0]) / (SIDE_CHANNEL_SPAN[1] - SIDE_CHANNEL_SPAN[0])
    outermost = width - given.floodplain_m / 2 + 0.3 * given.meander_m * np.sin(3 * np.pi * along)
    away = np.tanh(3 * np.sin(np.pi * np.clip(along, 0, 1)))
    return plain._replace(
        form=Form.POOL_RIFFLE.value,
        centre_m=centre,
        widening=widening / widening.mean(),
        deepening=deepening / np.average(deepening, weights=widening),
        deepest=0.5 + THALWEG_SWING * bend,
        side_centre_m=np.where((along > 0) & (along < 1), centre + away * (outermost - centre), np.nan),
    )
