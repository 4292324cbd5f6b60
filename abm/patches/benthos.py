"""The ATP food web in each patch. Masses are g AFDM."""

import math
from typing import Any

from abm.scenario.invertebrates import InvertebrateRates
from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON, Floats
from abm.state.world import Row, World, record, span_of, today
from foodweb.atp.fluxes import Benthos, Conditions, benthic_day
from foodweb.atp.limits import Metabolism, light_limit, metabolism, nutrient_limit, velocity_limit
from foodweb.atp.parameters import AFDM_PER_WET, AtpRates
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, blocks, shifted, total, where, zeros
from foodweb.logistic import immigration, prey_production, season_factor

HEAT_SPREAD_C = 1.5
"""The warming over which the last taxa's odds of feeding fall e-fold; assumed."""


@kernel(inline=True)
def living_space(depth_m: float, velocity_ms: float, p: InvertebrateRates) -> float:
    """K = K₀·(s + (1 − s)·v²/(v² + v_h²))·d²/(d² + d_h²), g AFDM/m²."""
    current = velocity_ms**2 + p.still_water_share * p.half_current_ms**2
    divisor = (velocity_ms**2 + p.half_current_ms**2) * (depth_m**2 + p.half_depth_m**2) + 1e-300
    return p.living_space_g_m2 * current * depth_m**2 / divisor


@kernel(inline=True)
def _feeding_at(rates: Metabolism, consumption: float) -> Metabolism:
    return Metabolism(
        rates.periphyton_growth, rates.periphyton_decay, consumption, rates.invertebrate_respiration,
        rates.detritus_decay, rates.carcass_decay,
    )  # fmt: skip


@kernel(inline=True)
def crowded(rates: Metabolism, invertebrates: float, space: float) -> Metabolism:
    """Feeding falls as K/(K + B), however much food there is. So autumn's leaves are not all eaten by spring."""
    return _feeding_at(rates, rates.invertebrate_consumption * space / (space + invertebrates + 1e-300))


@kernel(inline=True)
def community_metabolism(temp_c: float, p: AtpRates, own: InvertebrateRates) -> Metabolism:
    """Above the best temperature warm-water taxa take over: feeding rises as respiration does, to a heat limit."""
    rates = metabolism(temp_c, p)
    if temp_c <= p.invertebrate_best_temp_c:
        return rates
    rising = p.invertebrate_respiration_theta ** (temp_c - p.invertebrate_best_temp_c)
    at_best = 1.0 + math.exp((p.invertebrate_best_temp_c - own.heat_limit_c) / HEAT_SPREAD_C)
    lasting = at_best / (1.0 + math.exp((temp_c - own.heat_limit_c) / HEAT_SPREAD_C))
    return _feeding_at(rates, p.invertebrate_max_consumption * rising * lasting)


@kernel
def update_benthos(w: World, first: int, last: int) -> None:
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
def record_benthic_fluxes(w: World, _first: int, _last: int) -> None:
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


EGG_LOSS = 0.5
"""The share of loose eggs lost each day, which gives them the whole-reach model's two days."""


@kernel
def settle_drift(w: World, _first: int, _last: int) -> None:
    """Each wet patch gets leaves, and keeps `mean export of the stretch above × (1 − its own export rate)`.

    The first stretch stands in for the stream above the reach. Carcass drift is shared out like the rest.
    """
    patches, fluxes, leaf_fall = w.patches, record(w), today(w).leaf_fall
    detritus = periphyton = invertebrates = carcasses = eggs = zeros()
    for i, stretch in enumerate(w.stretches):
        above = w.stretches[max(i - 1, 0)]
        area, pool = max(above.wet_area_m2, 1.0), above.exported
        arriving = Benthos(
            pool[DETRITUS] / area, pool[PERIPHYTON] / area, pool[INVERTEBRATES] / area, pool[CARCASSES] / area
        )
        for here in blocks(*span_of(w, stretch)):
            wet, passing, loose = patches.wet[here], export_rates(w, here), patches.eggs[here]
            leaves = where(wet, arriving.detritus * (1.0 - passing.detritus), 0.0)
            algae = where(wet, arriving.periphyton * (1.0 - passing.periphyton), 0.0)
            animals = where(wet, arriving.invertebrates * (1.0 - passing.invertebrates), 0.0)
            carrion = where(wet, arriving.carcasses * (1.0 - passing.carcasses), 0.0)
            patches.detritus[here] += leaves + where(wet, leaf_fall, 0.0)
            patches.periphyton[here] += algae
            patches.invertebrates[here] += animals
            patches.carcasses[here] += carrion
            patches.eggs[here] = (1.0 - EGG_LOSS) * loose
            detritus += leaves
            periphyton += algae
            invertebrates += animals
            carcasses += carrion
            eggs += EGG_LOSS * loose
        fluxes.banks_to_detritus += stretch.wet_area_m2 * leaf_fall
    fluxes.drift_to_detritus = total(detritus)
    fluxes.drift_to_periphyton = total(periphyton)
    fluxes.drift_to_invertebrates = total(invertebrates)
    fluxes.drift_to_carcasses = total(carcasses)
    fluxes.eggs_to_decay = total(eggs)


@kernel
def grow_logistic_prey(w: World, _first: int, _last: int) -> None:
    """One explicit step of eq. 6, with production from the morning's prey. A dry patch loses its prey."""
    patches, p = w.patches, w.prey_rates
    stock, wet, after = patches.invertebrates, patches.wet, patches.next_prey
    season = season_factor(today(w).day_of_year, p)
    row = patches.width + 1
    for here in blocks(row, len(wet) - row):
        prey, moved = stock[here], zeros()
        for step in (-row, row, -1, 1):
            moved += where(wet[shifted(here, step)], immigration(prey, stock[shifted(here, step)], p), 0.0)
        morning = (prey + patches.eaten[here]) * (1.0 / AFDM_PER_WET)
        grown = prey_production(morning, patches.quality[here], patches.velocity_ms[here], season, p)
        after[here] = where(wet[here], max(prey + moved + AFDM_PER_WET * grown, 0.0), 0.0)
    produced = stranded = zeros()
    for here in blocks(row, len(wet) - row):
        produced += where(wet[here], after[here] - stock[here], 0.0)
        stranded += where(wet[here], 0.0, stock[here])
        stock[here] = after[here]
    record(w).production_to_invertebrates += total(produced)
    record(w).invertebrates_to_stranding += total(stranded)
