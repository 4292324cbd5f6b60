"""Logistic prey on the grid: growth in each patch, and diffusion between wet neighbours."""

import numpy as np

from abm.state.world import World, indices, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.logistic import immigration, prey_production, season_factor


@kernel
def renew_prey(w: World, _first: int, _last: int) -> None:
    """One explicit step of eq. 6, with production from the morning's prey. A dry patch loses its prey."""
    patches, p = w.patches, w.prey_rates
    stock, wet, after = patches.invertebrates, patches.wet, patches.next_prey
    season = season_factor(today(w).day_of_year, p)
    row, one = np.uint64(patches.width + 1), np.uint64(1)  # unsigned, as `indices` are
    inside = indices(patches.width + 1, len(wet) - patches.width - 1)
    for i in inside:
        up, down, left, right = i - row, i + row, i - one, i + one
        moved = wet[up] * immigration(stock[i], stock[up], p) + wet[down] * immigration(
            stock[i], stock[down], p
        )
        across = wet[left] * immigration(stock[i], stock[left], p)
        moved += across + wet[right] * immigration(stock[i], stock[right], p)
        morning = (stock[i] + patches.eaten[i]) * (1.0 / AFDM_PER_WET)
        grown = prey_production(morning, patches.quality[i], patches.velocity_ms[i], season, p)
        after[i] = wet[i] * max(stock[i] + moved + AFDM_PER_WET * grown, 0.0)
    produced = stranded = 0.0
    for i in inside:
        produced += after[i] - stock[i] if wet[i] else 0.0
        stranded += 0.0 if wet[i] else stock[i]
        stock[i] = after[i]
    record(w).production_to_invertebrates += produced
    record(w).invertebrates_to_stranding += stranded
