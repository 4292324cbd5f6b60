"""Tables of mesh nodes, and the model files that must be exported as such tables."""

import numpy as np
import pytest
from pytest import approx

from foodweb.errors import InputError, InputWarning
from statistical_tools.hydraulics.gridded_channel import read_channel

pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")


def write(path, names, values, spacing=1):
    """A flume of 30 × 4 nodes."""
    rows = "".join(f"{x * spacing},{y * spacing},1,{values(x, y)}\n" for x in range(30) for y in range(4))
    path.write_text(f"x_m,y_m,flow_m3s,{names}\n{rows}")
    return path


@pytest.mark.parametrize(
    ("names", "columns"),
    [
        ("depth,U,V", None),
        ("h,u (m/s),v (m/s)", None),
        ("WATER DEPTH,VELOCITY U,VELOCITY V", None),
        ("depth,ucx,ucy", None),
        ("depth,a,b", {"vx": "a", "vy": "b"}),
        ("depth,U,V", {"velocity_x": "U", "velocity_y": "V"}),
        ("depth,U,V,speed", None),
    ],
)
def test_two_components_give_the_speed_and_the_direction(names, columns, tmp_path):
    path = write(tmp_path / "a.csv", names, lambda *_: "0.5,-0.48,0.14" + ",0.5" * ("speed" in names))
    channel = read_channel(path, columns=columns)
    assert channel.table()["velocity_ms"][0] == approx(0.5) and "from the east" in channel.summary()


def test_one_component_chosen_as_the_speed_is_reported(tmp_path):
    with pytest.warns(InputWarning, match="U seems to be only one component"):
        read_channel(
            write(tmp_path / "a.csv", "depth,U,V", lambda *_: "0.5,0.4,0.3"), "w", columns={"velocity": "U"}
        )


def test_velocities_that_copy_the_depths_are_reported(tmp_path):
    path = write(tmp_path / "a.csv", "depth_m,velocity_ms", lambda _, y: f"{0.35 + y / 10},{0.35 + y / 10}")
    with pytest.warns(InputWarning, match="velocities at 1 m³/s are the same as the depths"):
        read_channel(path, "west")


def test_water_in_two_far_places_is_refused_before_a_line_joins_them(tmp_path):
    path = write(tmp_path / "a.csv", "depth_m,velocity_ms", lambda *_: "1,1")
    with path.open("a") as file:
        file.writelines(f"{9_000_000 + x},{y},1,1,1\n" for x in range(30) for y in range(4))
    with pytest.raises(InputError, match="spans 9,000 km; the limit is 500"):
        read_channel(path, "west")


def test_a_mesh_past_the_limit_is_refused_by_its_area(tmp_path):
    with pytest.raises(InputError, match="7,830,000 m²; the limit is 5,000,000"):
        read_channel(write(tmp_path / "a.csv", "depth_m,velocity_ms", lambda *_: "1,1", 300), "west")


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("Elk.p03.hdf", b"\x89HDF\r\n\x1a\n", "HEC-RAS.*RAS Mapper.*raster"),
        ("renamed.csv", b"\x89HDF\r\n\x1a\n HEC-RAS Results", "HEC-RAS.*RAS Mapper.*raster"),
        ("Elk.prj", b"Proj Title=Elk\r\n", "HEC-RAS.*RAS Mapper.*raster"),
        ("r2d.slf", b"\0\0\0P" + b"Elk".ljust(72) + b"SERAFIN \0\0\0P", "TELEMAC.*raster.*CSV"),
        ("r2d.res", b"P\0\0\0" + b"Elk".ljust(80) + b"P\0\0\0", "TELEMAC.*raster.*CSV"),
        ("map.nc", b"CDF\2", "NetCDF.*raster.*CSV"),
    ],
)
def test_a_models_own_file_is_named_with_what_to_export(name, start, message, tmp_path):
    (tmp_path / name).write_bytes(start + np.arange(99.0).tobytes())
    (tmp_path / "flows.csv").write_text(f"flow_m3s,depth,velocity\n1,{name},flows.csv\n")
    for source in (tmp_path / name, tmp_path / "flows.csv", tmp_path):
        with pytest.raises(InputError, match=message):
            read_channel(source, "west")
