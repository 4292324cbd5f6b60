"""Spawning, and the recruitment of last year's clutches (Rashleigh & Grossman 2005, eqs 17 and 18)."""

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.growth import set_weight
from abm.sculpin.rates import crowding, fecundity, young_survival
from abm.sculpin.territory import add_fish
from abm.state.random_draws import Draw, scrambled, stream, uniform
from abm.state.records import Fate
from abm.state.world import NOBODY, Fish, Floats, Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


@kernel(inline=True)
def recruiting_share(clock: Row, p: SculpinRates) -> float:
    """The share of the waiting eggs that recruit, given the flow since they were laid."""
    flow = clock.nursery_flow_sum / clock.nursery_days if clock.nursery_days else p.usual_flow_m3s
    return young_survival(flow, p)


@kernel
def recruit(clutches: Floats, fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates) -> None:
    """The survivors of each clutch settle together, a year old, in a wet patch that no adult holds."""
    free, listed = 0, patches.scratch
    for patch in range(len(patches.wet)):
        if patches.wet[patch] and patches.holder[patch] == NOBODY:
            listed[free] = patch
            free += 1
    eggs = 0.0
    for clutch in range(clock.clutches):
        eggs += clutches[clutch]
    share = recruiting_share(clock, p) / crowding(eggs, max(free, 1), p)
    rounding, places = (
        stream(clock.seed, clock.day, Draw.RECRUITS),
        stream(clock.seed, clock.day, Draw.NURSERY),
    )
    sexes = stream(clock.seed, clock.day, Draw.SEX)
    for clutch in range(clock.clutches if free else 0):
        patch = int(listed[int(uniform(places, clutch) * free)])
        for sibling in range(int(share * clutches[clutch] + uniform(rounding, clutch))):
            female = uniform(scrambled(sexes, clutch), sibling) < 0.5
            i = add_fish(patch, p.recruit_length_mm, 365, female, fish, patches, clock, p)
            record.births += 1
            record.recruitment_to_sculpin += AFDM_PER_WET * fish.weight_g[i]
    listed[:free] = 0.0
    clock.clutches, clock.nursery_days, clock.nursery_flow_sum = 0, 0, 0.0


@kernel
def spawn(
    rows: tuple[int, int], clutches: Floats, fish: Fish, patches: Patches, clock: Row, record: Row,
    p: SculpinRates,
) -> None:  # fmt: skip
    """Each adult in good condition spends weight on spawning, and each such female lays a clutch."""
    for i in range(rows[0], rows[1]):
        weight = fish.weight_g[i]
        ready = (
            fish.length_mm[i] >= p.adult_length_mm and weight > p.spawning_condition * fish.full_weight_g[i]
        )
        if ready and fish.fate[i] == Fate.ALIVE.value:
            if fish.female[i]:
                clutches[clock.clutches] = fecundity(fish.length_mm[i], p)
                record.eggs_laid += clutches[clock.clutches]
                clock.clutches += 1
            set_weight(i, p.weight_after_spawning * weight, fish, patches, p)
            fish.spawned[i] = clock.day
            record.spawners += 1
            record.sculpin_to_spawning += AFDM_PER_WET * (weight - fish.weight_g[i])
