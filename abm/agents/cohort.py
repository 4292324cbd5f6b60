"""A cohort as a Mesa agent."""

from typing import TYPE_CHECKING

import numpy as np

from abm.agents.base import RowAgent, checked
from abm.cohorts.growth import grow_cohorts
from abm.cohorts.mortality import apply_cohort_mortality
from abm.cohorts.movement import move_cohorts, set_range
from abm.cohorts.reproduction import spawn_cohorts
from abm.cohorts.table import kill_fish, list_cohorts
from abm.engine.releases import add_fish
from abm.state.causes import Fate
from abm.state.fields import coordinates
from abm.state.world import Row
from foodweb.bass.bioenergetics import dry_weight, length_at
from foodweb.errors import InputError
from foodweb.species.traits import HEAVIEST_G

if TYPE_CHECKING:
    from abm.model import StreamModel

COUNTS, WEIGHTS_G = (0, 1e12), (1e-4, HEAVIEST_G)


class Cohort(RowAgent):
    """The fish of one species and year class in one stretch. The `model` makes them; a `stock` action adds more.

    Override `grow`, `survive`, `move`, `spawn` or `step` in a subclass, and pass it as `cohort_class`.
    """

    _argument = "cohort_class"

    def __init__(self, model: "StreamModel") -> None:
        if (row := model._mirror.claim_row()) is None:
            raise InputError(
                'Add a cohort with model.add_action(kind="stock", species=..., count=..., length_mm=...).'
            )
        self._row = row
        super().__init__(model)

    @property
    def _own(self) -> Row:
        return (self._engine.world.cohorts if self._remains is None else self._remains)[self._row]

    def _id(self) -> int:
        return int(self._own["id"])

    def _patch(self) -> int:
        return int(self._own["patch"])

    def _lives(self) -> bool:
        return bool(self._own["count"] > 0)

    def _go(self, patch: int) -> None:
        w, c = self._engine.world, self._own
        x, _ = coordinates(patch, w.patches.width)
        c["patch"], c["stretch"] = patch, np.searchsorted(w.stretches["last_x"], x, side="right")
        list_cohorts(self._engine.packed)
        set_range(self._engine.packed, self._row)

    def _die(self, cause: int) -> None:
        self._lose(self.count, cause)

    def _lose(self, dead: float, cause: int) -> None:
        """The dead take their undigested meals with them."""
        self._engine.record["cohorts_to_waste"] += dead * self._own["assimilated_g"]
        kill_fish(self._engine.packed, self._row, float(dead), cause)

    @property
    def _traits(self) -> Row:
        return self._engine.world.species[self._own["species"]]

    @property
    def species(self) -> str:
        """Its label in the scenario."""
        return self.model.simulation.labels[self._own["species"]]

    @property
    def age_days(self) -> int:
        """Days since it emerged."""
        return self._engine.day - int(self._own["born"])

    @property
    def length_mm(self) -> float:
        """Mean total length."""
        return float(self._own["length_mm"])

    @property
    def count(self) -> float:
        """The number of fish. Lowering it counts as removal, and raising it as stocking."""
        return float(self._own["count"])

    @count.setter
    def count(self, count: float) -> None:
        if not self.alive:
            return
        c, more = self._own, checked("count", count, *COUNTS) - self.count
        if self._engine.world.cohort_rates.whole_fish and more % 1:
            raise InputError(f"With cohorts.whole_fish, a count should be a whole number, not {count!r}.")
        if more > 0:
            c["assimilated_g"] *= self.count / (self.count + more)
            add_fish(self._engine, self._row, more)
        else:
            self._lose(-more, Fate.REMOVAL.value)
            self.model._mirror.refresh(self)

    @property
    def weight_g(self) -> float:
        """Mean live weight."""
        return float(self._own["weight_g"])

    @weight_g.setter
    def weight_g(self, weight_g: float) -> None:
        c, s, weight = self._own, self._traits, checked("weight_g", weight_g, *WEIGHTS_G)
        if self.alive:
            gained = dry_weight(weight, s) - dry_weight(self.weight_g, s)
            self._engine.record["additions_to_cohorts"] += self.count * gained
            c["weight_g"], c["best_g"] = weight, max(weight, c["best_g"])
            c["length_mm"] = length_at(float(c["best_g"]), s)

    def grow(self) -> None:
        """Digest today's meal and respire."""
        self._run(grow_cohorts, self._row)

    def survive(self) -> None:
        """Lose fish to heat, floods, low water, size, crowding, hunger and age."""
        self._run(apply_cohort_mortality, self._row)

    def move(self) -> None:
        """Take the best home within a step."""
        self._run(move_cohorts, self._row)

    def spawn(self) -> None:
        """Lay a day's eggs, if its species is in season and some of it is mature."""
        self._engine.make_room_for_cohorts(1)
        self._run(spawn_cohorts, self._row)
