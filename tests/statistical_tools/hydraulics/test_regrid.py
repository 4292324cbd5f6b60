"""Patches along rivers of every shape, against the closed form of a parabolic channel."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import KDTree

from benchmarks._rivers import FLOWS, SOUTH, WEST, course, exact, water, write_points, write_rasters
from foodweb.errors import InputError
from statistical_tools.hydraulics.gridded_channel import read_channel

pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")
HAIRPIN = course((60, 0), (19, 180), (60, 0))
SHAPES = {
    "bend": (course((80, 90)), 10, "west"),
    "S": (course((60, 170), (60, -170), heading_deg=20), 10, "S"),
    "hairpin": (HAIRPIN, 10, "south"),
    "loop": (course((40, 0), (150, 270), (15, 0)), 10, (WEST, SOUTH)),
    "wider than long": (course((20, 0), heading_deg=30), 60, "south-west"),
    "square": (course((30, 0), heading_deg=-90), 30, "north"),
}


def check(channel, line, width_m=10):
    wanted = [exact(flow, len(line) / 10, width_m) for flow in FLOWS]
    assert channel.table().to_numpy()[:, 1:] == approx(np.array(wanted), rel=0.03)
    river, wet = channel.map, channel.map.depth_m[-1] > 0.05
    places = np.c_[river.east[wet], river.north[wet]]
    errors = np.abs(river.depth_m[-1][wet] - water(line, width_m)(places, FLOWS[-1])[0])
    assert np.quantile(errors, 0.98) < 0.15
    assert KDTree(line).query(places)[1] / 10 == approx(np.nonzero(wet)[0], abs=8)
    assert KDTree(places).query(places, 2)[0][:, 1].min() > 0.25
    assert river.east.size < 1.7 * wanted[-1][0]


def write_grid(path, depth, velocity, flow=1):
    """A table of every point of a 1 m grid, with the first row in the south."""
    y, x = np.mgrid[: depth.shape[0], : depth.shape[1]] + 0.5
    rows = np.column_stack([a.ravel() for a in (x, y, flow + 0 * x, depth, velocity * (depth > 0))])
    np.savetxt(
        path, rows[rows[:, 3] > 0], "%.4f", ",", header="x_m,y_m,flow_m3s,depth_m,velocity_ms", comments=""
    )
    return path


@pytest.mark.parametrize("shape", SHAPES)
def test_rasters_keep_their_area_means_and_order(shape, tmp_path):
    line, width_m, upstream = SHAPES[shape]
    check(read_channel(write_rasters(tmp_path, line, width_m), upstream), line, width_m)


@pytest.mark.parametrize("dry", [False, True])
def test_nodes_that_differ_by_flow_leave_the_inside_of_a_hairpin_dry(dry, tmp_path):
    check(read_channel(write_points(tmp_path, HAIRPIN, dry=dry), "south"), HAIRPIN)


def test_rows_start_at_the_left_bank(tmp_path):
    depth = np.repeat([0.2, 0.8], 3)[:, None] * np.ones(40)  # deep in the north
    path = write_grid(tmp_path / "a.csv", depth, 1 / 3)
    assert read_channel(path, "west").map.depth_m[0, 20] == approx([0.8] * 3 + [0.2] * 3, abs=0.16)
    assert read_channel(path, "east").map.depth_m[0, 20] == approx([0.2] * 3 + [0.8] * 3, abs=0.16)


def test_an_island_stays_dry_and_a_bridge_is_crossed(tmp_path):
    depth = np.zeros((50, 240))
    depth[:6], depth[:, 80:85], depth[:, 155:160], depth[45:, 80:160] = 0.5, 0.5, 0.5, 0.5
    depth[:, 200:206] = 0
    channel = read_channel(write_grid(tmp_path / "a.csv", depth, 1 / 3), "west")
    assert channel.table()["wet_area_m2"][0] == approx(np.count_nonzero(depth), rel=0.02)
    river, wet = channel.map, channel.map.depth_m[0] > 0
    assert not (wet & (abs(river.east - 120) < 34) & (abs(river.north - 25.5) < 18.5)).any()
    assert river.east[-1].mean() == approx(239.5, abs=1)


def test_a_far_side_channel_and_a_long_tributary_do_not_lead_the_line_astray(tmp_path):
    y, x = np.mgrid[:70, :160] + 0.5
    small = (abs(np.hypot(x - 60, y - 5) - 40) < 2) | (abs(x - 130) < 1)
    depth = np.where(y < 10, 0.6, 0.2 * small)
    channel = read_channel(write_grid(tmp_path / "a.csv", depth, 0.5, flow=3), "west")
    assert len(channel.map.east) == approx(160, abs=4) and channel.centreline[:, 1] == approx(5, abs=3)
    assert channel.table()["wet_area_m2"][0] == approx(np.count_nonzero(depth), rel=0.02)


def test_a_mesh_of_long_cells_on_a_bend(tmp_path):
    radius, angle = np.meshgrid(np.arange(45.25, 55, 0.5), (np.arange(25) + 0.5) * np.pi / 50)
    rows = "".join(
        f"{r * np.cos(a):.3f},{r * np.sin(a):.3f},2,0.5,0.4\n"
        for r, a in zip(radius.flat, angle.flat, strict=True)
    )
    (tmp_path / "a.csv").write_text("x,y,flow,depth,velocity\n" + rows)
    table = read_channel(tmp_path / "a.csv", "north", units="metres").table()
    assert table.to_numpy()[0] == approx([2, 250 * np.pi, 0.5, 0.4], rel=0.03)


@pytest.mark.parametrize(
    ("upstream", "message"),
    [
        (None, "which way the river flows.*--upstream (north|south)"),
        ("west", "does not tell the ends"),
        ("up", "X,Y"),
    ],
)
def test_the_direction_is_asked_for(upstream, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_channel(write_rasters(tmp_path, HAIRPIN, pixel_m=1), upstream)


@pytest.mark.parametrize("columns", ["vx_ms,vy_ms,other", "velocity_ms,other,wse"])
def test_a_table_may_state_its_direction(columns, tmp_path):
    speed = -0.5 if "vx" in columns else 0.5
    rows = "".join(f"{x},{y},1,0.5,{speed},0,{x / 100}\n" for x in range(30) for y in range(4))
    (tmp_path / "a.csv").write_text(f"x,y,flow_m3s,depth_m,{columns}\n{rows}")
    assert read_channel(tmp_path / "a.csv").map.east[[0, -1], 1] == approx([29, 0], abs=0.3)
