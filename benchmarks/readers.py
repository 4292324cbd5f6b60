"""Thirty years of 15-minute logger readings: `read_temperature` against `pandas.read_csv` parsing dates."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from statistical_tools.readers import read_temperature

REPEATS = 5
DATE_FORMATS = {"ISO dates": "%Y-%m-%d %H:%M:%S", "HOBO dates": "%m/%d/%y %I:%M:%S %p"}


def _write_logger(path: Path, date_format: str) -> int:
    day_format, _, clock_format = date_format.partition(" ")
    days = pd.date_range("1990-01-01", "2019-12-31").strftime(day_format)
    clocks = pd.date_range("2000-01-01", periods=96, freq="15min").strftime(clock_format).tolist()
    stamps = [f"{day} {clock}" for day in days for clock in clocks]
    values = np.random.default_rng(1).uniform(0, 25, len(stamps)).tolist()
    rows = (f"{stamp},{value:.3f}\n" for stamp, value in zip(stamps, values, strict=True))
    path.write_text("Date Time,Temp (°C)\n" + "".join(rows), encoding="utf-8")
    return len(stamps)


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    """Print the least processor time of each reader, and their ratio.

    pandas is timed with the date format stated and, for ISO dates, also without; the faster counts.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "logger.csv")
        for label, date_format in DATE_FORMATS.items():
            rows = _write_logger(path, date_format)
            peer = partial(pd.read_csv, path, parse_dates=["Date Time"])
            readers: list[Callable[[], object]] = [
                partial(read_temperature, path),
                partial(peer, date_format=date_format),
            ]
            readers += [peer] if label == "ISO dates" else []
            ours, *peers = np.min([[_seconds(read) for read in readers] for _ in range(REPEATS)], axis=0)
            theirs = min(peers)
            print(f"{label}, {rows:,} rows: {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.1f}")
