"""What the water does to each patch of bed: shear, scour, light and export."""

from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON
from abm.state.world import World, sections_of, share_finer, span, today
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
from foodweb.core.lanes import blocks, where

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
def expose_bed(w: World, first: int, last: int) -> None:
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
