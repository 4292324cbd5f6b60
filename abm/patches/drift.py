"""Drift, which is pooled by stretch and passed downstream, and what else falls on the bed. Masses are g AFDM."""

from abm.patches.benthos import export_rates
from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON
from abm.state.world import World, record, span_of, today
from foodweb.atp.fluxes import Benthos
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, total, where, zeros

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
