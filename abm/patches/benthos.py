"""The ATP food web in each patch. Masses are g AFDM."""

from typing import Any

from abm.patches.invertebrates import community_metabolism, crowded, living_space
from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON, Floats
from abm.state.world import Row, World, record, span_of, today
from foodweb.atp.fluxes import Benthos, Conditions, benthic_day
from foodweb.atp.limits import light_limit, nutrient_limit, velocity_limit
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, blocks, total, where, zeros


@kernel
def run_benthos(w: World, first: int, last: int) -> None:
    """A day of growth, grazing, decay and export in a range of stretches."""
    for stretch in w.stretches[first:last]:
        _run_stretch(w, stretch)


@kernel(inline=True)
def export_rates(w: World, here: Any) -> Benthos:
    """The share of each stock that a block of patches loses to the current today."""
    rates = w.patches.export_rates
    return Benthos(
        rates[DETRITUS][here], rates[PERIPHYTON][here], rates[INVERTEBRATES][here], rates[CARCASSES][here]
    )


@kernel(inline=True)
def _added(sums: Benthos, more: Benthos) -> Benthos:
    return Benthos(
        sums.detritus + more.detritus,
        sums.periphyton + more.periphyton,
        sums.invertebrates + more.invertebrates,
        sums.carcasses + more.carcasses,
    )


@kernel(inline=True)
def _book(books: Floats, sums: Benthos) -> None:
    for stock, amounts in enumerate(sums):
        books[stock] = total(amounts)


@kernel(inline=True)
def _run_stretch(w: World, stretch: Row) -> None:
    """On dry bed, which has no export, leaves and carcasses only decay.

    The refuges of periphyton and invertebrates live on there, dormant, and the rest is stranded.
    """
    patches, day, p = w.patches, today(w), w.web_rates
    per_mean_quality = 1.0 / max(_wet_quality(w, stretch) / max(stretch.wet_area_m2, 1.0), 1e-6)
    metabolic_rates = community_metabolism(day.water_temp_c, p, w.invertebrate_rates)
    carcasses_g = w.days[w.clock[0].day].carcasses_afdm_g
    nitrogen = day.nitrogen_mg_l + day.nitrogen_per_carcass_g * carcasses_g
    nutrients = nutrient_limit(nitrogen, day.phosphorus_mg_l + day.phosphorus_per_carcass_g * carcasses_g, p)
    produced = respired = died = zeros()
    exported = grazed = decayed = stranded = Benthos(zeros(), zeros(), zeros(), zeros())
    for here in blocks(*span_of(w, stretch)):
        wet, velocity = patches.wet[here], patches.velocity_ms[here]
        algae, animals = patches.periphyton[here], patches.invertebrates[here]
        stocks = Benthos(
            patches.detritus[here], where(wet, algae, 0.0), where(wet, animals, 0.0), patches.carcasses[here]
        )
        if not anywhere(wet) and not anywhere(stocks.detritus + stocks.carcasses + algae + animals > 0.0):
            continue
        algae, animals = algae - stocks.periphyton, animals - stocks.invertebrates
        dormant_algae, dormant_animals = min(algae, p.periphyton_refuge), min(animals, p.invertebrate_refuge)
        stranded = _added(
            stranded, Benthos(zeros(), algae - dormant_algae, animals - dormant_animals, zeros())
        )
        limit = light_limit(patches.light[here], p) * velocity_limit(velocity, p) * nutrients
        quality = max(patches.quality[here], 1e-6) * per_mean_quality
        space = quality * living_space(patches.depth_m[here], velocity, w.invertebrate_rates)
        exposure = Conditions(
            1.0, limit, patches.scour[here], p.invertebrate_self_limitation / quality, 0.0, 0.0
        )
        f = benthic_day(
            stocks, export_rates(w, here), exposure, crowded(metabolic_rates, stocks.invertebrates, space), p
        )
        patches.detritus[here] = f.stocks.detritus
        patches.periphyton[here] = f.stocks.periphyton + dormant_algae
        patches.invertebrates[here] = f.stocks.invertebrates + dormant_animals
        patches.carcasses[here] = f.stocks.carcasses
        exported = _added(exported, f.exported)
        grazed = _added(grazed, Benthos(f.detritus_grazed, f.periphyton_grazed, zeros(), f.carcasses_grazed))
        decayed = _added(
            decayed, Benthos(f.detritus_decayed, f.periphyton_decayed, zeros(), f.carcasses_decayed)
        )
        produced += f.production
        respired += f.invertebrates_respired
        died += f.invertebrates_died
    _book(stretch.exported, exported)
    _book(stretch.grazed, grazed)
    _book(stretch.decayed, decayed)
    _book(stretch.stranded, stranded)
    stretch.produced = total(produced)
    stretch.unassimilated = (
        (1.0 - p.invertebrate_detritus_assimilation) * stretch.grazed[DETRITUS]
        + (1.0 - p.invertebrate_periphyton_assimilation) * stretch.grazed[PERIPHYTON]
        + (1.0 - p.invertebrate_carcass_assimilation) * stretch.grazed[CARCASSES]
    )
    stretch.respired = total(respired)
    stretch.died = total(died)


@kernel(inline=True)
def _wet_quality(w: World, stretch: Row) -> float:
    """Find a stretch's wet area, and return the summed quality of its wet patches."""
    wet = quality = zeros()
    for here in blocks(*span_of(w, stretch)):
        wet += w.patches.wet[here]
        quality += where(w.patches.wet[here], w.patches.quality[here], 0.0)
    stretch.wet_area_m2 = total(wet)
    return total(quality)


@kernel
def book_benthos(w: World, _first: int, _last: int) -> None:
    """Enter the stretches' fluxes in the day's record, before cohorts take from the drift."""
    fluxes = record(w)
    for stretch in w.stretches:
        fluxes.production_to_periphyton += stretch.produced
        fluxes.detritus_to_invertebrates += stretch.grazed[DETRITUS]
        fluxes.periphyton_to_invertebrates += stretch.grazed[PERIPHYTON]
        fluxes.carcasses_to_invertebrates += stretch.grazed[CARCASSES]
        fluxes.detritus_to_decay += stretch.decayed[DETRITUS]
        fluxes.periphyton_to_decay += stretch.decayed[PERIPHYTON]
        fluxes.carcasses_to_decay += stretch.decayed[CARCASSES]
        fluxes.detritus_to_drift += stretch.exported[DETRITUS]
        fluxes.periphyton_to_drift += stretch.exported[PERIPHYTON]
        fluxes.invertebrates_to_drift += stretch.exported[INVERTEBRATES]
        fluxes.carcasses_to_drift += stretch.exported[CARCASSES]
        fluxes.periphyton_to_stranding += stretch.stranded[PERIPHYTON]
        fluxes.invertebrates_to_stranding += stretch.stranded[INVERTEBRATES]
        fluxes.invertebrates_to_waste += stretch.unassimilated
        fluxes.invertebrates_to_respiration += stretch.respired
        fluxes.invertebrates_to_death += stretch.died


@kernel
def count_patches(w: World, _first: int, _last: int) -> None:
    """Record the wet area and the stocks of the whole reach."""
    patches, stocks = w.patches, record(w)
    wet = invertebrates = detritus = periphyton = carcasses = eggs = zeros()
    for here in blocks(0, len(patches.wet)):
        wet += patches.wet[here]
        invertebrates += patches.invertebrates[here]
        if w.food_web:
            detritus += patches.detritus[here]
            periphyton += patches.periphyton[here]
            carcasses += patches.carcasses[here]
            eggs += patches.eggs[here]
    stocks.wet_area_m2 = int(total(wet))
    stocks.invertebrates_afdm_g = total(invertebrates)
    stocks.detritus_afdm_g = total(detritus)
    stocks.periphyton_afdm_g = total(periphyton)
    stocks.carcasses_afdm_g = total(carcasses)
    stocks.eggs_afdm_g = total(eggs)
