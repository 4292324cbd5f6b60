"""Keeps the Mesa objects in step with the engine's arrays. None is made until somebody asks for it."""

from typing import TYPE_CHECKING, Any

import numpy as np
from mesa.discrete_space import OrthogonalMooreGrid

from abm.agents.base import RowAgent
from abm.agents.cohort import Cohort
from abm.agents.mesa_compat import new_grid, sort_occupants
from abm.agents.sculpin import Sculpin
from abm.state.fields import Fish
from foodweb.errors import InputError

if TYPE_CHECKING:
    from abm.model import StreamModel

LEAST_IN_A_PATCH = -1e-9


class Mirror:
    """The agents of one model, by id, and its grid."""

    def __init__(
        self, model: "StreamModel", sculpin_class: type[Sculpin], cohort_class: type[Cohort]
    ) -> None:
        self.model, self.sculpin_class, self.cohort_class = model, sculpin_class, cohort_class
        self.agents: dict[int, RowAgent] = {}
        self.awake = False
        self._grid: OrthogonalMooreGrid | None = None
        self._offered: int | None = None
        self._last_seen: tuple[Fish, np.ndarray] | None = None

    def wake(self) -> None:
        """Make the agents, if nobody has asked for them before."""
        if not self.awake:
            self.awake = True
            self.sync()

    @property
    def grid(self) -> OrthogonalMooreGrid:
        if self._grid is None:
            layers = {name: self.model.simulation.layer(name) for name in self.model.simulation.layers}
            for name, field in self.model.simulation.layers.items():
                layers[name].flags.writeable = field.writable  # the others follow from each morning's flow
            self._grid = new_grid(layers, self.model.random)
            self.wake()
            for agent in self.agents.values():
                self._list(agent)
        return self._grid

    def claim_row(self) -> int | None:
        """For an agent's constructor: the row that it is being made for, or None if a user is adding it."""
        row, self._offered = self._offered, None
        if row is None:
            self.wake()
        return row

    def adopt(self, agent: RowAgent) -> None:
        """Start to keep a new agent in step."""
        self.agents[agent.unique_id] = agent
        self._list(agent)

    def remember(self) -> None:
        """Copy the rows before compiled code runs, so that an agent that dies keeps its last values."""
        self.check_layers()
        if self.awake:
            engine = self.model.simulation.engine
            fish = Fish(*(column[: engine.clock.fish].copy() for column in engine.world.fish))
            self._last_seen = fish, engine.world.cohorts[: engine.clock.cohorts].copy()

    def check_layers(self) -> None:
        """Refuse a value that the user has written into a layer of the grid, if it is out of range."""
        for name, field in self.model.simulation.layers.items() if self._grid is not None else ():
            values = self.model.simulation.layer(name) if field.writable else np.zeros(1)
            if not LEAST_IN_A_PATCH <= values.min() <= values.max() <= field.most:
                x, y = np.argwhere(~((values >= LEAST_IN_A_PATCH) & (values <= field.most)))[0]
                raise InputError(
                    f"The layer {name} is {values[x, y]} at ({x}, {y}). Set it from 0 to {field.most:g}."
                )

    def sync(self) -> None:
        """After compiled code: find each agent's row, remove the dead, make the newborn, refill the cells."""
        if not self.awake:
            return
        engine = self.model.simulation.engine
        fish, cohorts = engine.world.fish, engine.world.cohorts[: engine.clock.cohorts]
        rows = {
            identity: row
            for ids in (fish.id[: engine.clock.fish], cohorts["id"])
            for row, identity in enumerate(ids.tolist())
        }
        for identity, agent in self.agents.items():
            if identity in rows:
                agent._row = rows[identity]
            else:
                self._lay_to_rest(agent, *self._last_seen)  # type: ignore[misc]
        for agent in list(self.agents.values()):
            self._list(agent)
        for agent in [agent for agent in self.agents.values() if not agent.alive]:
            agent.remove()
        born: list[tuple[int, int, Any]] = [
            (fish.id[row], row, self.sculpin_class) for row in engine.living().tolist()
        ]
        born += [(cohorts["id"][row], row, self.cohort_class) for row in engine.living_cohorts().tolist()]
        for _, self._offered, kind in sorted(entry for entry in born if entry[0] not in self.agents):
            kind(self.model)

    def refresh(self, agent: RowAgent) -> None:
        """After one agent's own method: it may have died, or moved and displaced another."""
        if not agent.alive:
            agent.remove()
        elif self._grid is not None and (cell := self._grid[agent.pos]) is not agent._listed_in:
            for other in (agent, *cell.agents):
                if isinstance(other, RowAgent):
                    self._list(other)

    def release(self, agent: RowAgent) -> None:
        """Stop keeping a dead agent in step."""
        if agent._remains is None:
            world = self.model.simulation.engine.world
            self._lay_to_rest(agent, world.fish, world.cohorts)
        self._list(agent)
        self.agents.pop(agent.unique_id, None)

    @staticmethod
    def _lay_to_rest(agent: RowAgent, fish: Fish, cohorts: np.ndarray) -> None:
        row, agent._row = [agent._row], 0
        agent._remains = (
            Fish(*(column[row] for column in fish)) if isinstance(agent, Sculpin) else cohorts[row]
        )

    def _list(self, agent: RowAgent) -> None:
        """Have the right cell, and no other, list an agent."""
        if self._grid is None:
            return
        cell = None if (pos := agent.pos) is None else self._grid[pos]
        if cell is not agent._listed_in:
            if agent._listed_in is not None:
                agent._listed_in.remove_agent(agent)
            if cell is not None:
                cell.add_agent(agent)
                sort_occupants(cell)
            agent._listed_in = cell
