"""Each cohort has a home and a range within its stretch.

They are only for display, sampling and plugins, since a cohort feeds wherever the water of its stretch suits it. Moves
between stretches are in `dispersal`.
"""

from abm.cohorts.feeding import BENTHOS, DRIFT
from abm.cohorts.habitat import niche_of, preference_scale, stage_of
from abm.cohorts.rates import drift_encounter_factor
from abm.state.fields import INVERTEBRATES, NOBODY, Floats
from abm.state.world import Row, World, patch_at, patches_of, position, selected
from foodweb.core.compiled import kernel

DEPTH_IN_LENGTHS = 3.0
"""The depth at which a home has half its full value, in lengths of the fish. It is assumed."""
CORE_SHARE = 0.5
"""A range is drawn round the patches that are at least this share as suitable as the best one."""
TIE_BREAK = 1e-9
"""Among equally suitable patches the deepest and slowest is best. This weight is too small to decide anything else."""
LEAST_FOOD_G = 1e-12
"""Added to a patch's food, so that suitability still decides among patches that have none."""


@kernel
def move_cohorts(w: World) -> None:
    """Each cohort takes the best home within `step_m`.

    A cohort in poor water first goes to its stretch's best patch.
    """
    for i in selected(w, w.clock[0].cohorts):
        c = w.cohorts[i]
        if c.count <= 0.0:
            continue
        habitat, best = w.habitat[stage_of(w, c)], best_patch(w, c.stretch, stage_of(w, c))
        if not w.patches.wet[c.patch] or habitat[c.patch] < CORE_SHARE * habitat[best]:
            c.patch = best
        c.patch = _best_home_nearby(w, c)
        w.patches.homes[c.patch] += 1
        set_range(w, i)


@kernel
def _best_home_nearby(w: World, c: Row) -> int:
    """A home is worth its suitability times the food encountered there, shared with the cohorts already at home in it.

    Of two such patches, a fish prefers the deeper, and the one where it need not swim hard.
    """
    patches, step, s, stretch = w.patches, w.cohort_rates.step_m, w.species[c.species], w.stretches[c.stretch]
    habitat, diet = w.habitat[stage_of(w, c)], w.diets[c.species]
    of_benthos = diet[BENTHOS].attack * diet[BENTHOS].access
    drift_g = diet[DRIFT].attack * stretch.exported[INVERTEBRATES] / max(stretch.wet_area_m2, 1.0)
    half_depth_m = DEPTH_IN_LENGTHS * c.length_mm / 1000.0
    per_easy_ms = 1.0 / (s.max_velocity_ms * preference_scale(w, stage_of(w, c)))
    home_x, home_y = position(c.patch, patches.width)
    home, best_value = c.patch, 0.0
    for x in range(max(home_x - step, stretch.first_x), min(home_x + step + 1, stretch.last_x)):
        for y in range(max(home_y - step, 0), min(home_y + step + 1, patches.width)):
            patch = patch_at(x, y, patches.width)
            depth_m, velocity_ms = patches.depth_m[patch], patches.velocity_ms[patch]
            benthos_g = of_benthos * max(patches.invertebrates[patch] - patches.refuge, 0.0)
            food_g = benthos_g + drift_g * drift_encounter_factor(velocity_ms, s) + LEAST_FOOD_G
            effort = (depth_m + half_depth_m) * (1.0 + (velocity_ms * per_easy_ms) ** 2)
            value = depth_m * habitat[patch] * food_g / (effort * (patches.homes[patch] + 1.0))
            if value > best_value:
                home, best_value = patch, value
    return home


@kernel(inline=False)
def best_patch(w: World, number: int, stage: int) -> int:
    """The patch of a stretch that is most suitable for a stage. It is found when first asked for each day."""
    patches, stretch = w.patches, w.stretches[number]
    niche, habitat = w.niches[number, stage], w.habitat[stage]
    if niche.best_patch == NOBODY:
        niche.best_patch, best_value = patch_at(stretch.first_x, 0, patches.width), -1.0
        for patch in patches_of(w, stretch):
            value = habitat[patch] + TIE_BREAK * (patches.depth_m[patch] - patches.velocity_ms[patch])
            if value > best_value and patches.wet[patch]:
                niche.best_patch, best_value = patch, value
        _draw_core(w, stretch, niche, habitat, max(CORE_SHARE * best_value, 0.0))
    return niche.best_patch


@kernel
def _draw_core(w: World, stretch: Row, niche: Row, habitat: Floats, least: float) -> None:
    """Give a niche the rectangle round the patches whose suitability exceeds `least`.

    Each side of the stretch is moved inward until it meets such a patch, so the inside is never searched.
    """
    first_x, last_x, first_y, last_y = stretch.first_x, stretch.last_x, 0, w.patches.width
    while first_x < last_x and not _any_above(w, habitat, least, first_x, first_x + 1, first_y, last_y):
        first_x += 1
    if first_x == last_x:  # there is no such patch, so a cohort's range will be only its home
        first_x, last_x, first_y, last_y = last_x, stretch.first_x, last_y, 0
    else:
        while not _any_above(w, habitat, least, last_x - 1, last_x, first_y, last_y):
            last_x -= 1
        while not _any_above(w, habitat, least, first_x, last_x, first_y, first_y + 1):
            first_y += 1
        while not _any_above(w, habitat, least, first_x, last_x, last_y - 1, last_y):
            last_y -= 1
    niche.first_x, niche.last_x, niche.first_y, niche.last_y = first_x, last_x, first_y, last_y


@kernel
def _any_above(
    w: World, field: Floats, least: float, first_x: int, last_x: int, first_y: int, last_y: int
) -> bool:
    for x in range(first_x, last_x):
        for y in range(first_y, last_y):
            if field[patch_at(x, y, w.patches.width)] > least:
                return True
    return False


@kernel
def set_range(w: World, i: int) -> None:
    """Draw a cohort's range, which is the rectangle round its home and the most suitable water of its stretch."""
    c = w.cohorts[i]
    best_patch(w, c.stretch, stage_of(w, c))
    niche = niche_of(w, c)
    x, y = position(c.patch, w.patches.width)
    c.first_x, c.last_x = min(niche.first_x, x), max(niche.last_x, x + 1)
    c.first_y, c.last_y = min(niche.first_y, y), max(niche.last_y, y + 1)
