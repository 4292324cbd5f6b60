"""Generated rivers and their files, for the benchmark and the tests of `thalweg channel`."""

import struct
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

FLOWS = (1.0, 4.0)
WEST, SOUTH = 500_000.0, 4_000_000.0
TILE = 128


def course(*pieces: tuple[float, float], heading_deg: float = 0) -> np.ndarray:
    """A centreline with a point each decimetre, from pieces of a length in m and a turn to the left in degrees."""
    turns = np.concatenate(
        [np.full(round(10 * metres), turn / round(10 * metres)) for metres, turn in pieces]
    )
    headings = np.radians(heading_deg + np.cumsum(turns))
    return np.cumsum(0.1 * np.c_[np.cos(headings), np.sin(headings)], axis=0) + np.array([WEST, SOUTH])


def exact(flow: float, length_m: float, width_m: float = 10) -> list[float]:
    """Wet area, mean depth and mean velocity of `water`: a parabola's mean is two thirds of its height."""
    width, depth = width_m * (flow / FLOWS[-1]) ** 0.2, 2 / 3 * 0.6 * flow**0.4
    return [length_m * width, depth, flow / (width * depth)]


def water(
    line: np.ndarray, width_m: float = 10
) -> Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]:
    """Depth and velocity at points and a flow, in a parabolic channel with one velocity."""
    tree = KDTree(line)

    def at(points: np.ndarray, flow: float) -> tuple[np.ndarray, np.ndarray]:
        width, mean_depth, velocity = exact(flow, 1, width_m)
        distance, nearest = tree.query(points, distance_upper_bound=width_m)
        inside = (nearest > 0) & (nearest < len(line) - 1) & (distance < width / 2)
        return np.where(inside, 1.5 * mean_depth * (1 - (2 * distance / width) ** 2), 0), velocity * inside

    return at


def write_tiff(
    path: Path, rows: int, columns: int, blocks: list[bytes], tags: Mapping[int, object], order: str = "<"
) -> None:
    """A TIFF of encoded tiles, or of strips if `tags` has no tile size."""
    offsets = (8 + np.cumsum([0, *map(len, blocks)])).tolist()
    places, sizes = (324, 325) if 322 in tags else (273, 279)
    every = {
        256: columns,
        257: rows,
        258: 32,
        262: 1,
        339: 3,
        places: offsets[:-1],
        sizes: [*map(len, blocks)],
    }
    every |= tags
    entries, extra, start = b"", b"", offsets[-1] + 6 + 12 * len(every)
    for tag, value in sorted(every.items()):
        if isinstance(value, str):
            kind, count, data = 2, len(value) + 1, value.encode() + b"\0"
        else:
            array = np.atleast_1d(value)
            kind, code = (12, "f8") if array.dtype.kind == "f" else (3, "u2") if tag == 34735 else (4, "u4")
            count, data = len(array), array.astype(order + code).tobytes()
        if len(data) > 4:
            data, extra = struct.pack(order + "I", start + len(extra)), extra + data
        entries += struct.pack(order + "HHI", tag, kind, count) + data.ljust(4, b"\0")
    head = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(order + "I", offsets[-1])
    path.write_bytes(
        head + b"".join(blocks) + struct.pack(order + "H", len(every)) + entries + bytes(4) + extra
    )


def write_rasters(folder: Path, line: np.ndarray, width_m: float = 10, pixel_m: float = 0.5) -> Path:
    """Deflated, tiled GeoTIFFs in UTM, and the table that names them."""
    at, empty = water(line, width_m), zlib.compress(bytes(4 * TILE**2))
    west, north = np.floor(line[:, 0].min() - width_m), np.ceil(line[:, 1].max() + width_m)
    columns, rows = ((np.ptp(line, axis=0) + 2 * width_m + 2) / pixel_m).astype(int)
    within = (np.mgrid[:TILE, :TILE][::-1].reshape(2, -1).T + 0.5) * (pixel_m, -pixel_m)
    corners = [
        (west + c * pixel_m, north - r * pixel_m)
        for r in range(0, rows, TILE)
        for c in range(0, columns, TILE)
    ]
    near = KDTree(line[::10]).query(corners + within.mean(axis=0))[0] < TILE * pixel_m * 0.71 + width_m
    tags = {259: 8, 322: TILE, 323: TILE, 33550: [pixel_m, pixel_m, 0.0], 33922: [0, 0, 0, west, north, 0]}
    tags[34735] = [1, 1, 0, 1, 3072, 0, 1, 32610]
    for flow in FLOWS:
        tiles = [
            at(corner + within, flow) if wet else None for corner, wet in zip(corners, near, strict=True)
        ]
        for layer, name in enumerate("hu"):
            blocks = [
                zlib.compress(tile[layer].astype("<f4").tobytes(), 1) if tile else empty for tile in tiles
            ]
            write_tiff(folder / f"{name}{flow:g}.tif", rows, columns, blocks, tags)
    table = "".join(f"{flow:g},h{flow:g}.tif,u{flow:g}.tif\n" for flow in FLOWS)
    (folder / "flows.csv").write_text("flow_m3s,depth,velocity\n" + table)
    return folder / "flows.csv"


def write_points(
    folder: Path, line: np.ndarray, spacing_m: float = 1, jitter: float = 0.3, dry: bool = False
) -> Path:
    """A table of nodes that differ by flow. Only the wet ones are listed, unless `dry`."""
    at, chance, rows = water(line), np.random.default_rng(1), []
    around = np.mgrid[-7:8, -7:8].reshape(2, -1).T
    cells = np.floor(line[::10, None] / spacing_m) + around
    cells = np.unique(cells.reshape(-1, 2), axis=0)
    for flow in FLOWS:
        points = (cells + 0.5 + chance.uniform(-jitter, jitter, cells.shape)) * spacing_m
        depth, velocity = at(points, flow)
        rows.append(np.c_[points, np.full(len(points), flow), depth, velocity][(depth > 0) | dry])
    header = "x,y,flow_m3s,depth_m,velocity_ms"
    np.savetxt(folder / "points.csv", np.vstack(rows), "%.3f", ",", header=header, comments="")
    return folder / "points.csv"
