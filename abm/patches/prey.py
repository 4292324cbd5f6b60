"""Logistic prey on the grid: growth in each patch, and diffusion between wet neighbours."""

from abm.state import Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.compiled import kernel
from foodweb.logistic import LogisticRates, immigration, prey_production, season_factor


@kernel
def renew_prey(patches: Patches, today: Row, record: Row, p: LogisticRates) -> None:
    """One explicit step of eq. 6, from what the fish have left. A dry patch loses its prey."""
    stock, after, wet, stride = patches.invertebrates, patches.scratch, patches.wet, patches.width + 1
    season, count = season_factor(today.day_of_year, p), len(stock) - 2 * stride
    for offset in range(count):  # counted from 0, so that the compiler sees no negative index and vectorises
        patch = offset + stride
        here = stock[patch]
        moved = wet[offset] * immigration(here, stock[offset], p)
        moved += wet[patch + stride] * immigration(here, stock[patch + stride], p)
        moved += wet[offset + patches.width] * immigration(here, stock[offset + patches.width], p)
        moved += wet[patch + 1] * immigration(here, stock[patch + 1], p)
        grown = prey_production(
            here / AFDM_PER_WET, patches.quality[patch], patches.velocity_ms[patch], season, p
        )
        after[patch] = wet[patch] * max(here + moved + AFDM_PER_WET * grown, 0.0)
    produced, stranded = 0.0, 0.0
    for patch in range(len(stock)):
        produced += wet[patch] * (after[patch] - stock[patch])
        stranded += (1 - wet[patch]) * stock[patch]
        stock[patch], after[patch] = after[patch], 0.0
    record.production_to_invertebrates += produced
    record.invertebrates_to_stranding += stranded
