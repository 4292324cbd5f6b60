"""The ATP food web in each patch. Masses are g AFDM."""

from abm.patches.invertebrates import community_metabolism, crowded, living_space
from abm.state.fields import BED_STOCKS, CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON
from abm.state.world import Row, World, patches_between, record, today
from foodweb.atp.fluxes import BenthicDay, Benthos, Conditions, benthic_day
from foodweb.atp.limits import Metabolism, light_limit, nutrient_limit, velocity_limit
from foodweb.core.compiled import kernel


@kernel
def run_benthos(w: World, first: int, last: int) -> None:
    """A day of growth, grazing, decay and export in a range of stretches."""
    for stretch in w.stretches[first:last]:
        _run_stretch(w, stretch)


@kernel(inline=True)
def export_rates(w: World, patch: int) -> Benthos:
    """The share of each stock that a patch loses to the current today."""
    rates = w.patches.export_rates
    return Benthos(
        rates[DETRITUS, patch], rates[PERIPHYTON, patch], rates[INVERTEBRATES, patch], rates[CARCASSES, patch]
    )


@kernel
def _run_stretch(w: World, stretch: Row) -> None:
    patches, day, p = w.patches, today(w), w.web_rates
    mean_quality = _open_books(w, stretch) / max(stretch.wet_area_m2, 1.0)
    metabolic_rates = community_metabolism(day.water_temp_c, p, w.invertebrate_rates)
    carcasses_g = w.days[w.clock[0].day].carcasses_afdm_g
    nitrogen = day.nitrogen_mg_l + day.nitrogen_per_carcass_g * carcasses_g
    nutrients = nutrient_limit(nitrogen, day.phosphorus_mg_l + day.phosphorus_per_carcass_g * carcasses_g, p)
    detritus, periphyton = patches.detritus, patches.periphyton
    invertebrates, carcasses = patches.invertebrates, patches.carcasses
    for patch in patches_between(stretch.first_x, stretch.last_x, patches.width):
        if not patches.wet[patch]:
            _dry_day(w, patch, stretch, metabolic_rates)
            continue
        stocks = Benthos(detritus[patch], periphyton[patch], invertebrates[patch], carcasses[patch])
        limit = (
            light_limit(patches.light[patch], p) * velocity_limit(patches.velocity_ms[patch], p) * nutrients
        )
        quality = max(patches.quality[patch], 1e-6) / max(mean_quality, 1e-6)
        space = quality * living_space(
            patches.depth_m[patch], patches.velocity_ms[patch], w.invertebrate_rates
        )
        here = Conditions(
            1.0, limit, patches.scour[patch], p.invertebrate_self_limitation / quality, 0.0, 0.0
        )
        rates = crowded(metabolic_rates, stocks.invertebrates, space)
        fluxes = benthic_day(stocks, export_rates(w, patch), here, rates, p)
        detritus[patch], periphyton[patch], invertebrates[patch], carcasses[patch] = fluxes.stocks
        _book(fluxes, stretch)


@kernel(inline=True)
def _open_books(w: World, stretch: Row) -> float:
    """Start a stretch's sums, and return the summed quality of its wet patches."""
    stretch.produced = stretch.unassimilated = stretch.respired = stretch.died = 0.0
    for stock in BED_STOCKS:
        stretch.exported[stock] = stretch.grazed[stock] = stretch.decayed[stock] = stretch.stranded[stock] = (
            0.0
        )
    wet, quality = 0, 0.0
    for patch in patches_between(stretch.first_x, stretch.last_x, w.patches.width):
        wet += w.patches.wet[patch]
        quality += w.patches.wet[patch] * w.patches.quality[patch]
    stretch.wet_area_m2 = wet
    return quality


@kernel(inline=True)
def _dry_day(w: World, patch: int, stretch: Row, rates: Metabolism) -> None:
    """On dry bed leaves and carcasses decay. Only the refuges of periphyton and invertebrates live on, dormant."""
    patches, p = w.patches, w.web_rates
    stretch.stranded[PERIPHYTON] += max(patches.periphyton[patch] - p.periphyton_refuge, 0.0)
    stretch.stranded[INVERTEBRATES] += max(patches.invertebrates[patch] - p.invertebrate_refuge, 0.0)
    patches.periphyton[patch] = min(patches.periphyton[patch], p.periphyton_refuge)
    patches.invertebrates[patch] = min(patches.invertebrates[patch], p.invertebrate_refuge)
    leaves = min(rates.detritus_decay, 1.0) * patches.detritus[patch]
    carrion = min(rates.carcass_decay, 1.0) * patches.carcasses[patch]
    stretch.decayed[DETRITUS] += leaves
    stretch.decayed[CARCASSES] += carrion
    patches.detritus[patch] -= leaves
    patches.carcasses[patch] -= carrion


@kernel(inline=True)
def _book(day: BenthicDay, stretch: Row) -> None:
    for stock in range(len(BED_STOCKS)):
        stretch.exported[stock] += day.exported[stock]
    stretch.grazed[DETRITUS] += day.detritus_grazed
    stretch.grazed[PERIPHYTON] += day.periphyton_grazed
    stretch.grazed[CARCASSES] += day.carcasses_grazed
    stretch.decayed[DETRITUS] += day.detritus_decayed
    stretch.decayed[PERIPHYTON] += day.periphyton_decayed
    stretch.decayed[CARCASSES] += day.carcasses_decayed
    stretch.produced += day.production
    stretch.unassimilated += (
        day.detritus_grazed + day.periphyton_grazed + day.carcasses_grazed - day.assimilated
    )
    stretch.respired += day.invertebrates_respired
    stretch.died += day.invertebrates_died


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
    wet, invertebrates = 0, 0.0
    for patch in range(len(patches.wet)):
        wet += patches.wet[patch]
        invertebrates += patches.invertebrates[patch]
    stocks.wet_area_m2 = wet
    stocks.invertebrates_afdm_g = invertebrates
    if w.food_web:
        detritus = periphyton = carcasses = eggs = 0.0
        for patch in range(len(patches.wet)):
            detritus += patches.detritus[patch]
            periphyton += patches.periphyton[patch]
            carcasses += patches.carcasses[patch]
            eggs += patches.eggs[patch]
        stocks.detritus_afdm_g = detritus
        stocks.periphyton_afdm_g = periphyton
        stocks.carcasses_afdm_g = carcasses
        stocks.eggs_afdm_g = eggs
