"""Where a cohort can live: each patch's suitability, the cohort's range, and the best patch within reach."""

import math

from abm.scenario.cohorts import CohortRates
from abm.state.world import NOBODY, Patches, Row, Rows, Shoals, patch_at, patches_between
from foodweb.bass.diet import diet_weight
from foodweb.core.compiled import kernel

INVERTEBRATES = 2
"""Their place among the four stocks of the bed."""


@kernel(inline=True)
def preference(value: float, low: float, high: float) -> float:
    """1 from `low` to `high`, falling in straight lines to 0 at nothing and at twice `high`."""
    return max(min(1.0, value / low if low > 0.0 else 1.0, 2.0 - value / high), 0.0)


@kernel(inline=True)
def suitability(depth_m: float, velocity_ms: float, gain: float, s: Row) -> float:
    """The product of the depth and velocity preferences, H, raised by restoration to H + gain·(1 − H)."""
    natural = preference(depth_m, s.min_depth_m, s.max_depth_m)
    natural *= preference(velocity_ms, s.min_velocity_ms, s.max_velocity_ms)
    return natural + gain * (1.0 - natural)


@kernel
def survey_habitat(shoals: Shoals, patches: Patches, stretches: Rows, today: Row) -> None:
    """Work out today's suitability for each species, and each stretch's wet area and fallen insects."""
    for species in range(len(shoals.species)):
        s, habitat = shoals.species[species], shoals.habitat[species]
        for patch in range(len(habitat)):
            value = suitability(patches.depth_m[patch], patches.velocity_ms[patch], today.habitat_gain, s)
            habitat[patch] = patches.wet[patch] * value
    for i in range(len(stretches)):
        stretch, wet = stretches[i], 0
        for patch in patches_between(stretch.first_x, stretch.last_x, patches.width):
            wet += patches.wet[patch]
            shoals.cover[patch] = 0
        stretch.wet_area_m2, stretch.insects = wet, wet * today.insect_fall


@kernel(inline=True)
def claimed_area(c: Row, shoals: Shoals) -> float:
    """The water that a cohort would range over, m². A fish's share goes as the square of its length."""
    return c.count * shoals.populations[c.species].range_m2 * (c.length_mm / 100.0) ** 2


@kernel
def set_range(c: Row, shoals: Shoals, patches: Patches, stretch: Row) -> None:
    """Lay a rectangle of the claimed area, at least 3 m square, about the home patch and within its stretch."""
    area, rows = max(claimed_area(c, shoals), 9.0), stretch.last_x - stretch.first_x
    wet_width = max(stretch.wet_area_m2 / rows, 1.0)
    along = min(round(min(area / min(math.sqrt(area), wet_width), 1e9)), rows)
    across = patches.width if area / along >= wet_width else min(round(area / along), patches.width)
    x, y = c.patch // (patches.width + 1) - 1, c.patch % (patches.width + 1) - 1
    c.first_x = min(max(x - along // 2, stretch.first_x), stretch.last_x - along)
    c.first_y = min(max(y - across // 2, 0), patches.width - across)
    c.last_x, c.last_y = c.first_x + along, c.first_y + across


@kernel
def best_patch(
    c: Row, first_x: int, last_x: int, first_y: int, last_y: int, shoals: Shoals, patches: Patches,
    stretch: Row, p: CohortRates,
) -> int:  # fmt: skip
    """The wet patch of a rectangle where a cohort would expect most food, and so most growth; or `NOBODY`.

    Food is the benthos and the passing drift, as the species likes them, times the patch's suitability, shared
    with the other cohorts that fed there today.
    """
    s, habitat = shoals.species[c.species], shoals.habitat[c.species]
    benthos = p.benthos_access * diet_weight(s.benthos_electivity)
    drift = p.drift_reach * diet_weight(s.drift_electivity) * stretch.exported[INVERTEBRATES]
    drift /= max(stretch.wet_area_m2, 1.0)
    best, choice = -1.0, NOBODY
    for x in range(first_x, last_x):
        for y in range(first_y, last_y):
            patch = patch_at(x, y, patches.width)
            if patches.wet[patch]:
                own = c.first_x <= x < c.last_x and c.first_y <= y < c.last_y
                food = benthos * max(patches.invertebrates[patch] - patches.refuge, 0.0) + drift
                value = habitat[patch] * (food + 1e-12) / max(shoals.cover[patch] + 1 - own, 1)
                if value > best:
                    best, choice = value, patch
    return choice
