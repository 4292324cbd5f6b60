"""What the water does to each patch of bed: shear, scour, light and export."""

from abm.state.fields import CARCASSES
from abm.state.world import World, patches_between, sections_of, today
from foodweb.atp.limits import (
    bed_light,
    critical_grain_size,
    export_rate,
    friction_velocity,
    hydraulic_radius,
    new_scour_rate,
    shear_export_rate,
)
from foodweb.core.compiled import kernel
from foodweb.hydraulics import bracket


@kernel
def expose_bed(w: World, first: int, last: int) -> None:
    """Each patch's shear, scour, light and export rates, for a range of stretches.

    A patch's hydraulic radius is its depth, cut by the reach's own ratio of radius to depth.
    """
    patches, bed, day, p = w.patches, w.bed, today(w), w.web_rates
    first_x, last_x = sections_of(w, first, last)
    each_patch = patches_between(first_x, last_x, patches.width)
    radius_per_depth = hydraulic_radius(day.depth_m, day.width_m) / max(day.depth_m, 1e-300)
    for patch in each_patch:
        scour = 0.0
        if patches.wet[patch]:
            grain = critical_grain_size(radius_per_depth * patches.depth_m[patch], bed.slope, p)
            finer, coarser, weight = bracket(bed.grain_m, grain)
            moving = (1.0 - weight) * bed.finer[finer] + weight * bed.finer[coarser]
            scour = 1.0 if patches.dug_until[patch] > w.clock[0].day else moving
        patches.new_scour[patch] = new_scour_rate(scour, patches.scour[patch])
        patches.scour[patch] = scour
    light, shade, turbidity = day.light, day.shade, day.turbidity_ntu
    shear = patches.friction_velocity_ms
    for patch in each_patch:
        shear[patch] = friction_velocity(radius_per_depth * patches.depth_m[patch], bed.slope)
        patches.light[patch] = patches.wet[patch] * bed_light(
            light, shade, turbidity, patches.depth_m[patch], p
        )
    shapes = (
        p.detritus_export_shape,
        p.periphyton_export_shape,
        p.invertebrate_export_shape,
        p.carcass_export_shape,
    )
    for stock, shape in enumerate(shapes):
        if stock != CARCASSES or day.salmon_seen:
            rates = patches.export_rates[stock]
            for patch in each_patch:
                rates[patch] = export_rate(shear_export_rate(shear[patch], shape), patches.new_scour[patch])
