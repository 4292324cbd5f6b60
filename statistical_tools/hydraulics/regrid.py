"""Regrid a river's pixels as patches of 1 m² along its centreline.

At a distance n to the right of a line of curvature κ, a metre of the line spans 1 + κn metres. So patches are spaced
evenly in the area a = n + κn²/2: long and narrow on the outside of a bend, and short and wide on the inside. Where
cross-sections meet, the ground belongs to the nearest, so none is counted twice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.spatial import KDTree

from foodweb.errors import InputError
from statistical_tools.hydraulics.centreline import distances, rightward, tangents
from statistical_tools.hydraulics.channel_map import ChannelMap, Floats
from statistical_tools.hydraulics.lattice import Keys, expand_runs, positions
from statistical_tools.hydraulics.water import SHALLOWEST_M, Water, check_size, wet_table

WIDEST_LAND_M = 10
"""Land between two channels, if it is dry at every flow, is stored no wider than this."""
TRIES, NEAR_ENOUGH, MANY_PATCHES = 12, 0.005, 20_000
SWAY_M = 40
"""Over this length the rows shift sideways by one patch, so that a straight bank is not always rounded one way."""


class Sections(NamedTuple):
    """Each cross-section's middle, direction and curvature, their spacing, and a tree of the middles."""

    middle: Floats
    right: Floats
    curvature: Floats
    step_m: float
    tree: KDTree

    def area_to(self, x: Keys, offset_m: Floats) -> Floats:
        bent = np.maximum(self.curvature[x] * offset_m, -1)
        return self.step_m * offset_m * (1 + bent / 2)

    def place(self, x: Keys, area_m2: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The points with so much area between them and the line, and whether they come before the bend's centre."""
        square = 1 + 2 * self.curvature[x] * area_m2 / self.step_m
        offset_m = 2 * area_m2 / self.step_m / (1 + np.sqrt(np.maximum(square, 0)))
        return self.middle[x] + offset_m[..., None] * self.right[x], square > 0


def _sections(line: Floats) -> Sections:
    tangent, step_m = tangents(line), distances(line)[-1] / (len(line) - 1)
    curvature = np.gradient(np.unwrap(np.arctan2(tangent[:, 1], tangent[:, 0]))) / step_m
    return Sections(line, rightward(tangent), curvature, step_m, KDTree(line))


def _banks(water: Water, sections: Sections) -> tuple[Floats, Floats, float]:
    """For each section, areas to the left and right that take in all its water; and the usual area to the left bank."""
    centres, count = water.lattice.centres(water.keys), len(sections.middle)
    x = sections.tree.query(centres)[1]
    offsets = ((centres - sections.middle[x]) * sections.right[x]).sum(axis=1)
    left, right = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(left, x, offsets)
    np.maximum.at(right, x, offsets)
    seen, pad = np.flatnonzero(np.isfinite(left)), float(water.lattice.sides.max())
    bank = np.median(left[seen] - np.abs(sections.right[seen] @ water.lattice.steps).sum(axis=1) / 2)
    window = 4 * int(pad) + 7
    every = np.arange(count)
    least, most = (
        np.minimum(minimum_filter1d(left, window), 0) - pad - 1,
        np.maximum(maximum_filter1d(right, window), 0) + pad + 1,
    )
    return sections.area_to(every, least), sections.area_to(every, most), float(bank * sections.step_m)


def _narrow_land(x: Keys, y: Keys) -> Keys:
    """Move patches towards the centreline, to leave out wide land. The patches are in order of `x`, then `y`."""
    closed = y.copy()
    for side in (np.flatnonzero(y >= 0), np.flatnonzero(y < 0)[::-1]):
        out, first = np.abs(y[side]), np.diff(x[side], prepend=-1) != 0
        land = np.where(first, out, np.diff(out, prepend=0) - 1)
        spare = np.maximum(land - np.where(first, WIDEST_LAND_M // 2, WIDEST_LAND_M), 0)
        total = np.cumsum(spare)
        closed[side] -= np.sign(y[side]) * (total - (total - spare)[first][np.cumsum(first) - 1])
    return closed


class Layout(NamedTuple):
    """The patches that are ever wet, with the point and the pixel of each; and each section's shift of the rows."""

    x: Keys
    y: Keys
    points: Floats
    pixel: Keys
    sway: Floats


def _layout(water: Water, sections: Sections, left: Floats, right: Floats, sway: Floats) -> Layout:
    first = np.floor(left).astype(np.int64) - 3
    x, y = expand_runs(np.ceil(right).astype(np.int64) - first + 1)
    y += first[x]
    points, real = sections.place(x, y + sway[x])
    pixel = positions(water.keys, water.lattice.keys_at(points))
    wet = np.flatnonzero(real & (pixel >= 0))
    wet = wet[np.abs(sections.tree.query(points[wet])[1] - x[wet]) <= 1]
    return Layout(x[wet], y[wet], points[wet], pixel[wet], sway)


def _best_layout(water: Water, sections: Sections) -> Layout:
    """Try several sideways shifts of a small river's rows, and keep the one that best preserves area and means."""
    left, right, bank = _banks(water, sections)
    count, wanted = len(left), water.table().to_numpy()
    sweep = (np.arange(count) + 0.5) / count * max(round(count / SWAY_M), 1)
    tried = []
    for shift in np.arange(TRIES) * 0.382:
        layout = _layout(water, sections, left, right, (bank + shift) % 1 + np.abs((sweep + 1) % 2 - 1))
        depth, velocity = water.depth_m[:, layout.pixel], water.velocity_ms[:, layout.pixel]
        found = wet_table(water.flows_m3s, depth, velocity, 1.0)
        tried.append(((np.abs(found.to_numpy() - wanted) / np.maximum(wanted, 1e-9)).max(), layout))
        if tried[-1][0] < NEAR_ENOUGH or len(layout.x) > MANY_PATCHES:
            break
    return min(tried, key=lambda one: one[0])[1]


def regrid(water: Water, line: Floats) -> ChannelMap:
    """Each patch takes the values of the pixel at its centre."""
    sections = _sections(line)
    x, y, points, pixel, sway = _best_layout(water, sections)
    if not len(x):
        raise InputError(f"{water.name} holds too little water for a patch of 1 m². Check its units.")
    y = _narrow_land(x, y)

    along, across = np.arange(x.min(), x.max() + 1), np.arange(y.min(), y.max() + 1)
    name = f"The grid of {water.name}, {len(along):,} × {len(across):,} patches,"
    check_size(name, len(along) * len(across), 1.0, len(water.flows_m3s))
    places = sections.place(along[:, None], across + sway[along, None])[0]
    x, y = x - along[0], y - across[0]
    places[x, y] = points

    def gridded(values: NDArray) -> Floats:
        grid = np.zeros((*values.shape[:-1], len(along), len(across)))
        grid[..., x, y] = values[..., pixel]
        return grid

    depth = gridded(water.depth_m)
    np.minimum(depth, SHALLOWEST_M - 0.001, out=depth, where=depth < SHALLOWEST_M)  # or rounding would wet it
    east, north = np.moveaxis(water.on_map(places), -1, 0)
    bed = {name: gridded(values) for name, values in water.bed.items()}
    scale = water.to_metres if water.is_rescaled else None
    return ChannelMap(
        water.flows_m3s, depth, gridded(water.velocity_ms), east, north, water.crs, water.metres_per_unit,
        ground_scale=scale, **bed,
    )  # fmt: skip
