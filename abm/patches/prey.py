"""Logistic prey on the grid: growth in each patch, and diffusion between wet neighbours."""

from abm.state.world import World, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, shifted, total, where, zeros
from foodweb.logistic import immigration, prey_production, season_factor


@kernel
def renew_prey(w: World, _first: int, _last: int) -> None:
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
