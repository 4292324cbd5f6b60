"""Each patch's depth and velocity, from the day's flow."""

import math
from enum import IntEnum

from abm.scenario.geometry import SHALLOWEST_M
from abm.state.world import World, patch_at, sections_of, today
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, shifted, total, where, zeros
from foodweb.hydraulics import bed_profile, bracket, mean_velocity, parabolic_profile

NARROWEST_M = 1.02
"""Running water always covers the centre of at least one patch of each cross-section."""
SIDE_WIDTH_EXPONENT, SIDE_DEPTH_EXPONENT = 0.5, 0.35
"""A side channel's size goes with these powers of its share of the flow; assumed, to suit the Twisp's curves."""


class Form(IntEnum):
    """How the water is spread over the grid."""

    STRAIGHT = 0
    UNIFORM = 1
    POOL_RIFFLE = 2
    TABLE = 3
    MAP = 4


@kernel
def spread_water(w: World, first: int, last: int) -> None:
    """Wet and dry the cross-sections of a range of stretches."""
    patches = w.patches
    first_x, last_x = sections_of(w, first, last)
    start, end = patch_at(first_x, 0, patches.width), patch_at(last_x, 0, patches.width) - 1
    if w.bed.form >= Form.TABLE.value:
        _from_table(w, start, end)
    elif w.bed.form == Form.POOL_RIFFLE.value:
        for x in range(first_x, last_x):
            _fill_section(w, x)
        for here in blocks(start, end):
            patches.wet[here] = patches.depth_m[here] > 0.0
            patches.velocity_ms[here] = math.sqrt(patches.depth_m[here])
        for x in range(first_x, last_x):
            _carry_flow(w, x)
    else:
        _straight_section(w, first_x)
        _repeat_section(w, start, end)


@kernel(inline=True)
def _repeat_section(w: World, start: int, end: int) -> None:
    """Copy the first cross-section down the reach. Each copy doubles the length, so few blocks are partial."""
    patches, done = w.patches, w.patches.width + 1
    while start + done < end:
        for model in blocks(start, min(start + done, end - done)):
            depth, velocity, wet = patches.depth_m[model], patches.velocity_ms[model], patches.wet[model]
            here = shifted(model, done)
            patches.depth_m[here], patches.velocity_ms[here], patches.wet[here] = depth, velocity, wet
        done *= 2


@kernel(inline=True)
def _across(y: int, centre_m: float, width_m: float) -> float:
    """How far a patch's centre lies from one wetted edge to the other; it is wet between 0 and 1."""
    return (y + 0.5 - centre_m) / max(width_m, NARROWEST_M) + 0.5 if width_m > 0.0 else -1.0


@kernel(inline=True)
def _straight_section(w: World, x: int) -> None:
    """The published channel: centred, of even depth, and fastest in the middle unless it is uniform."""
    bed, patches, day = w.bed, w.patches, today(w)
    mean = mean_velocity(day.flow_m3s, day.width_m, day.depth_m)
    for y in range(patches.width):
        patch, across = patch_at(x, y, patches.width), _across(y, bed.thalweg_m[x], day.width_m)
        wet = 0.0 < across < 1.0
        profile = parabolic_profile(across) if bed.form == Form.STRAIGHT.value else 1.0
        patches.wet[patch] = wet
        patches.depth_m[patch] = day.depth_m if wet else 0.0
        patches.velocity_ms[patch] = mean * profile if wet else 0.0


@kernel(inline=True)
def _fill_section(w: World, x: int) -> None:
    """A section filled to the day's level, with any side channel."""
    bed, patches, day = w.bed, w.patches, today(w)
    first, depth = patch_at(x, 0, patches.width), patches.depth_m
    for here in blocks(first, first + patches.width):
        depth[here] = max(day.level_m - bed.elevation_m[here], 0.0)
    if day.side_share > 0.0 and day.level_m > 0.0 and not math.isnan(bed.side_centre_m[x]):
        side_width = day.width_m * day.side_share**SIDE_WIDTH_EXPONENT
        deepest_m = 1.5 * day.depth_m * day.side_share**SIDE_DEPTH_EXPONENT
        for y in range(patches.width):
            side_depth = deepest_m * bed_profile(_across(y, bed.side_centre_m[x], side_width), 0.5)
            depth[first + y] = max(depth[first + y], side_depth)


@kernel(inline=True)
def _carry_flow(w: World, x: int) -> None:
    """Scale a section's velocities, which go as √depth, so that it carries the whole flow."""
    patches, day = w.patches, today(w)
    first, conveyances = patch_at(x, 0, patches.width), zeros()
    for here in blocks(first, first + patches.width):
        conveyances += patches.depth_m[here] * patches.velocity_ms[here]
    conveyance = total(conveyances)
    scale = day.flow_m3s / conveyance if day.level_m > 0.0 and conveyance > 0.0 else 0.0
    for here in blocks(first, first + patches.width):
        patches.velocity_ms[here] *= scale


@kernel(inline=True)
def _from_table(w: World, first: int, last: int) -> None:
    """Straight lines between the table's flows. With no flow at all, only a map keeps its pools."""
    bed, patches, flow_m3s = w.bed, w.patches, today(w).flow_m3s
    low, high, weight = bracket(bed.table_flows_m3s, flow_m3s)
    depths, velocities = bed.table_depth_m, bed.table_velocity_ms
    watered = flow_m3s > 0.0 or bed.form == Form.MAP.value
    for here in blocks(first, last):
        depth = (1.0 - weight) * depths[low][here] + weight * depths[high][here]
        velocity = (1.0 - weight) * velocities[low][here] + weight * velocities[high][here]
        wet = (depth >= SHALLOWEST_M) & watered
        patches.wet[here] = wet
        patches.depth_m[here] = where(wet, depth, 0.0)
        patches.velocity_ms[here] = where(wet, velocity, 0.0)
