"""Logistic prey on the grid: growth in each patch, and diffusion between wet neighbours."""

from abm.state.world import Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.logistic import LogisticRates, immigration, prey_production, season_factor


@kernel(inline=True)
def renew_prey(patches: Patches, today: Row, record: Row, p: LogisticRates) -> None:
    """One explicit step of eq. 6, with production from the morning's prey. A dry patch loses its prey."""
    stock, wet, stride = patches.invertebrates, patches.wet, patches.width + 1
    season, eaten = season_factor(today.day_of_year, p), patches.eaten[stride:]
    # Shifted views, all indexed from 0, let the compiler work on several patches at once.
    here, left, right, below = stock[stride:], stock[stride - 1 :], stock[stride + 1 :], stock[2 * stride :]
    wet_here, wet_left, wet_right, wet_below = (
        wet[stride:],
        wet[stride - 1 :],
        wet[stride + 1 :],
        wet[2 * stride :],
    )
    quality, velocity, after = (
        patches.quality[stride:],
        patches.velocity_ms[stride:],
        patches.scratch[stride:],
    )
    for i in range(len(below)):
        moved = wet[i] * immigration(here[i], stock[i], p) + wet_below[i] * immigration(here[i], below[i], p)
        moved += wet_left[i] * immigration(here[i], left[i], p) + wet_right[i] * immigration(
            here[i], right[i], p
        )
        grown = prey_production(
            (here[i] + eaten[i]) * (1.0 / AFDM_PER_WET), quality[i], velocity[i], season, p
        )
        after[i] = wet_here[i] * max(here[i] + moved + AFDM_PER_WET * grown, 0.0)
    produced, stranded = 0.0, 0.0
    for i in range(len(below)):
        produced += after[i] - here[i] if wet_here[i] else 0.0
        stranded += 0.0 if wet_here[i] else here[i]
        here[i], after[i] = after[i], 0.0
    record.production_to_invertebrates += produced
    record.invertebrates_to_stranding += stranded
