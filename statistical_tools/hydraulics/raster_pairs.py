"""Read a table that names a depth and a velocity raster for each flow."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from foodweb.errors import InputError, warn
from statistical_tools.hydraulics import columns
from statistical_tools.hydraulics.crs import Crs, choose_crs, ground_scale
from statistical_tools.hydraulics.files import named_file
from statistical_tools.hydraulics.lattice import Keys, Lattice, keys_of, positions, rows_and_columns, union
from statistical_tools.hydraulics.raster import Raster, read_blocks, read_header
from statistical_tools.hydraulics.units import DEPTH, MAP, VELOCITY, Given, choose_units, in_comments
from statistical_tools.hydraulics.water import SHALLOWEST_M, Water, check_rising, check_size
from statistical_tools.readers import Table
from statistical_tools.readers.numerals import MISSING

FINEST_M = 0.5
"""Of pixels finer than this, only every second, third, ... is read."""
STILL_SHARE = 0.25
"""More of a flow's water than this without a velocity suggests that the pair do not belong together."""


class SharedGrid(NamedTuple):
    """The grid that all the rasters lie on. Keys count only the columns and rows that are read."""

    starts: dict[Path, Keys]  # each raster's first column and row
    strides: Keys  # how many columns and rows make one that is read

    def pixels(
        self, raster: Raster, wanted: tuple[Keys, Keys] | None = None
    ) -> Iterator[tuple[Keys, NDArray]]:
        """The keys and values of a raster's pixels that are not 0, a block at a time."""
        (across, down), start = self.strides, self.starts[raster.path]
        for row, column, values in read_blocks(raster.path, wanted):
            column, row = start + np.array([column, row])
            top, left = (down // 2 - row) % down, (across // 2 - column) % across
            values = values[top::down, left::across]
            rows, columns = np.divmod(np.flatnonzero(values != 0), values.shape[1])  # faster than nonzero
            keys = keys_of(rows + (row + top) // down, columns + (column + left) // across)
            yield keys, values[rows, columns]

    def values(self, raster: Raster, keys: Keys) -> NDArray[np.float32]:
        found, (rows, columns, inside) = np.zeros(len(keys), np.float32), self.locate(raster, keys)
        for own, values in self.pixels(raster, (rows[inside], columns[inside])):
            places = positions(keys, own)
            found[places[places >= 0]] = values[places >= 0]
        return found

    def locate(self, raster: Raster, keys: Keys) -> tuple[Keys, Keys, NDArray[np.bool_]]:
        """The raster's own row and column for each key, and whether that is within it."""
        (rows, columns), (left, top) = rows_and_columns(keys), self.strides // 2 - self.starts[raster.path]
        rows, columns = rows * self.strides[1] + top, columns * self.strides[0] + left
        width, height = raster.size
        return rows, columns, (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)


def _offset(first: Raster, other: Raster) -> Keys:
    """The column and row of `first` at which `other` starts. Their pixels must agree to a twentieth of one."""
    ours, theirs = first.lattice, other.lattice
    offset = ours.indices(theirs.corner[None])[0]
    if first.crs.differs_from(other.crs):
        fault = "it is in another coordinate system"
    elif np.abs((theirs.steps - ours.steps) * other.size).max() > ours.sides.min() / 20:
        fault = "its pixels are {:.8g} × {:.8g}, not {:.8g} × {:.8g}".format(*theirs.sides, *ours.sides)
    elif (offset >= first.size).any() or (offset + other.size <= 0).any():
        fault = "they do not overlap"
    elif np.abs(offset - offset.round()).max() > 1 / 20:
        fault = "its corner is at {:.10g}, {:.10g}, not {:.10g}, {:.10g}".format(*theirs.corner, *ours.corner)
    else:
        return offset.round().astype(np.int64)
    raise InputError(
        f"{other.path.name} does not line up with {first.path.name}: {fault}. Export them on the same grid."
    )


def _flow_rasters(table: Table, folder: Path, keys: list[str]) -> list[list[Raster]]:
    """For each flow, the raster of depth, and then that of speed or those of its two components."""
    found: list[list[Path]] = []
    for row, names in enumerate(zip(*map(table.text, keys), strict=True)):
        where = table.where(row)
        for key, name in zip(keys, names, strict=True):
            if name.casefold() in MISSING:
                raise InputError(f"{where}: {table.header(key)} is missing. Each flow needs its rasters.")
        paths = [named_file(folder, name, where) for name in names]
        if paths[0] in paths[1:] or paths in found:
            raise InputError(f"{where}: {paths[1].name} is named twice. Each flow needs its own rasters.")
        found.append(paths)
    return [list(map(read_header, paths)) for paths in found]


def _bed_rasters(table: Table, folder: Path) -> dict[tuple[str, str], Raster]:
    found = {}
    for what in columns.BED:
        if key := columns.column(table, what):
            rows = {name: row for row, name in enumerate(table.text(key)) if name.casefold() not in MISSING}
            if len(rows) > 1:
                raise InputError(f"{table.name} names {len(rows)} rasters of {what}. One serves every flow.")
            for name, row in rows.items():
                found[what, key] = read_header(named_file(folder, name, table.where(row)))
    return found


def _stated_unit(table: Table, key: str, subject: str, rasters: list[Raster]) -> float | None:
    sizes = {columns.stated_length(table, key, subject), *(raster.unit_m for raster in rasters)} - {None}
    if len(sizes) > 1:
        raise InputError(f"{table.name} and its rasters give {table.header(key)} in two units. Keep one.")
    return sizes.pop() if sizes else None


def _wet_pixels(grid: SharedGrid, rasters: list[Raster], pixel_m2: float, flows: int) -> tuple[Keys, NDArray]:
    """One flow's wet pixels and their depths, cropped to the extent of its velocities."""
    depth, *velocities = rasters
    keys, depths, count = [], [], 0
    for own, values in grid.pixels(depth):
        keys.append(own[values > 0])
        depths.append(values[values > 0])
        check_size(depth.path.name, (count := count + len(keys[-1])) * pixel_m2, pixel_m2, flows)
    if not count:
        raise InputError(f"{depth.path.name} has no depth above 0. Check that it is a raster of depths.")
    wet = np.concatenate(keys)
    kept = np.logical_and.reduce([grid.locate(other, wet)[2] for other in velocities])
    lost = f"{1 - kept.mean():.1%} of the water of {depth.path.name} lies outside {velocities[0].path.name}"
    if not kept.any():
        raise InputError(f"{lost}. Export them with the same extent.")
    if not kept.all():
        warn(f"{lost}, and was cropped.")
    return wet[kept], np.concatenate(depths)[kept]


def _check_speeds(name: str, speed: NDArray, wet: NDArray) -> None:
    if speed.min() < -0.01:
        raise InputError(
            f"{name} has a velocity of {speed.min():.3g} m/s. Export the magnitude, or name both components in "
            "columns vx and vy."
        )
    if wet.any() and (still := (speed[wet] == 0).mean()) > STILL_SHARE:
        warn(f"{name} has no velocity in {still:.0%} of the water, which is taken to be still.")


def read_pairs(table: Table, folder: Path, given: Given) -> Water:
    flows, unit, unit_m3s = columns.flows(table, given)
    check_rising(flows, [table.where(row) for row in range(len(table))])
    depth_key, (speed_key, parts) = columns.required(table, "depth"), columns.velocity(table)
    by_flow = _flow_rasters(table, folder, [depth_key, *([speed_key] if speed_key else parts)])
    bed = _bed_rasters(table, folder)
    every = [*(raster for rasters in by_flow for raster in rasters), *bed.values()]
    first = next((raster for raster in every if raster.crs != Crs()), every[0])
    name, crs = first.path.name, choose_crs(first.crs, given.crs, first.path.name)
    vertical = None if given.units else crs.vertical_m
    stated = {
        DEPTH: _stated_unit(table, depth_key, "depth", [row[0] for row in by_flow]) or vertical,
        VELOCITY: _stated_unit(table, speed_key or parts[0], "veloc", [row[1] for row in by_flow])
        or vertical,
        MAP: crs.unit_m or in_comments(table.details, "coordinate"),
    }
    units = choose_units(table.name, stated, given)

    offsets = {raster.path: _offset(first, raster) for raster in every}
    least, (corner, steps) = np.min(list(offsets.values()), axis=0), first.lattice
    rough = first.lattice.scaled(ground_scale(crs, units.map, (corner + steps @ first.size / 2)[None], name))
    if (span := (rough.sides * first.size).max()) < 2:
        raise InputError(f"{name} spans only {span:.2g} m. If it is in degrees, add --crs EPSG:4326.")
    strides = np.maximum(FINEST_M / rough.sides + 1e-6, 1).astype(np.int64)
    grid = SharedGrid({path: offset - least for path, offset in offsets.items()}, strides)
    wet = [_wet_pixels(grid, rasters, rough.area * strides.prod(), len(flows)) for rasters in by_flow]
    keys = union([own for own, _ in wet])
    check_size(table.name, len(keys) * rough.area * strides.prod(), rough.area * strides.prod(), len(flows))
    lattice = Lattice(corner + steps @ least, steps * strides)
    to_metres = ground_scale(crs, units.map, lattice.centres(keys[:: 1 + len(keys) // 10_000]), name)

    depth, speed = np.zeros((2, len(flows), len(keys)), np.float32)
    for row, ((own, values), (_, *velocities)) in enumerate(zip(wet, by_flow, strict=True)):
        depth[row, positions(keys, own)] = values * units.depth
        found = [grid.values(raster, keys) for raster in velocities]
        speed[row] = (found[0] if speed_key else np.hypot(*found)) * units.velocity * (depth[row] > 0)
        _check_speeds(velocities[0].path.name, speed[row], depth[row] >= SHALLOWEST_M)
    layers = dict(
        columns.bed_values(table, what, key, grid.values(raster, keys), units.depth)
        for (what, key), raster in bed.items()
    )
    names = [" and ".join(raster.path.name for raster in rasters) for rasters in by_flow]
    labels = [f"{flow:g} {unit} ({files})" for flow, files in zip(flows, names, strict=True)]
    return Water(
        table.name, flows * unit_m3s, labels, lattice.scaled(to_metres), keys, depth, np.maximum(speed, 0), layers,
        units, crs.name, to_metres,
    )  # fmt: skip
