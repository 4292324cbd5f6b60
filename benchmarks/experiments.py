"""What the runner adds to the engine's own processor time, and its memory over 2,000 runs."""

import os
import tempfile
import time
from typing import Any
from unittest import mock

import psutil

from abm import launching
from abm.engine.simulation import Simulation
from abm.experiments import batch
from abm.experiments.execution.runner import Progress

SCENARIO = "ball-creek-2005"
GRID = {"sculpin.yoy_survival": [0.06, 0.08, 0.1, 0.12], "prey.capacity_g_m2": [5, 5.5, 6, 6.5, 7]}
RUNS, FEWER_RUNS = 2000, 200


class Timed(Simulation):
    """A simulation that adds the time of its making and running to `seconds`."""

    seconds = 0.0

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        Timed.seconds -= time.process_time()
        super().__init__(*args, **kwargs)
        Timed.seconds += time.process_time()

    def advance(self, days: int | None = None) -> None:
        Timed.seconds -= time.process_time()
        super().advance(days)
        Timed.seconds += time.process_time()


def _cost(**design: Any) -> tuple[float, float]:
    """The processor time of a batch written to disk, workers included; and of the engine in this process."""
    Timed.seconds = 0.0
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(launching, "Simulation", Timed):
        before = sum(os.times()[:4])
        batch(SCENARIO, out=folder, **design)
        return sum(os.times()[:4]) - before, Timed.seconds


def main() -> None:
    _cost(ranges=dict.fromkeys(GRID), samples=1, workers=1)  # so that importing and compiling are not timed
    memory_mb = {}

    def watch(now: Progress) -> None:
        if now.done % FEWER_RUNS == 0:
            memory_mb[now.done] = psutil.Process().memory_info().rss / 1e6

    total, engine = _cost(vary=GRID, replicates=RUNS // 20, workers=1, progress=watch)
    print(f"{RUNS:,} ten-year runs of {SCENARIO}: the engine takes {1000 * engine / RUNS:.0f} ms each")
    print(f"Memory after each {FEWER_RUNS}, MB:", *(f"{size:.1f}" for size in memory_mb.values()))
    print(f"The runner adds {total / engine - 1:.1%} to a grid; the limit is 25%.")
    total, engine = _cost(ranges=dict.fromkeys(GRID), samples=FEWER_RUNS, workers=1)
    print(
        f"It adds {total / engine - 1:.1%} to a Latin hypercube, where each run has its own values to check."
    )
    start, _ = _cost(replicates=4, workers=2, overrides={"run.end": "1984-05-05"})
    total, _ = _cost(ranges=dict.fromkeys(GRID), samples=FEWER_RUNS, workers=2)
    print(
        f"On two workers, which take {start:.1f} s to start, it adds {(total - start) / engine - 1:.1%} to that."
    )
