"""Laying out a scenario's bed."""

import math

import numpy as np

from abm.patches.hydraulics import Form
from abm.scenario.actions import SideChannel
from abm.scenario.geometry import (
    bankfull_flow,
    flood_flow,
    grid_width,
    hydraulic_table,
    rated,
    usual_flow,
    widest,
)
from abm.scenario.mapped import with_banks
from abm.scenario.schema import Scenario
from abm.state.fields import Floats, field_size, field_view
from abm.state.world import Bed, World
from foodweb.core.fast_math import TINY
from statistical_tools.hydraulics import ChannelMap

RIFFLE_WIDENING = 0.08
"""How much wider than the mean a riffle is, and narrower a pool. This and the next six are assumed."""
THALWEG_SWING = 0.25
"""How far from the centre the deepest line lies in a pool, as a share of the width."""
SPACING_SCATTER = 0.2
POOL_STEEPENING = 1.5
"""A cross-section's power is multiplied by e to this times its relief: a pool's sides are steep, a riffle's gentle."""
FLOODPLAIN_RISE = 1.0
"""How far the land beyond the banks rises in half the channel's width, as a share of its depth."""
SORTING = 0.5
"""Grain sizes rise by e to this from the mean bed to a riffle, and from the edge to the thalweg."""
LOWEST_BANK = 0.75
"""The least height of a bank above the usual water, as a share of the thalweg's mean depth."""
PROFILE_POWERS = (1.0, 6.0)
"""From a V-shaped cross-section to one that is nearly a box."""


def build_bed(scenario: Scenario, natural_flow: Floats) -> Bed:
    """The bed of the scenario's reach."""
    given, length, width = scenario.channel, scenario.reach.length_m, grid_width(scenario, natural_flow)
    no_table = np.zeros((0, 0))
    grain_m, finer = np.transpose(given.substrate).copy()
    bed = Bed(
        form=(Form.STRAIGHT if given.bed == "straight" else Form.UNIFORM).value, width=width,
        slope=float(given.slope), thalweg_m=np.full(length, width / 2), elevation_m=np.zeros(0),
        coarseness=np.ones(field_size(length, width)),
        shelter=np.ones(field_size(length, width)), side_centre_m=np.full(length, np.nan),
        table_flows_m3s=np.zeros(0), table_depth_m=no_table, table_velocity_ms=no_table, grain_m=grain_m,
        finer=finer, finer_per_m=np.diff(finer) / np.maximum(np.diff(grain_m), TINY),
        median_grain_m=max(float(np.interp(0.5, finer, grain_m)), 1e-5), flood_flow_m3s=flood_flow(scenario),
    )  # fmt: skip
    if given.tabulated:
        flows, depth, velocity = hydraulic_table(scenario)
        grains = ChannelMap.unpacked(given.map).grain_m if given.map else None
        return bed._replace(
            form=(Form.MAP if given.map else Form.TABLE).value,
            coarseness=bed.coarseness
            if grains is None
            else _flat(np.where(grains > 0, grains / bed.median_grain_m, 1.0), border=1.0),
            thalweg_m=(depth[0] + 1e-6 * depth[-1]).argmax(axis=1) + 0.5,
            table_flows_m3s=flows,
            table_depth_m=np.array([_flat(values) for values in (with_banks(depth) if given.map else depth)]),
            table_velocity_ms=np.array([_flat(values) for values in velocity]),
        )
    return (
        _pool_riffle(scenario, bed, width, widest(scenario, natural_flow))
        if given.bed == "pool-riffle"
        else bed
    )


def lay_quality(w: World, scenario: Scenario, chance: np.random.Generator) -> None:
    """Random qualities, sorted in each cross-section so that the best lie nearest the thalweg.

    On a generated bed they are sorted along the reach too, since the coarsest stones lie in the riffles.
    """
    shape, reach = (w.patches.length, w.patches.width), scenario.reach
    drawn = chance.uniform(reach.quality_min, reach.quality_max, shape)
    fineness = np.abs(np.arange(shape[1]) + 0.5 - w.bed.thalweg_m[:, None])
    quality = field_view(w.patches.quality, *shape)
    if w.bed.form == Form.POOL_RIFFLE:
        drawn, fineness = drawn.reshape(1, -1), -field_view(w.bed.coarseness, *shape).reshape(1, -1)
    np.put_along_axis(drawn, fineness.argsort(kind="stable"), np.sort(drawn)[:, ::-1], 1)
    quality[:] = drawn.reshape(shape)


def lay_cover_and_gravel(w: World, scenario: Scenario) -> None:
    """Cover lies most in pools and by the banks. Gravel is the share of each patch's grains that are of its sizes.

    A map's own cover and gravel take their place.
    """
    given, bed, shape = scenario.channel, w.bed, (w.patches.length, w.patches.width)
    odds = given.cover * field_view(bed.shelter, *shape)
    field_view(w.patches.cover, *shape)[:] = odds / (1 - given.cover + odds)
    coarseness = field_view(bed.coarseness, *shape)
    finest, coarsest = (
        np.interp(size_m / coarseness, bed.grain_m, bed.finer)
        for size_m in (scenario.salmon.min_gravel_m, scenario.salmon.max_gravel_m)
    )
    field_view(w.patches.gravel, *shape)[:] = coarsest - finest if given.gravel is None else given.gravel
    for name in ("cover", "gravel") if given.map else ():
        if (mapped := getattr(ChannelMap.unpacked(str(given.map)), name)) is not None:
            field_view(getattr(w.patches, name), *shape)[:] = mapped


def _flat(values: Floats, border: float = 0.0) -> Floats:
    """An `(x, y)` array as a patch field."""
    field = np.full(field_size(*values.shape), border)
    field_view(field, *values.shape)[:] = values
    return field


def _pool_riffle(scenario: Scenario, bed: Bed, width: int, widest_m: float) -> Bed:
    """Pools at uneven intervals, on the outside of alternate bends, with wider and shallower riffles between.

    Heights are above the highest riffle crest, with the reach's own slope taken out.
    """
    given, length = scenario.channel, scenario.reach.length_m
    spacing = given.pool_spacing_widths * widest_m
    scatter = np.random.default_rng(given.bed_seed).uniform(-1, 1, int(2 * length / spacing) + 3)
    pools = spacing * (np.cumsum(1 + SPACING_SCATTER * scatter) - 1.6)
    x = np.arange(length) + 0.5
    phase = np.pi * np.interp(x, pools, np.arange(len(pools)))
    pool, bend = np.cos(2 * phase), np.cos(phase)
    centre = (width - given.floodplain_m) / 2 + given.meander_m * bend

    usual = usual_flow(scenario)
    usual_width, usual_depth = (max(float(size), 1e-3) for size in rated(scenario, usual, widest_m))
    power = _profile_power(scenario, usual, widest_m)
    widths = usual_width * (1 - RIFFLE_WIDENING * pool)
    thalweg = centre + THALWEG_SWING * bend * widths
    across = _across(np.arange(width) + 0.5 - thalweg[:, None], widths, bend, round(usual_width * length))
    relief = given.pool_relief * pool
    shapes = 1 - across ** (power * np.exp(POOL_STEEPENING * relief))[:, None]
    depths = 1 + relief
    depths *= usual_width * usual_depth / (depths * np.maximum(shapes, 0).sum(axis=1)).mean()
    heights = -depths[:, None] * shapes
    bank_m = depths.mean() * max(min(widest_m / usual_width, 10.0) ** power - 1, LOWEST_BANK)
    beyond = across - max(widest_m / usual_width, 1.0)
    heights = np.where(
        beyond > 0, bank_m + FLOODPLAIN_RISE * depths.mean() * beyond, np.minimum(heights, bank_m)
    )

    spans = [action.length_share for action in scenario.actions if isinstance(action, SideChannel)]
    along = 0.5 + (x - length / 2) / max(max(spans, default=0.0) * length, 1.01)
    coarseness = np.exp(-SORTING * (pool[:, None] + np.minimum(across, 2.0) - 0.5))
    outermost = width - given.floodplain_m / 2 + 0.3 * given.meander_m * np.sin(3 * np.pi * along)
    away = np.tanh(3 * np.sin(np.pi * np.clip(along, 0, 1)))
    return bed._replace(
        form=Form.POOL_RIFFLE.value,
        thalweg_m=thalweg,
        elevation_m=_flat(heights + depths.min(), border=np.inf),
        coarseness=_flat(coarseness, border=1.0),
        shelter=_flat(1 / coarseness),
        side_centre_m=np.where((along > 0) & (along < 1), centre + away * (outermost - centre), np.nan),
    )


def _across(offset_m: Floats, widths_m: Floats, bend: Floats, wet: int) -> Floats:
    """Each patch's place from the thalweg, 0, to the usual water's edge, 1. Just so many patches lie within that."""
    across = np.abs(offset_m) / (
        widths_m[:, None] * (0.5 - np.sign(offset_m) * THALWEG_SWING * bend[:, None])
    )
    across[np.arange(len(across)), np.abs(offset_m).argmin(axis=1)] = 0.0  # a narrow stream keeps its thalweg
    return across / max(np.quantile(across, min(max(wet, len(across)) / across.size, 1.0)), 1e-3)


def _profile_power(scenario: Scenario, usual_m3s: float, widest_m: float) -> float:
    """The n of a cross-section that rises as |y|ⁿ. Its mean depth goes as its width to the n, as the rating's."""
    flows = np.array([usual_m3s / 2, min(3 * usual_m3s, bankfull_flow(scenario, widest_m))])
    widths, depths = np.maximum(rated(scenario, flows, widest_m), 1e-3)
    wider, deeper = math.log(widths[1] / widths[0]), math.log(depths[1] / depths[0])
    return float(np.clip(deeper / max(wider, 1e-9), *PROFILE_POWERS)) if deeper > 1e-6 else 2.0
