"""What the water offers each species' young and older fish: suitability by patch, and its sums by stretch."""

import math
from typing import Any

from abm.cohorts.rates import preferences, suitability, velocity_refuge_share
from abm.plugins.catalogue import Slot
from abm.state.fields import NOBODY, Floats
from abm.state.world import OLDER, STAGES, YOUNG, Row, World, apply_user_rates, patch_at, span_of, today
from foodweb.core.compiled import kernel
from foodweb.core.lanes import (
    LANES,
    anywhere,
    block,
    blocks,
    first_lane,
    highest,
    last_lane,
    places,
    total,
    where,
    zeros,
)

YOUNG_OF_MATURE = 0.6
"""A small species' fish are young only up to this share of their mature length. This and the next are assumed."""
LEAST_SUITABILITY = 0.02
"""Any water holds fish at least as well as this, so that crowding has a bound."""
CORE_SHARE = 0.5
"""A range is drawn round the patches that are at least this share as suitable as the best."""


@kernel(inline=True)
def stage_of(w: World, c: Row) -> int:
    """A cohort's row of `w.habitat`, and its column of `w.niches`."""
    limit_mm = min(w.cohort_rates.young_length_mm, YOUNG_OF_MATURE * w.species[c.species].maturity_length_mm)
    return STAGES * c.species + (YOUNG if c.length_mm < limit_mm else OLDER)


@kernel(inline=True)
def preference_scale(w: World, stage: int) -> float:
    """The depths and currents that a stage prefers, over its species' own."""
    return w.cohort_rates.young_preference if stage % STAGES == YOUNG else 1.0


@kernel(inline=True)
def niche_of(w: World, c: Row) -> Row:
    """What a cohort's stretch offers it."""
    return w.niches[c.stretch, stage_of(w, c)]


@kernel(inline=True)
def foraged(suitable: float, per_open_value: float) -> float:
    """How fully fish feed over a patch of this suitability. They leave cover to do so."""
    return min(suitable * per_open_value, 1.0)


@kernel
def survey_habitat(w: World, _first: int, _last: int) -> None:
    """Each stage's suitability in each patch, and its niche in each stretch."""
    for stretch in w.stretches:
        wet = zeros()
        for here in blocks(*span_of(w, stretch)):
            wet += w.patches.wet[here]
            w.patches.homes[here] = zeros()
        stretch.wet_area_m2 = total(wet)
    for stage in range(len(w.habitat)):
        _rate_patches(w, stage)
        for stretch in range(len(w.stretches)):
            _sum_niche(w, stretch, stage)


@kernel
def _rate_patches(w: World, stage: int) -> None:
    """Fill in a stage's suitability.

    Restoration makes good a share of what depth and current take from the suitability that the cover allows.
    """
    p, gain, habitat = w.cohort_rates, today(w).habitat_gain, w.habitat[stage]
    wet, depth, velocity, cover = w.patches.wet, w.patches.depth_m, w.patches.velocity_ms, w.patches.cover
    likes = preferences(preference_scale(w, stage), w.species[stage // STAGES])
    open_value = p.open_water_value
    for here in blocks(0, len(habitat)):
        habitat[here] = suitability(depth[here], velocity[here], cover[here], open_value, likes)
    apply_user_rates(w, Slot.SUITABILITY, 0, len(habitat), stage)
    if gain > 0.0:
        for here in blocks(0, len(habitat)):
            ideal = where(wet[here], velocity_refuge_share(zeros(), cover[here], open_value, likes), 0.0)
            habitat[here] += gain * max(ideal - habitat[here], 0.0)


@kernel(fused=True)
def _sum_niche(w: World, number: int, stage: int) -> None:
    stretch, niche, habitat = w.stretches[number], w.niches[number, stage], w.habitat[stage]
    velocity, depth, cover = w.patches.velocity_ms, w.patches.depth_m, w.patches.cover
    spaces = current = water = shelter = zeros()
    for here in blocks(*span_of(w, stretch)):
        spaces += habitat[here]
        current += habitat[here] * velocity[here]
        water += habitat[here] * depth[here]
        shelter += habitat[here] * cover[here]
    space = total(spaces)
    niche.space_m2 = space + LEAST_SUITABILITY * stretch.wet_area_m2
    niche.velocity_ms = total(current) / max(space, 1e-300)
    niche.depth_m = total(water) / max(space, 1e-300)
    niche.cover = total(shelter) / max(space, 1e-300)
    niche.best_patch = NOBODY


@kernel
def best_patch(w: World, number: int, stage: int) -> int:
    """The most suitable patch of a stretch. It and the niche's range are found when first asked for each day."""
    stretch, niche, habitat = w.stretches[number], w.niches[number, stage], w.habitat[stage]
    if niche.best_patch == NOBODY:
        wet, depth, velocity = w.patches.wet, w.patches.depth_m, w.patches.velocity_ms
        values, choices = zeros() - 1.0, zeros() + patch_at(stretch.first_x, 0, w.patches.width)
        for here in blocks(*span_of(w, stretch)):
            value = habitat[here] + 1e-9 * (
                depth[here] - velocity[here]
            )  # of equals, the deepest and slowest
            better = (value > values) & wet[here]
            values, choices = where(better, value, values), where(better, places(here), choices)
        niche.best_patch = first_best(values, choices)
        _draw_range(habitat, w.patches.width, stretch, niche, max(CORE_SHARE * highest(values), 0.0))
    return niche.best_patch


@kernel(inline=True)
def first_best(values: Any, patches: Any) -> int:
    """Of some lanes of patches, the first of those with the highest value."""
    return int(-highest(where(values == highest(values), -patches, -math.inf)))


@kernel(inline=True)
def _draw_range(habitat: Floats, width: int, stretch: Row, niche: Row, least: float) -> None:
    first_x, last_x = stretch.last_x, stretch.first_x
    first_y, last_y = width, 0
    for y in range(0, width, LANES):
        columns = zeros() > 0.0
        for x in range(stretch.first_x, stretch.last_x):
            suits = habitat[block(patch_at(x, y, width), patch_at(x, width, width))] > least
            columns |= suits
            if anywhere(suits):
                first_x, last_x = min(first_x, x), max(last_x, x + 1)
        if anywhere(columns):
            first_y, last_y = min(first_y, y + first_lane(columns)), y + last_lane(columns) + 1
    niche.first_x, niche.last_x = first_x, last_x
    niche.first_y, niche.last_y = first_y, last_y
