"""The unit of cost: one ten-year run of the plain Mesa peer, timed in this process."""

import time
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from benchmarks import plain_mesa


class Cost(NamedTuple):
    seconds: float
    fish_days: int


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time, over all threads, that `work` takes in several tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


@cache
def peer() -> Cost:
    """The mean cost of stepping the peer through ten years of Ball Creek, over three seeds."""
    streams = [plain_mesa.Stream(seed=seed) for seed in range(3)]
    start = time.process_time()
    for stream in streams:
        for _ in range(3650 - 134):
            stream.step()
    return Cost((time.process_time() - start) / 3, sum(stream.fish_days for stream in streams) // 3)
