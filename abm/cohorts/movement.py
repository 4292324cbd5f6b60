"""A cohort's daily move toward better growth, and its splitting and merging between stretches."""

from abm.cohorts.habitat import best_patch, claimed_area, set_range
from abm.cohorts.table import add_cohort, classmate, join, list_cohorts, lose
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.world import Row, World, patch_at, position
from foodweb.core.compiled import kernel


@kernel
def move_cohorts(w: World, first: int, last: int) -> None:
    """Each cohort in a range of rows steps toward the best patch in sight, which is a step beyond its range.

    It crosses into a stretch only if none of its class is there. One whose home is dry goes at once to the
    best patch of its stretch, and is stranded if there is none.
    """
    for i in range(first, min(last, w.clock[0].cohorts)):
        c = w.cohorts[i]
        if c.count <= 0.0:
            continue
        if w.patches.wet[c.patch]:
            _step(w, c)
            continue
        goal = _best_in_stretch(w, c, c.stretch)
        if goal == NOBODY:
            lose(w, i, 1.0, Fate.STRANDING.value)
        else:
            c.patch = goal


@kernel(inline=True)
def _best_in_stretch(w: World, c: Row, stretch: int) -> int:
    return best_patch(
        w, c, stretch, w.stretches[stretch].first_x, w.stretches[stretch].last_x, 0, w.patches.width
    )


@kernel
def _step(w: World, c: Row) -> None:
    step, width, stretch = w.cohort_rates.step_m, w.patches.width, w.stretches[c.stretch]
    first_x = max(c.first_x - step, w.stretches[_open(w, c, c.stretch - 1)].first_x)
    last_x = min(c.last_x + step, w.stretches[_open(w, c, c.stretch + 1)].last_x)
    goal = best_patch(w, c, c.stretch, first_x, last_x, max(c.first_y - step, 0), min(c.last_y + step, width))
    if goal == NOBODY:
        return
    x, y = position(c.patch, width)
    goal_x, goal_y = position(goal, width)
    x += min(max(goal_x - x, -step), step)
    y += min(max(goal_y - y, -step), step)
    if w.patches.wet[patch_at(x, y, width)]:
        c.patch = patch_at(x, y, width)
        if not stretch.first_x <= x < stretch.last_x:
            c.stretch += 1 if x >= stretch.last_x else -1
            list_cohorts(w)


@kernel(inline=True)
def _open(w: World, c: Row, there: int) -> int:
    """A neighbouring stretch if the cohort may enter it, or else its own."""
    free = 0 <= there < len(w.stretches) and classmate(w, c.species, c.born, c.stocked, there) == NOBODY
    return there if free else c.stretch


@kernel
def regroup(w: World, _first: int, _last: int) -> None:
    """A crowded cohort sends half its fish to a neighbouring stretch that has none of its class.

    A sparse one joins its class in a neighbouring stretch, unless that would crowd it.
    """
    p = w.cohort_rates
    list_cohorts(w)
    for c in w.cohorts[: w.clock[0].cohorts]:
        for there in (c.stretch + 1, c.stretch - 1):
            if c.count <= 0.0 or not 0 <= there < len(w.stretches):
                continue
            area, room = claimed_area(w, c), w.stretches[c.stretch].wet_area_m2
            mate = classmate(w, c.species, c.born, c.stocked, there)
            if mate == NOBODY and area > p.split_share * room and c.count > 4.0 * p.least_count:
                _split(w, c, there)
            elif mate != NOBODY and area < p.merge_share * room:
                together = area + claimed_area(w, w.cohorts[mate])
                if together < 0.5 * p.split_share * w.stretches[there].wet_area_m2:
                    join(w, mate, c.count, c.weight_g, c.best_g)
                    c.count = 0.0
    for i in range(w.clock[0].cohorts):
        set_range(w, i)


@kernel
def _split(w: World, c: Row, there: int) -> None:
    home = _best_in_stretch(w, c, there)
    if home != NOBODY:
        half = add_cohort(w, c.species, there, home, c.born, c.stocked)
        w.cohorts[half].fed_share = c.fed_share
        c.count /= 2.0
        join(w, half, c.count, c.weight_g, c.best_g)
        set_range(w, half)
