"""The ATP food web in each patch, with drift pooled by stretch and passed downstream. Masses are g AFDM."""

from abm.state.world import Bed, Patches, Row, Rows, indices, patch_at, patches_between
from foodweb.atp.fluxes import BenthicDay, Benthos, Conditions, benthic_day
from foodweb.atp.limits import (
    bed_light,
    critical_grain_size,
    export_rate,
    friction_velocity,
    hydraulic_radius,
    light_limit,
    metabolism,
    new_scour_rate,
    nutrient_limit,
    shear_export_rate,
    velocity_limit,
)
from foodweb.atp.parameters import AtpRates
from foodweb.core.compiled import kernel
from foodweb.hydraulics import bracket

EGG_LOSS = 0.5
"""The share of loose eggs lost each day, which gives them the whole-reach model's two days."""


@kernel
def expose_bed(
    rows: tuple[int, int], slope: float, patches: Patches, bed: Bed, day: int, today: Row, p: AtpRates
) -> None:
    """Each patch's shear, scour, light and export rates, for a range of `x`.

    A patch's hydraulic radius is its depth, cut by the reach's own ratio of radius to depth.
    """
    radius_per_depth = hydraulic_radius(today.depth_m, today.width_m) / max(today.depth_m, 1e-300)
    shear, fresh = bed.friction_velocity_ms, patches.scratch
    for patch in patches_between(rows[0], rows[1], patches.width):
        scour = 0.0
        if patches.wet[patch]:
            grain = critical_grain_size(radius_per_depth * patches.depth_m[patch], slope, p)
            finer, coarser, weight = bracket(bed.grain_m, grain)
            moving = (1.0 - weight) * bed.finer[finer] + weight * bed.finer[coarser]
            scour = 1.0 if bed.dug_until[patch] > day else moving
        fresh[patch], bed.scour[patch] = new_scour_rate(scour, bed.scour[patch]), scour
    light, shade, turbidity = today.light, today.shade, today.turbidity_ntu
    for patch in patches_between(rows[0], rows[1], patches.width):
        shear[patch] = friction_velocity(radius_per_depth * patches.depth_m[patch], slope)
        bed.light[patch] = patches.wet[patch] * bed_light(light, shade, turbidity, patches.depth_m[patch], p)
    shapes = (
        p.detritus_export_shape,
        p.periphyton_export_shape,
        p.invertebrate_export_shape,
        p.carcass_export_shape,
    )
    for stock in range(4 if today.salmon_seen else 3):
        rates, shape = bed.export_rates[stock], shapes[stock]
        for patch in patches_between(rows[0], rows[1], patches.width):
            rates[patch] = export_rate(shear_export_rate(shear[patch], shape), fresh[patch])
    for patch in patches_between(rows[0], rows[1], patches.width):
        fresh[patch] = 0.0


@kernel
def graze(stretch: Row, patches: Patches, bed: Bed, carcasses_g: float, today: Row, p: AtpRates) -> None:
    """A day of growth, grazing, decay and export in one stretch. `carcasses_g` is the whole reach's."""
    first, last = patch_at(stretch.first_x, 0, patches.width), patch_at(stretch.last_x, 0, patches.width)
    wet, quality = _open_books(first, last, stretch, patches, bed, p)
    crowding = p.invertebrate_self_limitation * quality / max(wet, 1)
    pace = metabolism(today.water_temp_c, p)
    nutrients = nutrient_limit(
        today.nitrogen_mg_l + today.nitrogen_per_carcass_g * carcasses_g,
        today.phosphorus_mg_l + today.phosphorus_per_carcass_g * carcasses_g,
        p,
    )
    for patch in indices(first, last):
        stocks = Benthos(
            bed.detritus[patch], bed.periphyton[patch], patches.invertebrates[patch], bed.carcasses[patch]
        )
        if stocks.detritus + stocks.periphyton + stocks.invertebrates + stocks.carcasses == 0.0:
            continue
        limit = light_limit(bed.light[patch], p) * velocity_limit(patches.velocity_ms[patch], p) * nutrients
        self_limitation = crowding / max(patches.quality[patch], 1e-6)
        here = Conditions(1.0 * patches.wet[patch], limit, bed.scour[patch], self_limitation, 0.0, 0.0)
        rates = bed.export_rates
        leaving = Benthos(rates[0, patch], rates[1, patch], rates[2, patch], rates[3, patch])
        day = benthic_day(stocks, leaving, here, pace, p)
        bed.detritus[patch], bed.periphyton[patch], patches.invertebrates[patch], bed.carcasses[patch] = (
            day.stocks
        )
        _book(day, stretch)


@kernel(inline=True)
def _open_books(
    first: int, last: int, stretch: Row, patches: Patches, bed: Bed, p: AtpRates
) -> tuple[int, float]:
    """Start a stretch's sums; return its wet patches and their summed quality.

    On dry bed only the refuges of periphyton and invertebrates live on.
    """
    stretch.produced, stretch.unassimilated, stretch.respired, stretch.died = 0.0, 0.0, 0.0, 0.0
    for stock in range(4):
        stretch.exported[stock] = stretch.grazed[stock] = stretch.decayed[stock] = stretch.stranded[stock] = (
            0.0
        )
    wet, quality = 0, 0.0
    for patch in indices(first, last):
        if patches.wet[patch]:
            wet += 1
            quality += patches.quality[patch]
        else:
            stretch.stranded[1] += max(bed.periphyton[patch] - p.periphyton_refuge, 0.0)
            stretch.stranded[2] += max(patches.invertebrates[patch] - p.invertebrate_refuge, 0.0)
            bed.periphyton[patch] = min(bed.periphyton[patch], p.periphyton_refuge)
            patches.invertebrates[patch] = min(patches.invertebrates[patch], p.invertebrate_refuge)
    stretch.wet_area_m2 = wet
    return wet, quality


@kernel(inline=True)
def _book(day: BenthicDay, stretch: Row) -> None:
    for stock in range(4):
        stretch.exported[stock] += day.exported[stock]
    stretch.grazed[0] += day.detritus_grazed
    stretch.grazed[1] += day.periphyton_grazed
    stretch.grazed[3] += day.carcasses_grazed
    stretch.decayed[0] += day.detritus_decayed
    stretch.decayed[1] += day.periphyton_decayed
    stretch.decayed[3] += day.carcasses_decayed
    stretch.produced += day.production
    stretch.unassimilated += (
        day.detritus_grazed + day.periphyton_grazed + day.carcasses_grazed - day.assimilated
    )
    stretch.respired += day.invertebrates_respired
    stretch.died += day.invertebrates_died


@kernel
def sum_stretches(stretches: Rows, record: Row) -> None:
    """Enter the stretches' fluxes in the day's record, before cohorts take from the drift."""
    for i in range(len(stretches)):
        stretch = stretches[i]
        record.production_to_periphyton += stretch.produced
        record.detritus_to_invertebrates += stretch.grazed[0]
        record.periphyton_to_invertebrates += stretch.grazed[1]
        record.carcasses_to_invertebrates += stretch.grazed[3]
        record.detritus_to_decay += stretch.decayed[0]
        record.periphyton_to_decay += stretch.decayed[1]
        record.carcasses_to_decay += stretch.decayed[3]
        record.detritus_to_drift += stretch.exported[0]
        record.periphyton_to_drift += stretch.exported[1]
        record.invertebrates_to_drift += stretch.exported[2]
        record.carcasses_to_drift += stretch.exported[3]
        record.periphyton_to_stranding += stretch.stranded[1]
        record.invertebrates_to_stranding += stretch.stranded[2]
        record.invertebrates_to_waste += stretch.unassimilated
        record.invertebrates_to_respiration += stretch.respired
        record.invertebrates_to_death += stretch.died


@kernel
def settle_drift(stretches: Rows, patches: Patches, bed: Bed, today: Row, record: Row) -> None:
    """Each wet patch gets leaves, and keeps `mean export of the stretch above × (1 − its own export rate)`.

    The first stretch stands in for the stream above the reach. Carcass drift is shared out like the rest.
    """
    detritus, periphyton, invertebrates, carcasses, eggs = 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(stretches)):
        stretch, above, rates = stretches[i], stretches[max(i - 1, 0)], bed.export_rates
        area, pool = max(above.wet_area_m2, 1.0), above.exported
        arriving = Benthos(pool[0] / area, pool[1] / area, pool[2] / area, pool[3] / area)
        for patch in patches_between(stretch.first_x, stretch.last_x, patches.width):
            eggs += EGG_LOSS * bed.eggs[patch]
            bed.eggs[patch] *= 1.0 - EGG_LOSS
            if patches.wet[patch]:
                detritus += arriving.detritus * (1.0 - rates[0, patch])
                periphyton += arriving.periphyton * (1.0 - rates[1, patch])
                invertebrates += arriving.invertebrates * (1.0 - rates[2, patch])
                carcasses += arriving.carcasses * (1.0 - rates[3, patch])
                bed.detritus[patch] += arriving.detritus * (1.0 - rates[0, patch]) + today.leaf_fall
                bed.periphyton[patch] += arriving.periphyton * (1.0 - rates[1, patch])
                patches.invertebrates[patch] += arriving.invertebrates * (1.0 - rates[2, patch])
                bed.carcasses[patch] += arriving.carcasses * (1.0 - rates[3, patch])
        record.banks_to_detritus += stretch.wet_area_m2 * today.leaf_fall
    record.drift_to_detritus, record.drift_to_periphyton = detritus, periphyton
    record.drift_to_invertebrates, record.drift_to_carcasses, record.eggs_to_decay = (
        invertebrates,
        carcasses,
        eggs,
    )


@kernel(inline=True)
def count_patches(food_web: bool, patches: Patches, bed: Bed, record: Row) -> None:
    """Record the wet area and the stocks of the whole reach."""
    wet, invertebrates = 0, 0.0
    for patch in range(len(patches.wet)):
        wet += patches.wet[patch]
        invertebrates += patches.invertebrates[patch]
    record.wet_area_m2, record.invertebrates_afdm_g = wet, invertebrates
    if food_web:
        detritus, periphyton, carcasses, eggs = 0.0, 0.0, 0.0, 0.0
        for patch in range(len(patches.wet)):
            detritus += bed.detritus[patch]
            periphyton += bed.periphyton[patch]
            carcasses += bed.carcasses[patch]
            eggs += bed.eggs[patch]
        record.detritus_afdm_g, record.periphyton_afdm_g = detritus, periphyton
        record.carcasses_afdm_g, record.eggs_afdm_g = carcasses, eggs
