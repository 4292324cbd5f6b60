"""The ATP food web in each patch. Masses are g AFDM."""

from typing import Any

from abm.patches.invertebrates import community_metabolism, crowded, living_space
from abm.state.fields import BED_STOCKS, CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON, Floats
from abm.state.world import Row, World, record, span_of, today
from foodweb.atp.fluxes import Benthos, Conditions, benthic_day
from foodweb.atp.limits import Metabolism, light_limit, nutrient_limit, velocity_limit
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
def _added(sums: Benthos, wet: Any, more: Benthos) -> Benthos:
    return Benthos(
        sums.detritus + where(wet, more.detritus, 0.0),
        sums.periphyton + where(wet, more.periphyton, 0.0),
        sums.invertebrates + where(wet, more.invertebrates, 0.0),
        sums.carcasses + where(wet, more.carcasses, 0.0),
    )


@kernel(inline=True)
def _book(books: Floats, sums: Benthos) -> None:
    for stock, amounts in enumerate(sums):
        books[stock] += total(amounts)


@kernel(inline=True)
def _run_stretch(w: World, stretch: Row) -> None:
    patches, day, p = w.patches, today(w), w.web_rates
    per_mean_quality = 1.0 / max(_open_books(w, stretch) / max(stretch.wet_area_m2, 1.0), 1e-6)
    metabolic_rates = community_metabolism(day.water_temp_c, p, w.invertebrate_rates)
    carcasses_g = w.days[w.clock[0].day].carcasses_afdm_g
    nitrogen = day.nitrogen_mg_l + day.nitrogen_per_carcass_g * carcasses_g
    nutrients = nutrient_limit(nitrogen, day.phosphorus_mg_l + day.phosphorus_per_carcass_g * carcasses_g, p)
    _dry_day(w, stretch, metabolic_rates)
    produced = unassimilated = respired = died = zeros()
    exported = grazed = decayed = Benthos(zeros(), zeros(), zeros(), zeros())
    for here in blocks(*span_of(w, stretch)):
        if not anywhere(patches.wet[here]):
            continue
        wet, velocity = patches.wet[here], patches.velocity_ms[here]
        stocks = _stocks(w, here)
        limit = light_limit(patches.light[here], p) * velocity_limit(velocity, p) * nutrients
        quality = max(patches.quality[here], 1e-6) * per_mean_quality
        space = quality * living_space(patches.depth_m[here], velocity, w.invertebrate_rates)
        exposure = Conditions(
            1.0, limit, patches.scour[here], p.invertebrate_self_limitation / quality, 0.0, 0.0
        )
        f = benthic_day(
            stocks, export_rates(w, here), exposure, crowded(metabolic_rates, stocks.invertebrates, space), p
        )
        patches.detritus[here] = where(wet, f.stocks.detritus, stocks.detritus)
        patches.periphyton[here] = where(wet, f.stocks.periphyton, stocks.periphyton)
        patches.invertebrates[here] = where(wet, f.stocks.invertebrates, stocks.invertebrates)
        patches.carcasses[here] = where(wet, f.stocks.carcasses, stocks.carcasses)
        exported = _added(exported, wet, f.exported)
        grazed = _added(grazed, wet, Benthos(f.detritus_grazed, f.periphyton_grazed, 0.0, f.carcasses_grazed))
        decayed = _added(
            decayed, wet, Benthos(f.detritus_decayed, f.periphyton_decayed, 0.0, f.carcasses_decayed)
        )
        produced += where(wet, f.production, 0.0)
        unassimilated += where(
            wet, f.detritus_grazed + f.periphyton_grazed + f.carcasses_grazed - f.assimilated, 0.0
        )
        respired += where(wet, f.invertebrates_respired, 0.0)
        died += where(wet, f.invertebrates_died, 0.0)
    _book(stretch.exported, exported)
    _book(stretch.grazed, grazed)
    _book(stretch.decayed, decayed)
    stretch.produced = total(produced)
    stretch.unassimilated = total(unassimilated)
    stretch.respired = total(respired)
    stretch.died = total(died)


@kernel(inline=True)
def _stocks(w: World, here: Any) -> Benthos:
    patches = w.patches
    return Benthos(
        patches.detritus[here], patches.periphyton[here], patches.invertebrates[here], patches.carcasses[here]
    )


@kernel(inline=True)
def _open_books(w: World, stretch: Row) -> float:
    """Start a stretch's sums, and return the summed quality of its wet patches."""
    for stock in BED_STOCKS:
        stretch.exported[stock] = stretch.grazed[stock] = stretch.decayed[stock] = 0.0
    wet = quality = zeros()
    for here in blocks(*span_of(w, stretch)):
        wet += w.patches.wet[here]
        quality += where(w.patches.wet[here], w.patches.quality[here], 0.0)
    stretch.wet_area_m2 = total(wet)
    return total(quality)


@kernel(inline=True)
def _dry_day(w: World, stretch: Row, rates: Metabolism) -> None:
    """On dry bed leaves and carcasses decay. Only the refuges of periphyton and invertebrates live on, dormant."""
    patches, p = w.patches, w.web_rates
    all_leaves = all_carrion = all_algae = all_animals = zeros()
    for here in blocks(*span_of(w, stretch)):
        wet, stocks = patches.wet[here], _stocks(w, here)
        leaves = where(wet, 0.0, min(rates.detritus_decay, 1.0) * stocks.detritus)
        carrion = where(wet, 0.0, min(rates.carcass_decay, 1.0) * stocks.carcasses)
        algae = where(wet, stocks.periphyton, min(stocks.periphyton, p.periphyton_refuge))
        animals = where(wet, stocks.invertebrates, min(stocks.invertebrates, p.invertebrate_refuge))
        patches.detritus[here] = stocks.detritus - leaves
        patches.carcasses[here] = stocks.carcasses - carrion
        patches.periphyton[here] = algae
        patches.invertebrates[here] = animals
        all_leaves += leaves
        all_carrion += carrion
        all_algae += stocks.periphyton - algae
        all_animals += stocks.invertebrates - animals
    stretch.decayed[DETRITUS] = total(all_leaves)
    stretch.decayed[CARCASSES] = total(all_carrion)
    stretch.stranded[PERIPHYTON] = total(all_algae)
    stretch.stranded[INVERTEBRATES] = total(all_animals)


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
