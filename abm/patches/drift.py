"""Drift, which is pooled by stretch and passed downstream, and what else falls on the bed. Masses are g AFDM."""

from abm.patches.benthos import export_rates
from abm.state.fields import CARCASSES, DETRITUS, INVERTEBRATES, PERIPHYTON
from abm.state.world import World, patches_between, record, today
from foodweb.atp.fluxes import Benthos
from foodweb.core.compiled import kernel

EGG_LOSS = 0.5
"""The share of loose eggs lost each day, which gives them the whole-reach model's two days."""


@kernel
def settle_drift(w: World, _first: int, _last: int) -> None:
    """Each wet patch gets leaves, and keeps `mean export of the stretch above × (1 − its own export rate)`.

    The first stretch stands in for the stream above the reach. Carcass drift is shared out like the rest.
    """
    patches, fluxes, leaf_fall = w.patches, record(w), today(w).leaf_fall
    detritus = periphyton = invertebrates = carcasses = eggs = 0.0
    for i, stretch in enumerate(w.stretches):
        above = w.stretches[max(i - 1, 0)]
        area, pool = max(above.wet_area_m2, 1.0), above.exported
        arriving = Benthos(
            pool[DETRITUS] / area, pool[PERIPHYTON] / area, pool[INVERTEBRATES] / area, pool[CARCASSES] / area
        )
        for patch in patches_between(stretch.first_x, stretch.last_x, patches.width):
            eggs += EGG_LOSS * patches.eggs[patch]
            patches.eggs[patch] *= 1.0 - EGG_LOSS
            if patches.wet[patch]:
                passing = export_rates(w, patch)
                detritus += arriving.detritus * (1.0 - passing.detritus)
                periphyton += arriving.periphyton * (1.0 - passing.periphyton)
                invertebrates += arriving.invertebrates * (1.0 - passing.invertebrates)
                carcasses += arriving.carcasses * (1.0 - passing.carcasses)
                patches.detritus[patch] += arriving.detritus * (1.0 - passing.detritus) + leaf_fall
                patches.periphyton[patch] += arriving.periphyton * (1.0 - passing.periphyton)
                patches.invertebrates[patch] += arriving.invertebrates * (1.0 - passing.invertebrates)
                patches.carcasses[patch] += arriving.carcasses * (1.0 - passing.carcasses)
        fluxes.banks_to_detritus += stretch.wet_area_m2 * leaf_fall
    fluxes.drift_to_detritus = detritus
    fluxes.drift_to_periphyton = periphyton
    fluxes.drift_to_invertebrates = invertebrates
    fluxes.drift_to_carcasses = carcasses
    fluxes.eggs_to_decay = eggs
