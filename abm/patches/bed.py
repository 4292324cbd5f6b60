"""Laying out the shape of a scenario's bed."""

import numpy as np

from abm.patches.water import Form
from abm.scenario.geometry import grid_width, hydraulic_table, widest
from abm.scenario.schema import Scenario
from abm.state.fields import Floats, field_size, field_view
from abm.state.world import Bed

RIFFLE_WIDENING = 0.08
"""How much wider than the mean a riffle is, and narrower a pool. This and the next two are assumed."""
THALWEG_SWING = 0.25
"""How far from the centre the deepest line lies in a pool, as a share of the width."""
SPACING_SCATTER = 0.2
SIDE_CHANNEL_SPAN = (0.15, 0.85)
"""Where a side channel leaves and rejoins, as shares of the reach's length."""


def build_bed(scenario: Scenario, natural_flow: Floats) -> Bed:
    """The bed of the scenario's reach."""
    given, length, width = scenario.channel, scenario.reach.length_m, grid_width(scenario, natural_flow)
    level, no_table = np.ones(length), np.zeros((0, 0))
    form = Form.STRAIGHT if given.bed == "straight" else Form.UNIFORM
    grain_m, finer = np.transpose(given.substrate).copy()
    plain = Bed(
        form=form.value, slope=float(given.slope), centre_m=level * width / 2, widening=level, deepening=level,
        deepest=level / 2, side_centre_m=level * np.nan, table_flows_m3s=np.zeros(0), table_depth_m=no_table,
        table_velocity_ms=no_table, grain_m=grain_m, finer=finer,
    )  # fmt: skip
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
        _pool_riffle(scenario, plain, width, widest(scenario, natural_flow))
        if given.bed == "pool-riffle"
        else plain
    )


def _pool_riffle(scenario: Scenario, plain: Bed, width: int, widest_m: float) -> Bed:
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
