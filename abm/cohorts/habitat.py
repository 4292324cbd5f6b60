"""Where a cohort can live: each patch's suitability, the cohort's range, and the best patch within reach."""

import math

from abm.plugins.catalogue import Slot
from abm.state.fields import INVERTEBRATES, NOBODY
from abm.state.user_rates import apply_rates
from abm.state.world import Row, World, patch_at, patches_between, position, today
from foodweb.bass.diet import diet_weight
from foodweb.core.compiled import kernel


@kernel(inline=True)
def preference(value: float, low: float, high: float) -> float:
    """1 from `low` to `high`, falling in straight lines to 0 at nothing and at twice `high`."""
    return max(min(1.0, value / low if low > 0.0 else 1.0, 2.0 - value / high), 0.0)


@kernel(inline=True)
def suitability(depth_m: float, velocity_ms: float, s: Row) -> float:
    """H, the product of the depth and velocity preferences."""
    by_depth = preference(depth_m, s.min_depth_m, s.max_depth_m)
    return by_depth * preference(velocity_ms, s.min_velocity_ms, s.max_velocity_ms)


@kernel
def survey_habitat(w: World, _first: int, _last: int) -> None:
    """Each species' suitability, which restoration raises to H + gain·(1 − H); each stretch's area and insects."""
    patches, gain = w.patches, today(w).habitat_gain
    for species in range(len(w.species)):
        s, habitat = w.species[species], w.habitat[species]
        for patch in range(len(habitat)):
            habitat[patch] = suitability(patches.depth_m[patch], patches.velocity_ms[patch], s)
        apply_rates(w, Slot.SUITABILITY, 0, len(habitat), species)
        for patch in range(len(habitat)):
            habitat[patch] = patches.wet[patch] * (habitat[patch] + gain * (1.0 - habitat[patch]))
    for stretch in w.stretches:
        wet = 0
        for patch in patches_between(stretch.first_x, stretch.last_x, patches.width):
            wet += patches.wet[patch]
            patches.feeding_cohorts[patch] = 0
        stretch.wet_area_m2 = wet
        stretch.insects = wet * today(w).insect_fall


@kernel(inline=True)
def claimed_area(w: World, c: Row) -> float:
    """The water that a cohort would range over, m². A fish's share goes as the square of its length."""
    return c.count * w.populations[c.species].range_m2 * (c.length_mm / 100.0) ** 2


@kernel
def set_range(w: World, i: int) -> None:
    """Lay a rectangle of the claimed area, at least 3 m square, about the home patch and within its stretch."""
    c, width = w.cohorts[i], w.patches.width
    stretch = w.stretches[c.stretch]
    area = max(claimed_area(w, c), 9.0)
    rows = stretch.last_x - stretch.first_x
    wet_width = max(stretch.wet_area_m2 / rows, 1.0)
    along = min(round(min(area / min(math.sqrt(area), wet_width), 1e9)), rows)
    across = width if area / along >= wet_width else min(round(area / along), width)
    x, y = position(c.patch, width)
    c.first_x = min(max(x - along // 2, stretch.first_x), stretch.last_x - along)
    c.first_y = min(max(y - across // 2, 0), width - across)
    c.last_x = c.first_x + along
    c.last_y = c.first_y + across


@kernel
def best_patch(w: World, c: Row, stretch: int, first_x: int, last_x: int, first_y: int, last_y: int) -> int:
    """The wet patch of a rectangle where a cohort would expect most food, and so most growth; or `NOBODY`.

    Food is the benthos and a stretch's drift, as the species likes them, times the patch's suitability, shared
    with the other cohorts that fed there today.
    """
    patches, p, s = w.patches, w.cohort_rates, w.species[c.species]
    benthos = p.benthos_access * diet_weight(s.benthos_electivity)
    drift = p.drift_reach * diet_weight(s.drift_electivity) * w.stretches[stretch].exported[INVERTEBRATES]
    drift /= max(w.stretches[stretch].wet_area_m2, 1.0)
    habitat = w.habitat[c.species]
    best, choice = -1.0, NOBODY
    for x in range(first_x, last_x):
        for y in range(first_y, last_y):
            patch = patch_at(x, y, patches.width)
            if patches.wet[patch]:
                own = c.first_x <= x < c.last_x and c.first_y <= y < c.last_y
                food = benthos * max(patches.invertebrates[patch] - patches.refuge, 0.0) + drift
                value = habitat[patch] * (food + 1e-12) / max(patches.feeding_cohorts[patch] + 1 - own, 1)
                if value > best:
                    best, choice = value, patch
    return choice
