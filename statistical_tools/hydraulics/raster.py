"""Read GeoTIFF and ESRI ASCII rasters with GDAL, one block at a time.

GDAL follows any URL that it finds in a path, a VRT or a sidecar file. So it is never given a real path. It may use
only two drivers, and it sees only a virtual folder that holds the raster and the sidecar files that we allow.
"""

import codecs
import logging
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags

from foodweb.errors import InputError
from statistical_tools.hydraulics.crs import Crs, parse_crs, sidecar_crs
from statistical_tools.hydraulics.files import TIFF_MARKS, first_bytes, refuse_model_results, sidecar
from statistical_tools.hydraulics.lattice import Keys, Lattice, keys_of, rows_and_columns
from statistical_tools.hydraulics.units import length_within
from statistical_tools.readers.sources import decode, load

MOST_PIXELS = 400_000_000
MOST_BLOCK_BYTES = 80_000_000
_CHUNK = 1 << 18
"""How many pixels, or letters of an ASCII raster, are read at once."""
_SETTINGS = {
    "GDAL_CACHEMAX": 1 << 20,  # in bytes; each block is read only once
    "GTIFF_REPORT_COMPD_CS": True,  # keep the vertical system, which gives the unit of depth
    "AAIGRID_DATATYPE": "Float64",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
}
_UNIT_CODES = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
_ASCII_HEADER = re.compile(r"\s*(ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|d[xy]|nodata_value)\s+(\S+)")


class Raster(NamedTuple):
    """What a raster's header says. The lattice is in map units."""

    path: Path
    size: tuple[int, int]  # columns and rows
    lattice: Lattice
    crs: Crs
    unit_m: float | None  # of its values


@contextmanager
def _dataset(path: Path, *, header_only: bool = False) -> Iterator[Any]:
    files = {"a.tif": path, "a.tif.aux.xml": (extras := sidecar(path, f"{path.suffix}.aux.xml"))}
    if extras and not re.search(rb"</PAMDataset>|<PAMDataset ?/>", load(extras).data):  # GDAL would ignore it
        raise InputError(f"{extras.name} is damaged or is not UTF-8. Export the raster again.")
    if (mask := sidecar(path, f"{path.suffix}.msk")) and first_bytes(mask).startswith(TIFF_MARKS):
        files["a.tif.msk"] = mask

    def opener(name: str, mode: str = "rb") -> IO[bytes]:
        if found := files.get(name.removeprefix("folder/")):
            return found.open("rb")
        raise FileNotFoundError(name)

    driver = "GTiff" if first_bytes(path).startswith(TIFF_MARKS) else "AAIGrid"
    sources = "PAM,INTERNAL" if header_only else "PAM"  # decoding the coordinate system is slow
    with ExitStack() as stack:
        if driver == "AAIGrid":
            files["a.tif"] = copy = Path(stack.enter_context(TemporaryDirectory()), "a.asc")
            with copy.open("w", encoding="utf-8") as file:
                file.writelines(_checked_ascii(path, header_only))
        stack.enter_context(rasterio.Env(**_SETTINGS, GDAL_GEOREF_SOURCES=sources))
        log = BufferingHandler(1000)
        logging.getLogger("rasterio").addHandler(log)
        stack.callback(logging.getLogger("rasterio").removeHandler, log)
        try:
            with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
                data = stack.enter_context(rasterio.open("folder/a.tif", driver=driver, opener=opener))
            for message in (line.getMessage() for line in log.buffer if "IO error" in line.getMessage()):
                raise rasterio.errors.RasterioIOError(message)  # GDAL would go on without the lost tags
            if data.tags(ns="OVERVIEWS"):  # GDAL would open that file, wherever it is
                raise InputError(f"{path.name} links to another file for overviews. Export it without them.")
            if mask and MaskFlags.per_dataset not in data.mask_flag_enums[0]:
                raise InputError(f"The mask {mask.name} cannot be read. Export the raster again.")
            yield data
        except (rasterio.errors.RasterioError, CPLE_BaseError, UnicodeError) as error:
            reason = re.sub(r"\S*a\.tif\b", path.name, str(error.__cause__ or error))[:200].rstrip(".")
            raise InputError(f"{path.name} may be damaged or cut short: {reason}. Export it again.") from None


def _checked_ascii(path: Path, header_only: bool) -> Iterator[str]:
    """The text in the plain form that GDAL needs. GDAL itself would read a word as 0, and ignore extra values."""
    is_wide = first_bytes(path).startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    with path.open(encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as file:
        text, header = file.read(_CHUNK).lower(), {}
        while entry := _ASCII_HEADER.match(text):
            header[entry[1]], text = _number(path, entry[2].replace(",", ".")), text[entry.end() :]
        if not header:
            refuse_model_results(path)
            cure = "Name the .tif that it points to" if "<vrtdataset" in text else "Export it as one"
            raise InputError(f"{path.name} is neither a GeoTIFF nor an ESRI ASCII raster. {cure}.")
        point = "center" if "xllcenter" in header else "corner"
        for key in ("ncols", "nrows", f"xll{point}", f"yll{point}", "dy" if "dx" in header else "cellsize"):
            if not (-np.inf if "ll" + point in key else 0) < header.get(key, np.nan) < np.inf:
                raise InputError(f"{path.name} has no valid {key} in its header. Export it again.")
        columns, rows, count = int(header["ncols"]), int(header["nrows"]), 0
        _check_size(path, columns, rows)
        yield "".join(f"{key} {value:.17g}\n" for key, value in header.items()) + " 0" * header_only
        while text and not header_only and count <= columns * rows:
            more = file.read(_CHUNK).lower()
            words = text.replace(",", ".").replace("\x1a", " ").split()
            partial = words.pop()[:99] if more and not text[-1].isspace() else ""  # may be half a number
            text = partial + more
            plain = {word: word if np.isfinite(_number(path, word)) else "-1e30" for word in set(words)}
            count += len(words)
            yield " " + " ".join(map(plain.__getitem__, words))
    if count != columns * rows and not header_only:
        fault = "fewer" if count < columns * rows else "more"
        raise InputError(f"{path.name} has {fault} values than its {columns} × {rows}. Export it again.")


def _number(path: Path, word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"{path.name} holds {word[:40]!r}, which is not a number. Correct it.") from None


def _check_size(path: Path, columns: int, rows: int) -> None:
    if rows * columns > MOST_PIXELS:
        raise InputError(
            f"{path.name} has {columns:,} × {rows:,} pixels, past the limit of {MOST_PIXELS:,}. Clip it to the "
            "reach, or export it with larger pixels."
        )


def _world_file(path: Path) -> Lattice:
    """The place of a plain TIFF. GDAL cannot read a world file from a virtual folder."""
    if not (found := sidecar(path, ".tfw", ".tifw", ".tiffw", ".wld")):
        raise InputError(f"{path.name} has no place on the map. Export it as a GeoTIFF, or with a .tfw file.")
    if len(words := decode(load(found, 10_000))[0].replace(",", ".").split()) != 6:
        raise InputError(f"{found.name} should hold six numbers. Export it again.")
    across, down, centre = np.reshape([_number(found, word) for word in words], (3, 2))
    return Lattice(centre - (across + down) / 2, np.column_stack([across, down]))


def _crs(path: Path, data: Any) -> Crs:
    """The raster's own coordinate system, or else that of its .prj."""
    own = parse_crs(data.crs.to_wkt(version="WKT2_2019"), path.name) if data.crs else Crs()
    if own.definition:
        return own
    if own.unit_m == 1:  # for an unknown projection GDAL says metres, whatever its unit key (3076) says
        start = first_bytes(path)
        sizes = [size for code, size in _UNIT_CODES.items() if struct.pack("<4H", 3076, 0, 1, code) in start]
        own = own._replace(unit_m=sizes[0] if sizes else None)
    beside = sidecar_crs(path)
    return beside._replace(unit_m=beside.unit_m or own.unit_m, vertical_m=own.vertical_m or beside.vertical_m)


def read_header(path: Path) -> Raster:
    with _dataset(path, header_only=True) as data:
        _check_size(path, data.width, data.height)
        if data.colorinterp[1:] not in ((), (ColorInterp.alpha,)) or "complex" in data.dtypes[0]:
            raise InputError(f"{path.name} has {data.count} bands of {data.dtypes[0]}. Export one of values.")
        if np.prod(data.block_shapes[0]) * np.dtype(data.dtypes[0]).itemsize > MOST_BLOCK_BYTES:
            raise InputError(f"{path.name} is stored in blocks that are too large. Export it in tiles.")
        matrix = np.reshape(data.get_transform(), (2, 3))
        lattice = _world_file(path) if data.transform.is_identity else Lattice(matrix[:, 0], matrix[:, 1:])
        if not (np.isfinite(lattice.corner).all() and 0 < lattice.area < np.inf):
            raise InputError(f"{path.name} has no valid pixel size. Export it again.")
        crs = _crs(path, data)
        tags = {key.lower(): text for key, text in (data.tags() | data.tags(1)).items()}
        unit_m = length_within(data.units[0] or "")
        if unit_m and abs(unit_m - (crs.vertical_m or 0)) < 1e-4:  # GDAL copied it from the vertical system
            unit_m = None
        unit_m = unit_m or length_within(tags.get("units", ""))
        return Raster(path, (data.width, data.height), lattice, crs, unit_m)


def read_blocks(
    path: Path, wanted: tuple[Keys, Keys] | None = None
) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
    """The first row and column of each block that holds anything, and its values, with 0 for no data.

    Dry land costs little time. If `wanted` has rows and columns, only their blocks are read. And a block that is
    stored as the same bytes as an empty one is not decoded.
    """
    with _dataset(path) as data, path.open("rb") as file:
        empty: dict[tuple[int, int], bytes | None] = {}
        (height, width), has_mask = data.block_shapes[0], MaskFlags.per_dataset in data.mask_flag_enums[0]
        height *= max(_CHUNK // (height * width), 1) if width == data.width else 1  # several strips at once
        rows, columns = wanted or np.ogrid[: data.height : height, : data.width : width]
        blocks = keys_of(rows // height, columns // width).ravel()
        blocks = np.unique(blocks[np.diff(blocks, prepend=-1) != 0])
        for down, across in np.column_stack(rows_and_columns(blocks)).tolist():
            row, column = down * height, across * width
            shape = min(height, data.height - row), min(width, data.width - column)
            stored = _stored_bytes(data, file, across, range(row, row + shape[0]))
            if stored is not None and stored == empty.get(shape):
                continue
            window = (row, row + shape[0]), (column, column + shape[1])
            values = _real_values(data, data.read(1, window=window))
            if not values.any():
                empty[shape] = stored
                continue
            if data.count == 2:
                values *= data.read(2, window=window) > 0
            if has_mask:
                values *= data.read_masks(1, window=window) > 0
            yield row, column, values


def _stored_bytes(data: Any, file: IO[bytes], across: int, rows: range) -> bytes | None:
    """The undecoded bytes of a tile or of some strips. None if GDAL does not say where the strips are."""
    (height, width), parts = data.block_shapes[0], []
    for row in rows[::height]:
        size = int(data.get_tag_item(f"BLOCK_SIZE_{across}_{row // height}", "TIFF", 1) or 0)
        if not size:
            return None if width == data.width else b""  # a sparse file leaves out its empty tiles
        file.seek(int(data.get_tag_item(f"BLOCK_OFFSET_{across}_{row // height}", "TIFF", 1)))
        parts.append(file.read(min(size, MOST_BLOCK_BYTES // len(rows[::height]))))
    return b"".join(parts)


def _real_values(data: Any, raw: NDArray) -> NDArray[np.float32]:
    """Apply the scale and offset. No data becomes 0, as do the usual codes for it that files fail to declare."""
    scale, offset = data.scales[0], data.offsets[0]
    with np.errstate(over="ignore", invalid="ignore"):
        single = raw.astype(np.float32)
        values = (raw * np.float64(scale) + offset).astype(np.float32) if offset or scale != 1 else single
        known = ((values if offset else single) > -999) & (values < 1e20)
        if data.nodata is not None:
            known &= single != np.float32(data.nodata)
        if offset and raw.dtype.kind != "f":
            known &= np.abs(values) > 0.51 * abs(scale)  # packing leaves a depth of 0 slightly off
    return np.where(known, values, np.float32(0))
