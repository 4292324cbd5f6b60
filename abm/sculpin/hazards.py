"""What extremes do to sculpin on the food web: a bed that moves, pools that are cut off, and hot days."""

from abm.sculpin.rates import dislodging, heat_chance, low_water_chance
from abm.sculpin.territory import die
from abm.state.causes import Fate
from abm.state.random import Draw, stream, uniform
from abm.state.world import World, share_finer, today
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, blocks, picked, uniforms, where, zeros


@kernel(inline=True)
def _dislodge(w: World) -> None:
    """Each fish's chance that the current tears it from its shelter today. A salmon's digging does not."""
    fish, patches = w.fish, w.patches
    for some in blocks(0, w.clock[0].fish):
        patch, torn = fish.patch[some], zeros()
        if anywhere(patches.new_scour[patch] > 0.0):
            too_small = share_finer(w, patch, w.sculpin_rates.shelter_lengths / 1000.0 * fish.length_mm[some])
            if anywhere(patches.scour[patch] > too_small):
                chance = dislodging(patches.new_scour[patch], patches.scour[patch], too_small)
                torn = where(patches.dug_until[patch] > w.clock[0].day, 0.0, chance)
        fish.dislodged[some] = torn


@kernel
def endanger(w: World, _first: int, _last: int) -> None:
    """A share of the dislodged fish die, and `disperse` sweeps the rest downstream. Heat and low water kill others."""
    fish, clock, p = w.fish, w.clock[0], w.sculpin_rates
    key, passage = stream(clock.seed, clock.day, Draw.HAZARD), today(w).passage
    overheated, most_stranded = heat_chance(today(w).water_temp_c, p), low_water_chance(0.0, passage, p)
    _dislodge(w)
    for some in blocks(0, clock.fish):
        draws = uniforms(key, fish.id, some)
        at_risk = (draws < p.scour_mortality * fish.dislodged[some] + most_stranded) | (
            draws > 1.0 - overheated
        )
        for i in picked(some, at_risk):
            draw, crushed = uniform(key, fish.id[i]), p.scour_mortality * fish.dislodged[i]
            if fish.fate[i] != Fate.ALIVE.value:
                continue
            if draw < crushed:
                die(w, i, Fate.SCOUR.value)
            elif draw < crushed + low_water_chance(w.patches.depth_m[fish.patch[i]], passage, p):
                die(w, i, Fate.STRANDING.value)
            elif draw > 1.0 - overheated:
                die(w, i, Fate.HEAT.value)
