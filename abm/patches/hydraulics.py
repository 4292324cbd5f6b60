"""Each patch's depth and velocity, from the day's flow."""

import math
from enum import IntEnum

from abm.scenario.geometry import SHALLOWEST_M
from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON
from abm.state.world import World, patch_at, sections_of, share_finer, span, today
from foodweb.atp.limits import (
    GRAVITY,
    bed_light,
    critical_grain_size,
    export_rate,
    friction_velocity,
    hydraulic_radius,
    new_scour_rate,
    shear_export_rate,
)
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
def update_depth_and_velocity(w: World, first: int, last: int) -> None:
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


MOST_SHEAR_RATIO = 2.5
"""No patch has more than this times the reach's friction velocity; assumed."""


@kernel(inline=True)
def patch_shear(reach_shear: float, velocity_ms: float, mean_velocity_ms: float) -> float:
    """A patch's friction velocity: the reach's, in proportion to its own current, and never more than that current."""
    return min(
        reach_shear * min(velocity_ms * (1.0 / (mean_velocity_ms + 1e-300)), MOST_SHEAR_RATIO), velocity_ms
    )


@kernel(inline=True)
def _reach_shear(w: World) -> float:
    return friction_velocity(hydraulic_radius(today(w).depth_m, today(w).width_m), w.bed.slope)


@kernel(inline=True)
def _shields(w: World, shear: float, coarseness: float) -> float:
    """θ = u*²/(g·(ρ − 1)·D₅₀)."""
    return shear * shear / (GRAVITY * (w.web_rates.grain_density - 1.0) * w.bed.median_grain_m * coarseness)


@kernel
def reach_shields(w: World) -> float:
    """The Shields stress of the reach as a whole."""
    return _shields(w, _reach_shear(w), 1.0)


@kernel
def shields_stress(w: World, patch: int) -> float:
    """That of a patch's own shear and median grain."""
    shear = patch_shear(_reach_shear(w), w.patches.velocity_ms[patch], today(w).velocity_ms)
    return _shields(w, shear, w.bed.coarseness[patch])


@kernel
def update_shear_and_light(w: World, first: int, last: int) -> None:
    """Each patch's shear, scour, light and export rates, for a range of stretches."""
    patches, day, p = w.patches, today(w), w.web_rates
    first_x, last_x = sections_of(w, first, last)
    start, end = span(first_x, last_x, patches.width)
    reach_shear, clock_day, rates = _reach_shear(w), w.clock[0].day, patches.export_rates
    light, shade, turbidity, mean_velocity = day.light, day.shade, day.turbidity_ntu, day.velocity_ms
    for here in blocks(start, end):
        shear = patch_shear(reach_shear, patches.velocity_ms[here], mean_velocity)
        patches.friction_velocity_ms[here] = shear
        clear = bed_light(light, shade, turbidity, patches.depth_m[here], p)
        patches.light[here] = where(patches.wet[here], clear, 0.0)
    for here in blocks(start, end):
        shear = patches.friction_velocity_ms[here]
        grain = critical_grain_size(shear**2, 1.0 / GRAVITY, p)  # u*²/g is radius × slope
        moving = where(patches.dug_until[here] > clock_day, 1.0, share_finer(w, here, grain))
        scour = where(patches.wet[here], moving, 0.0)
        patches.new_scour[here] = new_scour_rate(scour, patches.scour[here])
        patches.scour[here] = scour
    for here in blocks(start, end):
        shear, new_scour = patches.friction_velocity_ms[here], patches.new_scour[here]
        rates[DETRITUS][here] = _export(shear, new_scour, p.detritus_export_shape)
        rates[PERIPHYTON][here] = _export(shear, new_scour, p.periphyton_export_shape)
        rates[INVERTEBRATES][here] = _export(shear, new_scour, p.invertebrate_export_shape)
    if day.salmon_seen:
        for here in blocks(start, end):
            shear, new_scour = patches.friction_velocity_ms[here], patches.new_scour[here]
            rates[CARCASSES][here] = _export(shear, new_scour, p.carcass_export_shape)


@kernel(inline=True)
def _export(shear: float, new_scour: float, shape: float) -> float:
    return export_rate(shear_export_rate(shear, shape), new_scour)
