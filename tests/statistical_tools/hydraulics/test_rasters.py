"""Tables of rasters: their units and their faults."""

import numpy as np
import pytest
from pytest import approx

from foodweb.errors import InputError, InputWarning
from statistical_tools.hydraulics.gridded_channel import read_channel
from statistical_tools.notes import InputNote

pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")
FEET = 'PROJCS["a",GEOGCS["b",UNIT["Degree",0.01745]],UNIT["Foot_US",0.3048006096012192]]'


def asc(path, value, *, west=0, rows=6, size=3):
    head = f"ncols 40\nnrows {rows}\nxllcorner {west}\nyllcorner 0\ncellsize {size}\nNODATA_value -9999\n"
    path.write_text(head + (f"{value} " * 40 + "\n") * rows)


@pytest.fixture
def flume(tmp_path):
    """Reads a flume of 120 × 18 units, with depths of 1, 2 and 3 and a velocity of 1."""
    for depth in (1, 2, 3):
        asc(tmp_path / f"h{depth}.asc", depth)
        asc(tmp_path / f"u{depth}.asc", 1)

    def read(head="flow_cfs,depth,velocity", rows=None, prj=FEET, more="", **options):
        rows = rows or [f"{18 * depth},h{depth}.asc,u{depth}.asc{more}" for depth in (1, 2, 3)]
        (tmp_path / "flows.csv").write_text("\n".join([head, *rows]))
        (tmp_path / "h1.prj").write_text(prj)
        return read_channel(tmp_path / "flows.csv", "west", **options)

    return read


@pytest.mark.parametrize(
    "way",
    [
        {},
        {"prj": "", "units": "ft", "head": "Q,depth,velocity"},
        {"prj": "", "head": "Discharge (cfs),Depth (ft),Velocity (ft/s)"},
        {"prj": "", "head": "# Units: feet\n# Flows in cfs\nflow,depth,velocity"},
        {"prj": "Projection STATEPLANE\nFipszone 402\nUnits FEET"},
        {"prj": FEET + ',VERTCS["v",UNIT["Foot",0.3048]]'},
    ],
)
def test_feet_however_they_are_stated(way, flume):
    foot = 0.3048
    assert flume(**way).table().to_numpy()[1] == approx(
        [36 * foot**3, 2160 * foot**2, 2 * foot, foot], rel=0.02
    )


def test_units_that_continuity_confirms_are_said(flume):
    with pytest.warns(InputNote, match="depths and velocities in feet.*in metres it would carry 1[01]..%"):
        flume()


@pytest.mark.parametrize(
    ("way", "message"),
    [
        ({"prj": ""}, "--units feet or --units metres"),
        ({"head": "flow_m3s,depth,velocity"}, "states no unit for its depths and velocities"),
        ({"head": "flow,depth,velocity"}, "flow_m3s or flow_cfs"),
        ({"head": "flow_cfs,depth_ft,velocity_fps", "units": "metres"}, "cannot overrule"),
        ({"prj": "Proj Title=Elk"}, "h1.prj is not a known coordinate system"),
        ({"rows": ["36,h2.asc,u2.asc", "18,h1.asc,u1.asc"]}, "row 3: the flow 18 follows 36.*out of order"),
        ({"rows": ["18,h1.asc,u1.asc", "36,h2.asc,"]}, "row 3: velocity is missing"),
        ({"rows": ["18,h1.asc,u9.asc"]}, "row 2: there is no file u9.asc"),
        ({"rows": ["18,h1.asc,h1.asc"]}, "h1.asc is named twice"),
        ({"rows": ["18,h1.asc,flows.csv"]}, "neither a GeoTIFF nor"),
        ({"head": "flow_cfs,depth,velocity,cover", "more": ",h3.asc"}, "cover reaches 3.*cover_pct"),
    ],
)
def test_faults_are_named(way, message, flume):
    with pytest.raises(InputError, match=message):
        flume(**way)


@pytest.mark.parametrize("change", [{"west": 1}, {"west": 120}, {"size": 3.1}])
def test_rasters_that_do_not_line_up(change, flume, tmp_path):
    asc(tmp_path / "u2.asc", 1, **change)
    with pytest.raises(InputError, match=r"u2\.asc does not line up with h1\.asc"):
        flume()


@pytest.mark.parametrize(
    ("way", "advice", "options", "metres"),
    [
        ({"prj": ""}, "--units feet", {"units": "feet"}, 0.3048),
        ({"head": "flow,depth,velocity"}, "--units feet", {"units": "feet"}, 0.3048),
        ({"head": "flow_m3s,depth,velocity", "prj": ""}, "--units metres", {"units": "metres"}, 1),
        ({"head": "flow_cfs,deep,velocity"}, "--column depth=", {"columns": {"depth": "deep"}}, 0.3048),
        ({"head": "flow_cfs,depth,fast"}, "--column velocity=", {"columns": {"velocity": "fast"}}, 0.3048),
        ({"head": "run (cfs),depth,velocity"}, "--column flow=", {"columns": {"flow": "run (cfs)"}}, 0.3048),
    ],
)
def test_the_option_that_a_message_suggests_gives_the_right_result(way, advice, options, metres, flume):
    with pytest.raises(InputError, match=advice):
        flume(**way)
    wanted = [36 * metres**3, 2160 * metres**2, 2 * metres, metres]
    assert flume(**way, **options).table().to_numpy()[1] == approx(wanted, rel=0.02)


def test_the_suggested_map_units_give_the_right_area(flume):
    way = {"head": "flow_m3s,depth_m,velocity_ms", "rows": ["11,h2.asc,u2.asc"], "prj": ""}
    with pytest.raises(InputError, match="--map-units feet"):
        flume(**way)
    assert flume(**way, map_units="feet").table().to_numpy()[0] == approx(
        [11, 2160 * 0.3048**2, 2, 1], rel=0.02
    )


def test_the_bed_is_read_in_its_own_units(flume):
    river = flume("flow_cfs,depth,velocity,Cover (%),gravel,grain_mm", more=",h3.asc,u1.asc,h2.asc").map
    assert [layer[10, 2] for layer in (river.cover, river.gravel, river.grain_m)] == approx([0.03, 1, 0.002])


@pytest.mark.parametrize(("flow", "velocity"), [(1, 0.3), (2, 1.55), (3, 3)])
def test_one_warning_names_the_flow_that_does_not_fit(flow, velocity, flume, tmp_path):
    asc(tmp_path / f"u{flow}.asc", velocity)
    with pytest.warns(InputWarning) as caught:
        flume()
    (said,) = [str(one.message) for one in caught if one.category is InputWarning]
    assert f"{18 * flow} cfs (h{flow}.asc and u{flow}.asc)" in said


@pytest.mark.parametrize("west", [-9, 9])
def test_rasters_of_different_extents_are_cropped(west, flume, tmp_path):
    asc(tmp_path / "u2.asc", 1, west=west, rows=8)
    with pytest.warns(InputWarning, match=r"7\.5% of the water of h2\.asc lies outside u2\.asc"):
        table = flume().source.table()
    assert table["wet_area_m2"].tolist() == approx(np.array([40, 37, 40]) * 6 * (3 * 0.3048) ** 2, rel=1e-4)
    assert table["velocity_ms"].tolist() == approx([0.3048] * 3)


def test_each_flow_may_have_its_own_extent(flume, tmp_path):
    for name in ("h3.asc", "u3.asc"):
        asc(tmp_path / name, 3 if name[0] == "h" else 1, west=-6, rows=7)
    source = flume().source
    for flow, corner in (0, [1.5, 16.5]), (2, [-4.5, 19.5]):
        assert source.on_map(source.lattice.centres(source.keys[source.depth_m[flow] > 0]))[0] == approx(
            corner
        )


@pytest.mark.parametrize("names", ["U,V", "vx,vy"])
def test_rasters_of_two_components_give_the_speed(names, flume, tmp_path):
    asc(tmp_path / "u1.asc", 0.8)
    asc(tmp_path / "v1.asc", -0.6)
    table = flume(f"flow_cfs,depth,{names}", ["18,h1.asc,u1.asc,v1.asc"]).table()
    assert table["velocity_ms"][0] == approx(0.3048)
