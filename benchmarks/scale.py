"""How time and memory grow with the reach, the fish and the years."""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np

from abm.engine.simulation import Simulation
from abm.scenario.loading import load_scenario
from thalweg.report.run.results import write_run

MILLION_FISH_M = 477_000
"""Ball Creek's 63 starting fish in each 30 m."""


def cost(name: str, changes: dict[str, Any], seeds: int = 1) -> tuple[float, int]:
    """Processor seconds and fish-days of whole runs."""
    scenario, seconds, fish_days = load_scenario(name, changes), 0.0, 0
    for seed in range(seeds):
        start = time.process_time()
        simulation = Simulation(scenario, seed)
        simulation.advance()
        seconds += time.process_time() - start
        fish_days += int(simulation.daily()[["sculpin", "cohort_fish"]].sum().sum())
    return seconds, fish_days


def memory(name: str, changes: dict[str, Any]) -> tuple[int, int, float]:
    """A run's peak allocation, the bytes of its day-by-day records and forcing, and its mean number of fish."""
    scenario = load_scenario(name, changes)
    tracemalloc.start()
    simulation = Simulation(scenario, 1)
    simulation.advance()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    w = simulation.engine.world
    records = sum(table.nbytes for table in (w.days, w.species_days, w.forcing, w.censuses))
    return peak, records, simulation.daily()[["sculpin", "cohort_fish"]].mean().sum()


def reach_length() -> None:
    three_years = {"run.end": "1987-05-04"}
    culvert = {"kind": "barrier", "date": "1987-10-06", "at_m": 140, "upstream_passage": 0.1}
    whole_fish = {"run.end": "1990-10-06", "cohorts.whole_fish": True, "actions": [culvert]}
    for name, changes in (
        ("ball-creek-2005", three_years),
        ("ball-creek", three_years),
        ("mack-creek", {"run.end": "1990-10-06"}),
        ("mack-creek", whole_fish),
    ):
        short, long = (changes | {"reach.length_m": metres} for metres in (300, 3000))
        cost(name, short)
        ratios = [np.divide(*cost(name, long)) / np.divide(*cost(name, short, 10)) for _ in range(3)]
        (near, _, few), (far, _, many) = memory(name, short), memory(name, long)
        print(
            f"{name}{', whole fish' * (changes is whole_fish)}, 3,000 m over 300 m: "
            f"time per fish-day × {np.median(ratios):.2f}, "
            f"memory per fish × {far / many / (near / few):.2f} (limit 1.3)"
        )


def years() -> None:
    steady = {"flow.by_day_m3s": 0.28, "reach.length_m": 300}
    (peak, records, _), (later_peak, later_records, _) = (
        memory("ball-creek", steady | {"run.end": end}) for end in ("1989-05-03", "2034-05-03")
    )
    print(
        f"50 years over 5: memory grows by {(later_peak - peak) / (later_records - records):.2f} × the records' growth"
    )


def log_of_moves() -> None:
    """What recording adds to the peak memory of `thalweg run`, whose other tables grow with the years."""

    def peak(end: str, recorded: bool) -> tuple[int, int]:
        changes = {
            "flow.by_day_m3s": 0.28,
            "reach.length_m": 150,
            "run.end": end,
            "run.record_moves": recorded,
        }
        scenario, most = load_scenario("ball-creek-2005", changes), [0]

        def note(_: int) -> None:  # while the run goes, and so before its last tables are made
            most[0] = tracemalloc.get_traced_memory()[1]

        with tempfile.TemporaryDirectory() as folder:
            tracemalloc.start()
            write_run(Path(folder), scenario, workers=1, movie=False, advance=note, report=False)
            tracemalloc.stop()
            return most[0], Path(folder, "moves.csv").stat().st_size if recorded else 0

    peak("1984-06-01", True)
    for span, end in ((5, "1989-05-03"), (50, "2034-05-03")):
        (logged, file_bytes), (plain, _) = peak(end, True), peak(end, False)
        print(
            f"{span} years of moves: {file_bytes / 1e6:.0f} MB on disk, {(logged - plain) / 1e6:.0f} MB of memory"
        )


def million_fish() -> None:
    """In a process of its own, whose peak resident memory includes Python and every library."""
    code = "from benchmarks.scale import year_of_a_million; year_of_a_million()"
    result = json.loads(subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout)
    print(
        f"{result['start']:,} sculpin for a year ({result['most']:,} at most): {result['peak_gb']:.2f} GB (limit 1)"
    )


def year_of_a_million() -> None:
    import resource  # not on Windows

    changes = {"reach.length_m": MILLION_FISH_M, "run.end": "1985-05-03"}
    simulation = Simulation(load_scenario("ball-creek-2005", changes), 1)
    start = int(simulation.engine.clock.fish)
    simulation.advance()
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )
    print(json.dumps({"start": start, "most": int(simulation.daily()["sculpin"].max()), "peak_gb": peak_gb}))


def main() -> None:
    reach_length()
    years()
    log_of_moves()
    million_fish()
