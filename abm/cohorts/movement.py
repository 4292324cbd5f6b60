"""A cohort's daily move toward better growth."""

from abm.cohorts.habitat import best_patch
from abm.cohorts.ranks import classmate, list_cohorts, lose
from abm.scenario.cohorts import CohortRates
from abm.state.records import Fate
from abm.state.world import NOBODY, Patches, Row, Rows, Shoals, patch_at
from foodweb.core.compiled import kernel


@kernel
def move_cohorts(
    rows: tuple[int, int], shoals: Shoals, patches: Patches, stretches: Rows, clock: Row, tallies: Rows,
    record: Row, p: CohortRates,
) -> None:  # fmt: skip
    """Each cohort in a range of rows steps toward the best patch in sight, which is a step beyond its range.

    It crosses into a stretch only if none of its class is there. One whose home is dry goes at once to the
    best patch of its stretch, and is stranded if there is none.
    """
    width = patches.width
    for i in range(rows[0], rows[1]):
        c = shoals.cohorts[i]
        if c.count <= 0.0:
            continue
        stretch = stretches[c.stretch]
        if not patches.wet[c.patch]:
            goal = best_patch(c, stretch.first_x, stretch.last_x, 0, width, shoals, patches, stretch, p)
            if goal == NOBODY:
                lose(c, 1.0, Fate.STRANDING.value, shoals.species[c.species], tallies[c.species], record)
            else:
                c.patch = goal
            continue
        first_x = max(c.first_x - p.step_m, stretches[_open(c, -1, shoals, stretches)].first_x)
        last_x = min(c.last_x + p.step_m, stretches[_open(c, 1, shoals, stretches)].last_x)
        first_y, last_y = max(c.first_y - p.step_m, 0), min(c.last_y + p.step_m, width)
        goal = best_patch(c, first_x, last_x, first_y, last_y, shoals, patches, stretch, p)
        if goal == NOBODY:
            continue
        x = _toward(c.patch // (width + 1), goal // (width + 1), p.step_m) - 1
        y = _toward(c.patch % (width + 1), goal % (width + 1), p.step_m) - 1
        if patches.wet[patch_at(x, y, width)]:
            c.patch = patch_at(x, y, width)
            if not stretch.first_x <= x < stretch.last_x:
                c.stretch += 1 if x >= stretch.last_x else -1
                list_cohorts(shoals, stretches, clock)


@kernel(inline=True)
def _open(c: Row, direction: int, shoals: Shoals, stretches: Rows) -> int:
    """The next stretch in a direction if the cohort may enter it, or else its own."""
    there = c.stretch + direction
    if (
        0 <= there < len(stretches)
        and classmate(c.species, c.born, c.stocked, there, shoals, stretches) == NOBODY
    ):
        return there
    return c.stretch


@kernel(inline=True)
def _toward(start: int, goal: int, step: int) -> int:
    return start + min(max(goal - start, -step), step)
