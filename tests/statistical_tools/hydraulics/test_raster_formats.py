"""One known raster reads the same however it is stored, or is refused for its true reason."""

import os
import socketserver
import subprocess
import sys
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from PIL import Image
from pytest import approx
from rasterio.enums import ColorInterp

from benchmarks._rivers import write_tiff
from foodweb.errors import InputError
from statistical_tools.hydraulics import raster
from statistical_tools.hydraulics.raster import read_blocks, read_header

DEPTH = np.zeros((40, 50))
DEPTH[5:22, 3:] = np.arange(1, 48) / 20
PLACE = rasterio.Affine(2, 0, 500_000, 0, -3, 4_000_000)
PLACE_TAGS = {33550: [2.0, 3.0, 0.0], 33922: [0, 0, 0, 500_000.0, 4_000_000.0, 0]}
PACKINGS = {  # the type, scale, offset and code for no data
    "floats": ("float32", 1, 0, -3.4028235e38),
    "a positive code": ("float32", 1, 0, 77.7),
    "doubles": ("float64", 1, 0, np.nan),
    "millimetres": ("uint16", 0.001, 0, 65535),
    "bytes": ("uint8", 0.05, 0, 255),
    "raw values below -999": ("int16", 0.0001, 3, -32768),
}


def values_of(path):
    values = np.zeros(read_header(path).size[::-1])
    for row, column, block in read_blocks(path):
        values[row : row + len(block), column : column + block.shape[1]] = block
    return values


def assert_known(path):
    assert np.abs(values_of(path) - DEPTH).max() < 1e-5 and not values_of(path)[DEPTH == 0].any()
    corner, steps = read_header(path).lattice
    assert [*corner, *steps.flat] == approx([500_000, 4_000_000, 2, 0, 0, -3], abs=1e-6)


def write(path, packing="floats", land="no data", tags=None, **options):
    kind, scale, offset, code = PACKINGS[packing]
    raw = (np.where(DEPTH > 0, DEPTH, 0 if land in ("zero", "no data") else 1) - offset) / scale
    raw = np.where((DEPTH == 0) & (land == "no data"), code, raw if scale == 1 else raw.round())
    profile = {"width": 50, "height": 40, "count": 1 + (land == "alpha"), "dtype": kind, "nodata": code}
    profile |= {"driver": "GTiff", "crs": "EPSG:32610", "transform": PLACE} | options
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=land != "mask file"),
        rasterio.open(path, "w", **profile) as file,
    ):
        file.scales, file.offsets = [scale] * file.count, [offset] * file.count
        file.update_tags(**tags or {})
        if land == "alpha":
            file.colorinterp = [ColorInterp.gray, ColorInterp.alpha]
            file.write((255 * (DEPTH > 0)).astype(kind), 2)
        file.write(raw.astype(kind), 1)
        if "mask" in land:
            file.write_mask(DEPTH > 0)
    return path


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    packing=st.sampled_from(list(PACKINGS)),
    land=st.sampled_from(["zero", "no data", "mask", "mask file", "alpha"]),
    compress=st.sampled_from(["none", "lzw", "deflate", "packbits", "zstd", "lzma"]),
    layout=st.sampled_from([{}, {"blockysize": 7}, {"tiled": True, "blockxsize": 16, "blockysize": 16}]),
    place=st.sampled_from([{}, {"profile": "baseline"}, {"profile": "geotiff"}]),
    switches=st.fixed_dictionaries({"bigtiff": st.sampled_from(["yes", "no"]), "sparse_ok": st.booleans()}),
    order=st.sampled_from(["little", "big"]),
    cut=st.sampled_from([False] * 4 + [True]),
)
def test_any_geotiff(tmp_path_factory, packing, land, compress, layout, place, switches, order, cut):
    assume((order, land) != ("big", "no data"))  # GDAL writes such empty blocks in the wrong byte order
    path = tmp_path_factory.mktemp("raster") / "depth.tif"
    write(path, packing, land, compress=compress, endianness=order, **layout, **place, **switches)
    if cut:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        with pytest.raises(InputError, match=r"depth\.tif may be damaged or cut short"):
            values_of(path)
    else:
        assert_known(path)
        assert read_header(path).crs[:2] == ("EPSG:32610", 1)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    encoding=st.sampled_from(["ascii", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", " \n\n  "]),
    land=st.sampled_from(["0", "-9999", "77", "NaN", "-3.4028235e+38"]),
    place=st.sampled_from(["xllcorner 500000|yllcorner 3999880", "XLLCENTER\t500001.0|YLLCENTER\t3999881.5"]),
    mark=st.sampled_from(".,"),
    a_line=st.sampled_from([1, 7, 50]),
    fault=st.sampled_from([None] * 5 + ["fewer values", "more values", "not a number"]),
)
def test_any_ascii_raster(tmp_path_factory, encoding, ending, land, place, mark, a_line, fault):
    words = [f"{depth:g}" if depth else land for depth in DEPTH.flat]
    words[-1:] = {None: [land], "fewer values": [], "more values": [land] * 2, "not a number": ["dry"]}[fault]
    lines = ["ncols 50", "nrows 40", *place.split("|"), "dx 2", "dy 3", "NODATA_value 77"]
    lines += [" ".join(words[first : first + a_line]) for first in range(0, len(words), a_line)]
    path = tmp_path_factory.mktemp("raster") / "depth.txt"
    path.write_bytes(ending.join(lines).replace(".", mark).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(raster, "_CHUNK", 301)
        if fault:
            with pytest.raises(InputError, match=rf"depth\.txt.*{fault}"):
                values_of(path)
        else:
            assert_known(path)


@pytest.mark.system
@pytest.mark.system
def test_zstandard_with_sidecar_files_in_an_awkward_folder(tmp_path):
    path = write(tmp_path / "a.tif", "millimetres", "mask file", compress="zstd", profile="baseline")
    (folder := tmp_path / "Río 川! 100%.zip").mkdir()
    for old in tmp_path.glob("a.tif*"):
        old.rename(folder / old.name.upper())
    assert_known(path := folder / "A.TIF")
    assert read_header(path).crs.name == "EPSG:32610"


def test_a_file_that_has_lost_only_its_last_tags_is_refused(tmp_path):
    write_tiff(
        path := tmp_path / "a.tif", 40, 50, [DEPTH.astype("<f4").tobytes()], PLACE_TAGS | {42113: "0.0500"}
    )
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match="cut short"):
        read_header(path)


def test_an_ascii_raster_with_a_scale_beside_it(tmp_path):
    head = "ncols 50\nnrows 40\nxllcorner 500000\nyllcorner 3999880\ndx 2\ndy 3"
    np.savetxt(tmp_path / "a.asc", 100 * DEPTH, "%.0f", header=head, comments="")
    band = '<PAMRasterBand band="1"><Scale>0.01</Scale></PAMRasterBand>'
    (tmp_path / "a.asc.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert_known(tmp_path / "a.asc")


@pytest.mark.parametrize("strip", [1, 2100])
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_water_below_many_dry_strips_is_not_skipped(strip, compress, tmp_path):
    depth = np.zeros((2100, 600), "uint8")
    depth[1500] = 2
    profile = {"transform": PLACE, "dtype": "uint8", "compress": compress, "blockysize": strip}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 600, 2100, 1, **profile) as file:
        file.write(depth, 1)
    assert np.array_equal(values_of(tmp_path / "a.tif"), depth)


def test_a_damaged_aux_xml_is_not_ignored(tmp_path):
    write(tmp_path / "a.tif")
    (tmp_path / "a.tif.aux.xml").write_text('<PAMDataset><PAMRasterBand band="1"><Scale>0.01</Sc')
    with pytest.raises(InputError, match=r"a\.tif\.aux\.xml is damaged"):
        read_header(tmp_path / "a.tif")


def test_metadata_that_only_looks_like_a_scale_or_an_offset(tmp_path):
    assert_known(write(tmp_path / "a.tif", tags={"offset": "2", "Scale": "1:24000"}))


@pytest.mark.parametrize("predictor", [1, 2, 3])
def test_a_plain_tiff_with_a_world_file_and_a_prj(predictor, tmp_path):
    picture = Image.fromarray(DEPTH.astype(np.float32))
    picture.save(tmp_path / "a.tif", compression="tiff_lzw", tiffinfo={317: predictor})
    with pytest.raises(InputError, match="no place on the map"):
        read_header(tmp_path / "a.tif")
    (tmp_path / "a.TFW").write_text("2\n0\n0\n-3\n500001\n3999998,5\n", "utf-8-sig")
    (tmp_path / "a.prj").write_text(rasterio.CRS.from_epsg(2226).to_wkt(version="WKT1_ESRI"))
    assert_known(tmp_path / "a.tif")
    assert read_header(tmp_path / "a.tif").crs.unit_m == approx(1200 / 3937)


@pytest.mark.parametrize(
    ("keys", "units"),
    [
        ({}, (None, None)),
        ({1024: 1}, (None, None)),
        ({1024: 1, 3076: 9002}, (0.3048, None)),
        ({1024: 1, 3072: 32610, 4099: 9002}, (1, 0.3048)),
        ({1024: 1, 3072: 2226, 4096: 5703}, (1200 / 3937, 1)),
    ],
)
def test_units_in_geotiff_keys_with_pixels_as_points(keys, units, tmp_path):
    entries = [number for key, value in sorted((keys | {1025: 2}).items()) for number in (key, 0, 1, value)]
    tags = PLACE_TAGS | {33922: [0, 0, 0, 500_001, 3_999_998.5, 0], 34735: [1, 1, 0, len(keys) + 1, *entries]}
    write_tiff(tmp_path / "a.tif", 40, 50, [DEPTH.astype("<f4").tobytes()], tags)
    assert_known(tmp_path / "a.tif")
    header = read_header(tmp_path / "a.tif")
    assert header.crs[1:3] == approx(units) and header.unit_m is None


def test_a_raster_past_a_limit_is_refused_by_its_header(tmp_path):
    write_tiff(tmp_path / "a.tif", 30_000, 30_000, [b"x"], PLACE_TAGS)
    write_tiff(tmp_path / "b.tif", 15_000, 15_000, [zlib.compress(b"x")], PLACE_TAGS | {259: 8})
    (tmp_path / "a.asc").write_text("ncols 40\nnrows 20000000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 1")
    write(tmp_path / "c.tif", count=3)
    for name, reason in {
        "a.tif": "400,000,000",
        "a.asc": "400,000,000",
        "b.tif": "tiles",
        "c.tif": "3 bands",
    }.items():
        with pytest.raises(InputError, match=reason):
            read_header(tmp_path / name)


@pytest.fixture
def server():
    """The address of a local server, and a list of the connections that it has had."""
    calls = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda _, address, __: calls.append(address)) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{mock.server_address[1]}", calls
        mock.shutdown()


READ_EACH = """
import sys
from statistical_tools.hydraulics.gridded_channel import read_channel
assert "rasterio" not in sys.modules, "GDAL should wait until a map is read"
for table, crs in zip(sys.argv[1::2], sys.argv[2::2]):
    try:
        print(round(read_channel(table, "west", crs=crs).source.table()["wet_area_m2"][0], -2))
    except ValueError as error:
        print(error)
"""


def test_no_input_reaches_the_network(server, tmp_path):
    url, calls = server
    vrt = (
        '<VRTDataset rasterXSize="50" rasterYSize="40"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{url}/a.tif</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    link = f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}/a</MDI></Metadata></PAMDataset>'
    shifted = rasterio.CRS.from_string(f"+proj=utm +zone=10 +ellps=clrk66 +nadgrids={url}/grid.tif").to_wkt()
    cases = [  # the raster's name, another file and its text, --crs, and the result
        (f"{url}/a.tif", "", "", "", "not a local file"),
        (f"/vsicurl/{url}/a.tif", "", "", "", "not a local file"),
        ("\\\\127.0.0.1\\share\\a.tif", "", "", "", "not a local file"),
        ("b.tif", "b.tif", vrt, "", "Name the .tif"),
        ("a.tif", "a.tif.msk", vrt, "", "mask a.tif.msk cannot be read"),
        ("a.tif", "a.tif.aux.xml", link, "", "links to another file"),
        ("a.tif", "a.tif.ovr", vrt, "EPSG:32610", "4800"),
        ("a.tif", "a.tif.aux.xml", f"<PAMDataset><SRS>{url}/a</SRS></PAMDataset>", "", "may be damaged"),
        ("a.tif", "a.prj", f"{url}/a", "", "not a known coordinate system"),
        ("a.tif", "a.prj", shifted, "", "4800"),
        ("a.tif", "", "", f"{url}/a", "not a known coordinate system"),
        ("a.tif", "", "", "EPSG:26710", "4800"),  # NAD27, whose shift to WGS 84 needs a grid
    ]
    arguments = []
    for number, (name, other, text, crs, _) in enumerate(cases):
        (folder := tmp_path / str(number)).mkdir()
        write(folder / "a.tif", crs=None), write(folder / "u.tif", crs=None)
        (folder / (other or "unused")).write_text(text)
        (folder / "flows.csv").write_text(f"flow_m3s,depth_m,velocity_ms\n50,{name},u.tif\n")
        arguments += [folder / "flows.csv", crs]
    online = {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": url,
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }
    done = subprocess.run(
        [sys.executable, "-c", READ_EACH, *arguments],
        cwd=Path(__file__).parents[3],
        env=os.environ | online,
        capture_output=True,
        text=True,
        check=True,
    )
    for case, line in zip(cases, done.stdout.splitlines(), strict=True):
        assert case[-1] in line
    assert not calls
