"""Every use of a private Mesa name, and every difference between Mesa 3.3 and 3.5."""

import copyreg
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

import mesa
import numpy as np
from mesa.discrete_space import Cell, CellCollection, OrthogonalMooreGrid, PropertyLayer


class Patch(Cell):
    """A cell that keeps its own neighbourhoods. Mesa caches them on the class, which keeps every model alive."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._near: dict[tuple[int, bool], CellCollection] = {}
        super().__init__(*args, **kwargs)

    def get_neighborhood(self, radius: int = 1, include_center: bool = False) -> CellCollection:  # type: ignore[override]
        if radius < 1:
            raise ValueError("radius must be at least 1")
        if (radius, include_center) not in self._near:
            found: dict[Cell, None] = {self: None}
            for _ in range(radius):
                found |= {near: None for cell in found for near in cell.connections.values()}
            cells = [cell for cell in found if include_center or cell is not self]
            self._near[radius, include_center] = CellCollection(cells, random=self.random)
        return self._near[radius, include_center]

    def _clear_cache(self) -> None:
        self._near.clear()
        self.__dict__.pop("neighborhood", None)


class SharedLayer(PropertyLayer):
    """A property layer over one of the engine's arrays."""

    def __init__(self, name: str, array: np.ndarray) -> None:
        self.name, self.dimensions = name, array.shape
        self._mesa_data = self._data = self._array = array

    def modify_cells(self, *args: Any, **kwargs: Any) -> None:
        super().modify_cells(*args, **kwargs)
        self._array[...] = self.data  # Mesa 3.3 puts the result in a new array
        self._mesa_data = self._array


def new_grid(layers: Mapping[str, np.ndarray], random: Random) -> OrthogonalMooreGrid:
    """A grid of `Patch`es whose layers share these arrays."""
    grid = OrthogonalMooreGrid(next(iter(layers.values())).shape, random=random, cell_klass=Patch)
    copyreg.dispatch_table.pop(grid.cell_klass, None)  # it would keep the grid alive
    for name, array in layers.items():
        grid.add_property_layer(SharedLayer(name, array))
    return grid


def sort_occupants(cell: Cell) -> None:
    """Put a cell's agents in order of id, so that the order does not depend on when anybody looked."""
    cell._agents.sort(key=lambda agent: agent.unique_id)


def forget_ids(model: mesa.Model) -> None:
    """Mesa 3.3 keeps each model's id counter on the `Agent` class, and with it the model."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


class _ByType(dict):
    """Mesa files an agent under its exact class only; this also finds a base class, or one with no agents."""

    def __init__(self, model: mesa.Model) -> None:
        self.model = model

    def __missing__(self, kind: type) -> mesa.agent.AgentSet:
        if self.model.registering:  # Mesa makes a class's set when this lookup fails
            raise KeyError(kind)
        members = [agent for agent in self.model.agents if isinstance(agent, kind)]
        return mesa.agent.AgentSet(members, random=self.model.random)


def find_subclasses_by_type(model: mesa.Model) -> None:
    """Let `agents_by_type[Sculpin]` work when the fish are of a subclass, or all dead."""
    model._agents_by_type = _ByType(model)


def split_mesas_scenario(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """A model's keywords, with the values of any `scenario` of Mesa 3.5's own among them; and that one's seed."""
    theirs: Any = keywords.get("scenario")
    if not any(kind.__module__.startswith("mesa.") for kind in type(theirs).__mro__):
        return dict(keywords), None
    values = {
        key: value for key, value in theirs.to_dict().items() if key not in ("rng", "model", "_scenario_id")
    }
    return values | {key: value for key, value in keywords.items() if key != "scenario"}, theirs.rng


def collect_first_row_once(collector: mesa.DataCollector, model: mesa.Model) -> None:
    """If the user collects on the step that the model just has, as is usual in Mesa, theirs replaces its row."""
    step, collect = model.steps, collector.collect

    def replacing(model: mesa.Model) -> None:
        del collector.collect
        if model.steps == step:
            for column in (*collector.model_vars.values(), getattr(collector, "_collection_steps", [])):
                del column[-1:]
        collect(model)

    collector.collect = replacing


def has_scheduled_events(model: mesa.Model) -> bool:
    """Whether Mesa 3.5 holds an event besides the daily step."""
    return len(getattr(model, "_event_list", ())) > 1


def count_steps(model: mesa.Model, steps: int) -> None:
    """Move Mesa's counters on, as that many steps would have."""
    model.steps += steps
    if hasattr(model, "_default_schedule"):
        model.time += steps
        model._default_schedule._current_event.time += steps


def extend_collector(
    collector: mesa.DataCollector, first_step: int, columns: Mapping[str, Sequence[Any]]
) -> None:
    """Add rows to a collector's model variables, as if it had collected on each step from `first_step`."""
    for name, values in columns.items():
        collector.model_vars[name].extend(values)
    if hasattr(collector, "_collection_steps"):
        collector._collection_steps.extend(range(first_step, first_step + len(next(iter(columns.values())))))


def keep_stepping_after_errors(model: mesa.Model) -> None:
    """After a step that raises, Mesa 3.5 schedules no other, and `step` would silently do nothing for ever."""
    step = model._user_step

    def guarded(*args: Any, **kwargs: Any) -> None:
        date = model.date
        try:
            step(*args, **kwargs)
        except BaseException:
            if hasattr(model, "_default_schedule"):
                model._default_schedule._schedule_next(model.time + 1)
            if model.date == date:
                count_steps(model, -1)
            raise

    model._user_step = guarded
