"""The life of the sculpin that is being followed. Its past is found by repeating the run from its seed."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np

from abm.engine.simulation import Simulation
from abm.launching import begin
from abm.state.causes import Fate, fates
from abm.state.fields import coordinates
from abm.state.records import Move
from foodweb.errors import InputError

MOST_REPLAYED_PATCH_DAYS = 30_000_000
"""A few seconds' work. In a longer run a fish's story starts on the day that it is picked."""
GROWTH_POINTS, TRACK_POINTS, STORY_LINES = 120, 40, 40

MOVES = {
    Move.MORE_FOOD: "Moved to a better patch",
    Move.FOUND_TERRITORY: "Found a free territory",
    Move.TAKEOVER: "Took a smaller adult's territory",
    Move.DISPLACED: "Driven out by a larger adult",
    Move.AVOIDED_ADULT: "Left an adult's territory",
    Move.PATCH_DRIED: "Left a patch that dried",
    Move.MOVED_BY_USER: "Was moved",
    Move.LONG_MOVE: "Made a long move",
    Move.SWEPT_DOWNSTREAM: "Was swept downstream",
    Move.ARRIVED: "Arrived from beyond the reach",
}


class Sighting(NamedTuple):
    """A fish on one morning."""

    day: int
    x: int
    y: int
    length_mm: float
    weight_g: float
    condition: float
    age_days: int
    days_in_patch: int
    female: bool
    adult: bool
    holder: bool
    spawned: bool
    move: Move
    fate: int


def sighting(simulation: Simulation, identity: int) -> Sighting | None:
    """A fish that is alive, or that died on the last day. It reads the arrays, being called for every day."""
    world, day = simulation.engine.world, simulation.day
    fish = world.fish
    rows = np.flatnonzero(fish.id[: world.clock["fish"][0]] == identity)
    if not rows.size:
        return None
    row = rows[0]
    x, y = coordinates(int(fish.patch[row]), world.patches.width)
    return Sighting(
        day=day,
        x=x,
        y=y,
        length_mm=float(fish.length_mm[row]),
        weight_g=float(fish.weight_g[row]),
        condition=float(fish.weight_g[row] / fish.full_weight_g[row]),
        age_days=int(fish.age_days[row]),
        days_in_patch=day - int(fish.arrived[row]),
        female=bool(fish.female[row]),
        adult=bool(fish.length_mm[row] >= simulation.config.sculpin.adult_length_mm),
        holder=bool(world.patches.holder[fish.patch[row]] == row),
        spawned=day > 0 and bool(fish.spawned[row] == day - 1),
        move=Move(fish.move[row]),
        fate=int(fish.fate[row]),
    )


class Biography:
    """One fish's growth, track and story, kept up by `observe` after each day."""

    def __init__(self, simulation: Simulation, identity: int) -> None:
        now = sighting(simulation, identity)
        if now is None:
            raise InputError("That fish has just died. Pause the stream to pick one at leisure.")
        self.identity, self.start, self.last = identity, simulation.config.run.start, now
        self.growth: list[tuple[int, float, float]] = []
        self.track: list[tuple[int, int]] = []
        self.story: list[dict[str, Any]] = []
        self.days_holding = self.moves = 0
        self._fates = fates(simulation.config)
        work = simulation.day * (simulation.layer("wet").size + 10 * int(simulation.engine.clock.fish))
        self._whole = work <= MOST_REPLAYED_PATCH_DAYS
        if self._whole and simulation.day:
            past = begin(simulation.config, simulation.seed)
            past.advance(max(simulation.day - now.age_days - 1, 0))
            while past.day < simulation.day:
                self.observe(past)
                past.advance(1)
        self.observe(simulation)

    @property
    def alive(self) -> bool:
        return self.last.fate == Fate.ALIVE

    def observe(self, simulation: Simulation) -> None:
        """Note the fish as it is this morning."""
        now = sighting(simulation, self.identity)
        if now is None:
            if self.growth:  # an action takes its fish before the morning clears the dead away
                self.last = self.last._replace(fate=Fate.REMOVAL, holder=False)
                self._tell(simulation.day, "death", "Harvested or removed")
            return
        if not self.growth:
            arrival = "Joined the reach" if now.day else "In the reach at the start"
            self._tell(
                now.day,
                "life",
                f"{arrival if self._whole else 'First followed'}, {now.length_mm:.0f} mm long",
            )
        elif now.adult and not self.last.adult:
            self._tell(now.day, "life", "Grew to adult size")
        if now.move != Move.STAYED:
            fight = now.move in (Move.TAKEOVER, Move.DISPLACED)
            self._tell(now.day, "takeover" if fight else "move", MOVES[now.move])
            self.moves += 1
        if now.spawned:
            self._tell(now.day, "spawning", "Spawned")
        if now.fate != Fate.ALIVE:
            self._tell(now.day, "death", self._fates[now.fate].story)
        if self.track[-1:] != [(now.x, now.y)]:
            self.track.append((now.x, now.y))
        self.days_holding += now.holder and now.day > 0
        self.growth.append((now.day, round(now.length_mm, 2), round(now.weight_g, 3)))
        self.last = now

    def _tell(self, morning: int, kind: str, text: str) -> None:
        """Add a line, or count it with the last if that says the same."""
        date = self.start + dt.timedelta(max(morning - 1, 0))
        times = self.story.pop()["times"] + 1 if self.story and self.story[-1]["text"] == text else 1
        self.story.append({"date": date.isoformat(), "kind": kind, "text": text, "times": times})

    def summary(self) -> dict[str, Any]:
        """What the inspector shows."""
        every = len(self.growth) // GROWTH_POINTS + 1
        return self.last._asdict() | {
            "id": self.identity,
            "alive": self.alive,
            "moves": self.moves,
            "days_holding": self.days_holding,
            "growth": [*self.growth[:-1:every], self.growth[-1]],
            "track": self.track[-TRACK_POINTS:],
            "story": self.story[-STORY_LINES:][::-1],
        }
