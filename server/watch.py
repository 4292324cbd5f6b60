"""One tab's run: its scenario, what the user has changed, and the simulation as far as it has gone."""

import datetime as dt
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from abm.experiments.summaries import DEFAULT_SEED
from abm.launching import begin
from abm.scenario.loading import BUILT_IN, DEFAULT, load_scenario
from abm.scenario.schema import Scenario
from foodweb.errors import InputError
from server.biography import Biography
from server.flow_file import with_flow
from server.frames import Painter
from server.limits import check_fish, check_size
from server.marks import Mark, marks_of_the_day
from statistical_tools.readers import Upload

MARKED_DAYS = 7
"""Events are marked for this many days at the end of a longer stride."""
LONGEST_STRIDE_S = 0.25
"""A long stride returns early, so that the page shows its progress and can stop it."""


@dataclass(frozen=True)
class Recipe:
    """A scenario, and the changes made to it on the page."""

    base: Scenario
    seed: int
    settings: Mapping[str, float] = field(default_factory=dict)
    actions: tuple[Mapping[str, Any], ...] = ()

    def scenario(self) -> Scenario:
        """The scenario that gives this run on the command line."""
        actions = [action.model_dump(exclude_none=True) for action in self.base.actions] + list(self.actions)
        run = {"run.seed": self.seed, "run.replicates": 1}
        return load_scenario(self.base, {**self.settings, **run, "actions": actions}, warn_unused=False)


def _unseeded(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"run": scenario.run.model_copy(update={"seed": None})})


class Watch:
    """A run that is being watched. A change that raises `InputError` leaves it as it was."""

    opening: ClassVar[Scenario | None] = None
    """What a new tab shows, if not the default scenario."""

    def __init__(self, scenario: Scenario | None = None) -> None:
        self.offered: dict[str, Scenario] = {}
        self.painter = Painter()
        self.selected: dict[str, int] = {}
        self.biography: Biography | None = None
        self.offer(scenario or self.opening or load_scenario(DEFAULT))

    def offer(self, scenario: Scenario) -> None:
        """Start a scenario, and add it to the picker unless it is a built-in one."""
        self._start(Recipe(scenario, DEFAULT_SEED if scenario.run.seed is None else scenario.run.seed))
        bare = _unseeded(scenario)
        self.choice = next((name for name in BUILT_IN if _unseeded(load_scenario(name)) == bare), "")
        if not self.choice:
            self.choice = f"own:{scenario.name}"
            self.offered[self.choice] = scenario

    def choose(self, choice: str) -> None:
        """Start a scenario of the picker. No other name is accepted, so the page cannot name a file."""
        if choice not in BUILT_IN and choice not in self.offered:
            raise InputError(f"There is no scenario {choice!r}. Pick one from the list.")
        self.offer(self.offered.get(choice) or load_scenario(choice))

    def _start(self, recipe: Recipe) -> None:
        scenario = recipe.scenario()
        check_size(scenario)
        self.simulation, self.recipe = begin(scenario, recipe.seed), recipe
        self.marks: list[Mark] = []
        self.selected, self.biography = {}, None
        self.painter.start_again()

    def reset(self) -> None:
        """Go back to the first day and drop the page's actions. The settings and the seed stay."""
        self._start(replace(self.recipe, actions=()))

    def rewind(self) -> None:
        """Go back to the first day of the same run."""
        self._start(self.recipe)

    def set_seed(self, seed: int) -> None:
        """Start again with another seed."""
        self._start(replace(self.recipe, seed=seed))

    def set_parameters(self, settings: Mapping[str, float]) -> None:
        """Start again with these values in place of the scenario's."""
        self._start(replace(self.recipe, settings=dict(settings)))

    def use_flow(self, upload: Upload, unit: str | None) -> None:
        """Start again on the flow in a file, without the page's actions."""
        self._start(replace(self.recipe, base=with_flow(self.recipe.base, upload, unit), actions=()))

    def act(self, action: Mapping[str, Any]) -> None:
        """Add an action, dated today."""
        if not self.simulation.days_left:
            raise InputError("The run is over. Go back to an earlier date to act on it.")
        recipe = replace(
            self.recipe, actions=(*self.recipe.actions, {"date": self.simulation.date, **action})
        )
        self.simulation.add_action(action)
        self.recipe = recipe
        self.painter.resend()

    def undo(self, number: int) -> None:
        """Start again without one of the page's actions."""
        kept = tuple(action for place, action in enumerate(self.recipe.actions) if place != number)
        self._start(replace(self.recipe, actions=kept))

    def select(self, selected: Mapping[str, int]) -> None:
        """Inspect a `fish` or a `cohort` by its id, or the patch at `x` and `y`, or nothing."""
        length, width = self.simulation.layer("wet").shape
        if "x" in selected and not (0 <= selected["x"] < length and 0 <= selected["y"] < width):
            raise InputError("That patch is outside the reach.")
        self.biography = Biography(self.simulation, selected["fish"]) if "fish" in selected else None
        self.selected = dict(selected)

    def advance(self, days: int) -> None:
        """Simulate so many days, or as many of them as there is time for."""
        simulation, deadline = self.simulation, time.monotonic() + LONGEST_STRIDE_S
        end, stride, self.marks = simulation.day + simulation.days_within(days), 1, []
        while (left := end - simulation.day) > 0:
            check_fish(int(simulation.engine.clock.fish))
            following = self.biography is not None and self.biography.alive
            simulation.advance(1 if following else max(min(stride, left - MARKED_DAYS), 1))
            stride = min(2 * stride, 64)
            if self.biography and following:
                self.biography.observe(simulation)
            if left <= MARKED_DAYS:
                self.marks += marks_of_the_day(simulation)
            if time.monotonic() > deadline:
                break

    def day_of(self, date: dt.date) -> int:
        """The days from the start of the run to a date."""
        return (date - self.simulation.config.run.start).days
