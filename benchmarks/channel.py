"""`read_channel` on a river of 1.2 km and on one ten times as long: time, peak memory, and time against 0.2.

Each release has a process of its own. They take turns, and their ratio is the median over the turns.
"""

import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

from benchmarks._release import TODAY, released
from benchmarks._rivers import course, write_points, write_rasters
from statistical_tools.hydraulics.gridded_channel import read_channel

TURNS = 7
SHORT_M = 1200
_TIMER = """
import sys, time, warnings
from abm.site import read_channel
warnings.simplefilter("ignore")
for line in sys.stdin:
    start = time.process_time()
    read_channel(line.strip(), "southwest").map.packed()
    print(time.process_time() - start, flush=True)
"""


def _line(shape: str, length_m: int) -> np.ndarray:
    if shape == "winding":
        return course(*[(100, 150), (100, -150)] * (length_m // 200), heading_deg=-30)
    return course((length_m, 0), heading_deg=45 * (shape == "diagonal"))


def _timer(source: Path) -> subprocess.Popen:
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", _TIMER], cwd=source, text=True, stdin=pipe, stdout=pipe)


def _seconds(timer: subprocess.Popen, path: Path) -> float:
    print(path, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def _cost(path: Path, timers: list[subprocess.Popen]) -> np.ndarray:
    """The least processor time in seconds, the peak of allocated memory in MB, and the time relative to 0.2's."""
    today, before = np.array([[_seconds(timer, path) for timer in timers] for _ in range(TURNS)]).T
    read_channel(path, "southwest")  # so that imports are not counted
    tracemalloc.start()
    read_channel(path, "southwest")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([today.min(), peak / 1e6, np.median(today / before)])


def main() -> None:
    cases = [("GeoTIFFs", write_rasters, shape) for shape in ("straight", "diagonal", "winding")]
    with released("0.2") as release, _timer(TODAY) as new, _timer(release) as old:
        for kind, write, shape in [*cases, ("Points", write_points, "winding")]:
            with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
                paths = (write(Path(folder), _line(shape, times * SHORT_M)) for times in (1, 10))
                short, long = (_cost(path, [new, old]) for path in paths)
            print(
                f"{kind}, {shape}: {short[0]:.2f} s and {long[0]:.2f} s, ratio {long[0] / short[0]:.1f}; "
                f"{short[1]:.0f} MB and {long[1]:.0f} MB, ratio {long[1] / short[1]:.1f}; "
                f"{short[2]:.2f} and {long[2]:.2f} times as long as 0.2 (target 1.5)",
                flush=True,
            )
