"""Large tables of zeros, made so as to spare a run the system's page faults."""

import mmap

import numpy as np


def as_needed(rows: int, dtype: np.dtype) -> np.ndarray:
    """A table that is seldom filled. It takes memory only as it is written, and leaves the heap to the others."""
    return np.frombuffer(mmap.mmap(-1, rows * dtype.itemsize, access=mmap.ACCESS_COPY), dtype)


def to_be_filled(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """A table of sums. Each page of `np.zeros` would fault twice: when first read, and when first written."""
    table = np.empty(shape, dtype)
    table.view(np.uint8).fill(0)
    return table
