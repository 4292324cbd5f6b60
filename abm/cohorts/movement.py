"""A cohort's home and range within its stretch."""

from abm.cohorts.habitat import CORE_SHARE, best_patch, first_best, niche_of, preference_scale, stage_of
from abm.cohorts.rates import attention, sweep
from abm.state.fields import INVERTEBRATES
from abm.state.world import Row, World, patch_at, position
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, places, where, zeros

DEPTH_IN_LENGTHS = 3.0
"""The depth that halves a home's worth, in lengths of the fish; assumed."""


@kernel
def move_cohorts(w: World, first: int, last: int) -> None:
    """Each cohort in a range of rows takes the best home within a step. One in poor water goes to the best there is."""
    for i in range(first, min(last, w.clock[0].cohorts)):
        c = w.cohorts[i]
        if c.count <= 0.0:
            continue
        habitat, best = w.habitat[stage_of(w, c)], best_patch(w, c.stretch, stage_of(w, c))
        if not w.patches.wet[c.patch] or habitat[c.patch] < CORE_SHARE * habitat[best]:
            c.patch = best
        c.patch = _best_nearby(w, c)
        w.patches.homes[c.patch] += 1
        set_range(w, i)


@kernel(inline=True)
def _best_nearby(w: World, c: Row) -> int:
    """A patch is worth its suitability times the food met there, shared with the cohorts already at home in it.

    Of two such patches a fish would rather have the deeper, and the one where it need not swim hard.
    """
    patches, p, s, stretch = w.patches, w.cohort_rates, w.species[c.species], w.stretches[c.stretch]
    favourite = max(s.benthos_electivity, s.drift_electivity)
    benthos = p.benthos_access * attention(s.benthos_electivity, favourite)
    drift = attention(s.drift_electivity, favourite) * stretch.exported[INVERTEBRATES]
    drift /= max(stretch.wet_area_m2, 1.0)
    habitat = w.habitat[stage_of(w, c)]
    home_x, home_y = position(c.patch, patches.width)
    length_m = c.length_mm / 1000.0
    easy_ms = s.max_velocity_ms * preference_scale(w, stage_of(w, c))
    first_y, last_y = max(home_y - p.step_m, 0), min(home_y + p.step_m + 1, patches.width)
    values, choices = zeros(), zeros() + c.patch
    for x in range(max(home_x - p.step_m, stretch.first_x), min(home_x + p.step_m + 1, stretch.last_x)):
        for here in blocks(patch_at(x, first_y, patches.width), patch_at(x, last_y, patches.width)):
            depth, velocity = patches.depth_m[here], patches.velocity_ms[here]
            effort = (depth + DEPTH_IN_LENGTHS * length_m) * (1.0 + (velocity * (1.0 / easy_ms)) ** 2)
            food = benthos * max(patches.invertebrates[here] - patches.refuge, 0.0) + drift * sweep(
                velocity, s
            )
            value = depth * habitat[here] * (food + 1e-12) / (effort * (patches.homes[here] + 1.0))
            values, choices = (
                where(value > values, value, values),
                where(value > values, places(here), choices),
            )
    return first_best(values, choices)


@kernel
def set_range(w: World, i: int) -> None:
    """The range is the rectangle round a cohort's home and the water of its stretch that suits it best."""
    c = w.cohorts[i]
    best_patch(w, c.stretch, stage_of(w, c))
    niche = niche_of(w, c)
    x, y = position(c.patch, w.patches.width)
    c.first_x, c.last_x = min(niche.first_x, x), max(niche.last_x, x + 1)
    c.first_y, c.last_y = min(niche.first_y, y), max(niche.last_y, y + 1)
