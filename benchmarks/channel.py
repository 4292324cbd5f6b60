"""`read_channel` on a river of 1.2 km and on one ten times as long: the ratios of time and of peak memory."""

import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

from benchmarks._rivers import course, write_points, write_rasters
from statistical_tools.hydraulics.gridded_channel import read_channel

REPEATS = 5
SHORT_M = 1200


def _line(shape: str, length_m: int) -> np.ndarray:
    if shape == "winding":
        return course(*[(100, 150), (100, -150)] * (length_m // 200), heading_deg=-30)
    return course((length_m, 0), heading_deg=45 * (shape == "diagonal"))


def _cost(path: Path) -> np.ndarray:
    """The least processor time in seconds, and the peak of allocated memory in MB."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        read_channel(path, "southwest").map.packed()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read_channel(path, "southwest")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak / 1e6])


def main() -> None:
    cases = [("GeoTIFFs", write_rasters, shape) for shape in ("straight", "diagonal", "winding")]
    for kind, write, shape in [*cases, ("Points", write_points, "winding")]:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            short, long = (_cost(write(Path(folder), _line(shape, times * SHORT_M))) for times in (1, 10))
        print(
            f"{kind}, {shape}: {short[0]:.2f} s and {long[0]:.2f} s, ratio {long[0] / short[0]:.1f}; "
            f"{short[1]:.0f} MB and {long[1]:.0f} MB, ratio {long[1] / short[1]:.1f}"
        )
