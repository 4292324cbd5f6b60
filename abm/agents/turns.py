"""The parts of a day that run in Python, agent by agent, because a user's class asks for them."""

from collections.abc import Callable
from functools import partial

import mesa

from abm.agents.base import RowAgent
from abm.agents.cohort import Cohort
from abm.agents.mirror import Mirror
from abm.agents.sculpin import Sculpin
from abm.cohorts.growth import grow_cohorts
from abm.cohorts.mortality import apply_cohort_mortality
from abm.cohorts.movement import move_cohorts
from abm.cohorts.reproduction import spawn_cohorts
from abm.engine.schedule import Process
from abm.sculpin.growth import grow_sculpin
from abm.sculpin.mortality import apply_sculpin_mortality
from abm.sculpin.movement import move_sculpin
from abm.sculpin.reproduction import spawn_sculpin
from foodweb.atp.parameters import AFDM_PER_WET

_METHODS: dict[Process, tuple[type[RowAgent], str]] = {
    grow_sculpin: (Sculpin, "grow"),
    apply_sculpin_mortality: (Sculpin, "survive"),
    move_sculpin: (Sculpin, "move"),
    spawn_sculpin: (Sculpin, "spawn"),
    grow_cohorts: (Cohort, "grow"),
    apply_cohort_mortality: (Cohort, "survive"),
    move_cohorts: (Cohort, "move"),
    spawn_cohorts: (Cohort, "spawn"),
}


def python_turns(mirror: Mirror) -> dict[Process, Callable[[], None]] | None:
    """The processes that subclasses override, or None if no Python agent needs a turn at all."""
    kinds: set[type] = {mirror.sculpin_class, mirror.cohort_class}
    if mirror.awake:
        kinds |= {kind for kind, members in mirror.model.agents_by_type.items() if len(members)}
    turns: dict[Process, Callable[[], None]] = {
        process: partial(_each, mirror, process)
        for process, (base, method) in _METHODS.items()
        if any(_overrides(kind, base, method) for kind in kinds)
    }
    watched = any(
        _overrides(kind, base, name)
        for kind in kinds
        for base in (Sculpin, Cohort)
        for name in ("__init__", "remove")
    )
    return turns if turns or watched or any(_overrides(kind, mesa.Agent, "step") for kind in kinds) else None


def _overrides(kind: type, base: type, method: str) -> bool:
    return issubclass(kind, base) and getattr(kind, method) is not getattr(base, method)


def _each(mirror: Mirror, process: Process) -> None:
    """Call one method of each agent, in the order that the compiled process would have taken them."""
    engine, (base, method) = mirror.model.simulation.engine, _METHODS[process]
    if process is spawn_sculpin and not engine.world.forcing["spawning"][engine.day]:
        return
    order = engine.world.fish.turn[: engine.clock.fish].tolist() if process is move_sculpin else None
    mirror.sync()
    by_row = {agent._row: agent for agent in mirror.agents.values() if isinstance(agent, base)}
    for row in sorted(by_row) if order is None else order:
        if row in by_row and by_row[row].alive:
            getattr(by_row[row], method)()
    # A meal that an overriding `grow` left undigested leaves the books as waste.
    w = engine.world
    if process is grow_sculpin:
        engine.record["sculpin_to_waste"] += AFDM_PER_WET * w.fish.meal_g[: engine.clock.fish].sum()
        w.fish.meal_g[:] = 0
    elif process is grow_cohorts:
        cohorts = w.cohorts[: engine.clock.cohorts]
        engine.record["cohorts_to_waste"] += cohorts["count"] @ cohorts["assimilated_g"]
        cohorts["assimilated_g"] = 0
    engine.make_room_for_today()  # the agents may have used up the rows kept for today's births
    mirror.remember()


def take_steps(mirror: Mirror) -> None:
    """At the end of the day, step each agent that has a `step` of its own, in random order."""
    mirror.sync()
    everyone = mirror.model.agents
    stepping = [agent for agent in everyone if type(agent).step is not mesa.Agent.step]
    mirror.model.random.shuffle(stepping)
    for agent in stepping:
        if agent in everyone:
            agent.step()
    mirror.remember()
