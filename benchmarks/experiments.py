"""What the runner adds to the engine's own processor time, and its memory over 2,000 runs and over futures."""

import os
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest import mock

import psutil

from abm import run
from abm.engine.simulation import Simulation
from abm.experiments import batch, compare
from abm.experiments.execution.runner import Progress
from abm.site import build_site, load_description

SCENARIO = "ball-creek-2005"
GRID = {"sculpin.yoy_survival": [0.06, 0.08, 0.1, 0.12], "prey.capacity_g_m2": [5, 5.5, 6, 6.5, 7]}
RUNS, FEWER_RUNS = 2000, 200
RECORDS = Path(__file__).parents[1] / "examples" / "climate"
FUTURES, FEWER_FUTURES = 100, 10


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
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(run, "Simulation", Timed):
        before = sum(os.times()[:4])
        batch(SCENARIO, out=folder, **design)
        return sum(os.times()[:4]) - before, Timed.seconds


def futures() -> None:
    """The memory of a comparison to 2059, in which each replicate draws its own weather."""
    names = {"gauge": "gauge", "temperature": "logger", "air": "air"}
    files = {key: {"file": str(RECORDS / f"{name}.csv")} for key, name in names.items()}
    brook = build_site(
        load_description(province="ridge-and-valley", area_km2=10, species=["brook trout"], **files)
    )
    warmer = {"kind": "warming", "degrees_c": 2, "air": True, "ramp_until": "2050-01-01"}
    memory_mb: list[float] = []
    compare(
        brook.scenario, {"warmer": {"actions": [warmer]}}, replicates=FUTURES, workers=1,
        overrides={"run.weather": "resampled", "run.end": "2059-12-31"},
        progress=lambda _: memory_mb.append(psutil.Process().memory_info().rss / 1e6),
    )  # fmt: skip
    few, many = max(memory_mb[:FEWER_FUTURES]), max(memory_mb)
    print(
        f"A comparison to 2059 peaks at {many:.0f} MB over {FUTURES} replicates of two futures, which is "
        f"{many / few:.2f} times its peak in the first {FEWER_FUTURES} runs."
    )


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
    futures()
