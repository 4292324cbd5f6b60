"""What extremes do to sculpin on the food web: a bed that moves, pools that are cut off, and hot days."""

from abm.sculpin.rates import dislodging, heat_chance, low_water_chance
from abm.sculpin.territory import die
from abm.state.causes import Fate
from abm.state.random_draws import Draw, stream, uniform
from abm.state.world import World, share_finer, today
from foodweb.core.compiled import kernel


@kernel(inline=True)
def dislodged(w: World, i: int) -> float:
    """The chance that the current tears a fish from its shelter today. A salmon's digging does not."""
    patches, patch = w.patches, w.fish.patch[i]
    if patches.new_scour[patch] == 0.0 or patches.dug_until[patch] > w.clock[0].day:
        return 0.0
    shelter_m = w.sculpin_rates.shelter_lengths * w.fish.length_mm[i] / 1000.0
    return dislodging(patches.new_scour[patch], patches.scour[patch], share_finer(w, patch, shelter_m))


@kernel
def endanger(w: World, _first: int, _last: int) -> None:
    """A share of the dislodged fish die, and `disperse` sweeps the rest downstream. Heat and low water kill others."""
    fish, clock, p = w.fish, w.clock[0], w.sculpin_rates
    key, passage = stream(clock.seed, clock.day, Draw.HAZARD), today(w).passage
    overheated = heat_chance(today(w).water_temp_c, p)
    for i in range(clock.fish):
        if fish.fate[i] == Fate.ALIVE.value:
            draw, crushed = uniform(key, fish.id[i]), p.scour_mortality * dislodged(w, i)
            if draw < crushed:
                die(w, i, Fate.SCOUR.value)
            elif draw < crushed + low_water_chance(w.patches.depth_m[fish.patch[i]], passage, p):
                die(w, i, Fate.STRANDING.value)
            elif draw > 1.0 - overheated:
                die(w, i, Fate.HEAT.value)
