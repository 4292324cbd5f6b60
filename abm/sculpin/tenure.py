"""The history of territories. A tenure is the run of days at whose end one fish held one patch."""

from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.records import Move
from abm.state.world import World
from foodweb.core.compiled import kernel


@kernel
def note_tenures(w: World, _first: int, _last: int) -> None:
    """Begin the tenure of each new holder, and end that of one which a larger adult has outranked."""
    fish, clock = w.fish, w.clock[0]
    for i in range(clock.fish):
        holds = w.patches.holder[fish.patch[i]] == i
        if holds == (fish.held_since[i] >= 0):
            continue
        if holds:
            fish.held_since[i] = clock.day
            if fish.arrived[i] != clock.day:
                fish.held_by[i] = Move.STAYED.value
        elif fish.fate[i] == Fate.ALIVE.value:
            end_tenure(w, i, Move.STAYED.value)


@kernel
def end_tenure(w: World, i: int, why: int) -> None:
    """Log the tenure of a fish that is still in its patch. `why` is a `Move`, or minus a fate."""
    fish, clock = w.fish, w.clock[0]
    if fish.held_since[i] < clock.day:
        if clock.tenures == len(w.tenures):
            _forget_older_half(w)
        holder, row = w.patches.holder[fish.patch[i]], w.tenures[clock.tenures]
        clock.tenures += 1
        row.fish = fish.id[i]
        row.patch = fish.patch[i]
        row.first_day = fish.held_since[i]
        row.end_day = clock.day
        row.length_mm = fish.length_mm[i]
        row.began = fish.held_by[i]
        row.took_from = fish.rival[i] if fish.held_by[i] == Move.TAKEOVER.value else 0
        row.lost_to = 0 if holder == NOBODY or holder == i else fish.id[holder]  # noqa: SIM109
        row.ended = Move.STAYED.value if row.lost_to and why != Move.DISPLACED.value else why
    fish.held_since[i] = -1


@kernel(inline=True)
def _forget_older_half(w: World) -> None:
    clock = w.clock[0]
    kept = clock.tenures // 2
    clock.tenures_whole_from = w.tenures[clock.tenures - kept - 1].end_day
    for row in range(kept):
        w.tenures[row] = w.tenures[clock.tenures - kept + row]
    clock.tenures = kept
