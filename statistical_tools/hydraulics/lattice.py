"""Pixels on a map, kept as a sorted list of keys so that dry land takes no memory; and the pixels within polygons."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.hydraulics.channel_map import Floats

Keys = NDArray[np.int64]
"""Pixels, each as its row times 2³² plus its column."""

MOST_FILLED = 25_000_000
"""Pixels within polygons, counting overlaps. A river within the limit on area has far fewer."""
_MARGIN_M = 1000


def keys_of(rows: NDArray, columns: NDArray) -> Keys:
    return (rows.astype(np.int64) << 32) + columns.astype(np.int64)


def rows_and_columns(keys: Keys) -> tuple[Keys, Keys]:
    """The rows and columns of keys."""
    return keys >> 32, keys & 0xFFFFFFFF


def positions(keys: Keys, wanted: Keys) -> Keys:
    """Where each wanted key is among sorted `keys`, or -1."""
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)


def union(some: Sequence[Keys]) -> Keys:
    """The distinct keys, sorted. `np.unique` hashes, which is slow once the keys outgrow the cache."""
    keys = np.sort(np.concatenate(some))
    return keys[np.diff(keys, prepend=-1) > 0]


def expand_runs(counts: NDArray) -> tuple[Keys, Keys]:
    """Number the members of runs of these lengths: [2, 3] gives runs [0, 0, 1, 1, 1] and places [0, 1, 0, 1, 2]."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


class Lattice(NamedTuple):
    """Pixels on the map: the first one's outer corner, and a matrix of the steps to the next column and row."""

    corner: Floats
    steps: Floats

    def scaled(self, matrix: Floats) -> "Lattice":
        return Lattice(matrix @ self.corner, matrix @ self.steps)

    @property
    def sides(self) -> Floats:
        return np.hypot(*self.steps)

    @property
    def area(self) -> float:
        return abs(float(np.linalg.det(self.steps)))

    def centres(self, keys: Keys) -> Floats:
        (rows, columns), first = rows_and_columns(keys), self.corner + self.steps.sum(axis=1) / 2
        axes = zip(first, self.steps, strict=True)
        return np.column_stack([at + columns * across + rows * down for at, (across, down) in axes])

    def indices(self, points: Floats) -> Floats:
        """Each point's column and row, with their fractions."""
        east, north = (points - self.corner).T
        return np.column_stack([east * a + north * b for a, b in np.linalg.inv(self.steps)])

    def keys_at(self, points: Floats) -> Keys:
        columns, rows = np.floor(self.indices(points)).T
        return np.where((columns >= 0) & (rows >= 0), keys_of(rows, columns), -1)


def lattice_for(points: Floats, area_m2: float) -> Lattice:
    """Pixels for a mesh or for cells. They are finer for a smaller river."""
    side = 0.25 if area_m2 < 10_000 else 0.5 if area_m2 < 1_000_000 else 1.0
    return Lattice(np.floor(points.min(axis=0)) - _MARGIN_M, side * np.eye(2))


def fill(name: str, lattice: Lattice, starts: Floats, ends: Floats, owners: Keys) -> tuple[Keys, Keys]:
    """The pixels whose centres lie within closed rings of edges, sorted, and the owner of each.

    A ring inside another of the same owner is a hole. A pixel of several owners goes to the first.
    """

    def expanded(counts: Keys) -> tuple[Keys, Keys]:
        if counts.sum(dtype=float) > MOST_FILLED:
            raise InputError(f"{name} has cells or nodes that span too many km². Check its coordinates.")
        return expand_runs(counts)

    one, other = lattice.indices(starts) - 0.5, lattice.indices(ends) - 0.5
    rising = (one[:, 1] <= other[:, 1])[:, None]
    low, high = np.where(rising, one, other), np.where(rising, other, one)  # so that neighbours agree
    first = np.ceil(low[:, 1]).astype(np.int64)
    edge, step = expanded(np.ceil(high[:, 1]).astype(np.int64) - first)
    rows, span = first[edge] + step, (high - low)[edge]
    crossings = np.ceil(low[edge, 0] + (rows - low[edge, 1]) * span[:, 0] / span[:, 1]).astype(np.int64)
    order = np.lexsort((crossings, rows, owners[edge]))
    enters, leaves = order[::2], order[1::2]
    run, step = expanded(crossings[leaves] - crossings[enters])
    keys, found = np.unique(keys_of(rows[enters][run], crossings[enters][run] + step), return_index=True)
    return keys, owners[edge[enters]][run[found]]


def fill_shapes(name: str, lattice: Lattice, corners: Floats) -> tuple[Keys, Keys]:
    """As `fill`, for polygons with equally many corners, by polygon and corner."""
    owners = np.repeat(np.arange(len(corners)), corners.shape[1])
    return fill(name, lattice, corners.reshape(-1, 2), np.roll(corners, -1, axis=1).reshape(-1, 2), owners)
