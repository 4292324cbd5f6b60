"""Today's engine beside release 0.2's: the time of a run, and of the first run's compiling.

Each release has a process of its own and an empty cache. They take turns, and a ratio is the median over the turns.
Compiling uses every core, so it is given both as the wait and as processor time.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._release import TODAY, released

COMPILES = 3
TURNS = {"ball-creek": 101, "ball-creek-2005": 101, "mack-creek": 15, "twisp": 15}
_TIMER = """
import os, sys, time
from abm import StreamModel, load_scenario
def clocks():
    return time.perf_counter(), time.process_time() + sum(os.times()[2:4])
for line in sys.stdin:
    name, seed = line.split()
    scenario, start = load_scenario(name), clocks()
    StreamModel(scenario, rng=int(seed)).advance()
    print(*(now - then for now, then in zip(clocks(), start)), flush=True)
"""
WAIT, PROCESSOR = 0, 1


@contextmanager
def timer(source: Path) -> Iterator[Callable[[str, int], np.ndarray]]:
    """A function that gives the elapsed and processor seconds of one run, from making the model to its last day."""
    with (
        TemporaryDirectory() as cache,
        subprocess.Popen(
            [sys.executable, "-c", _TIMER], cwd=source, env=os.environ | {"THALWEG_CACHE_DIR": cache}, text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
        ) as process,
    ):  # fmt: skip

        def seconds(scenario: str, seed: int) -> np.ndarray:
            print(scenario, seed, file=process.stdin, flush=True)
            return np.array(process.stdout.readline().split(), float)

        yield seconds


def main() -> None:
    compiles = []
    with released("0.2") as release:
        for turn in range(COMPILES):
            with timer(TODAY) as new, timer(release) as old:
                compiles.append([one("ball-creek", 0) - one("ball-creek", 0) for one in (new, old)])
                for name, turns in TURNS.items() if turn == 0 else ():
                    runs = np.array([[new(name, seed), old(name, seed)] for seed in range(turns + 1)])
                    runs = runs[1:, :, PROCESSOR]
                    today, first = 1000 * np.median(runs, axis=0)
                    print(
                        f"{name}: {today:.0f} ms a run, against {first:.0f}: "
                        f"{np.median(runs[:, 0] / runs[:, 1]):.2f} of its processor time",
                        flush=True,
                    )
    for clock, label in ((WAIT, "the wait (at most 2)"), (PROCESSOR, "processor time, helpers included")):
        today, first = np.median(compiles, axis=0)[:, clock]
        print(
            f"compiling ball-creek, {label}: {today:.1f} s, against {first:.1f}: {today / first:.2f} as long"
        )
