"""inSTREAM projects, with and without a parameter file."""

import numpy as np
import pytest
import rasterio
import shapefile
from pytest import approx

from abm.site import build_river, read_channel
from foodweb.errors import InputError, InputWarning
from statistical_tools.readers import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")
PARAMETERS = """; set depth-file-names (list "old.csv")
to set-parameters
  set GIS-file-name "Project; 2/Shapes/Both.shp"  ; a comment with "quotes"
  set GIS-property-for-cell-ID "Cell"
  set GIS-property-for-cell-reach-name "Stream"
  set GIS-property-for-cell-frac-vel-shelter "Boulders"
  set gis-property-for-cell-frac-spawn "Pebbles"
  set reach-names (list "Río" "Lower")
  set depth-file-names (list "Project; 2/b.csv"  ; the upper reach
     "Project; 2\\\\a.csv")
  set velocity-file-names ["Project; 2/A.csv" "Project; 2/b.csv"]
end
"""


@pytest.fixture
def project(tmp_path):
    """Six cells of 10 × 5 m in a row."""
    with shapefile.Writer(tmp_path / "Elk") as cells:
        for name, kind in (("ID_TEXT", "C"), ("REACH_NAME", "C"), ("FRACVSHL", "F"), ("FRACSPWN", "F")):
            cells.field(name, kind, 12, 3 * (kind == "F"))
        for x in range(0, 60, 10):
            cells.poly([[(x, 0), (x, 5), (x + 10, 5), (x + 10, 0), (x, 0)]])
            cells.record(str(x // 10), "Elk", x / 100, 0.25)
    head = "; A table,,\n2,Number of flows in table,\n,1,4\n"
    files = {
        "Elk.prj": 'PROJCS["a",UNIT["Meter",1.0]]',
        "Elk-Depths.csv": head + "".join(f"{cell},0.5,1\n" for cell in range(6)),
        "Elk-Vels.csv": head + "".join(f"{cell},0.4,0.8\n" for cell in range(6)),
        "Elk-InitialPopulations.csv": "; Species,Reach\nBrown,Elk,1,40,9,12,15\nBrown,Other,1,7,9,12,15\n",
        "Elk-AdultArrivals.csv": "; Year\n2011,Chinook-Fall,Elk,3,0.5,4/1/2011,6/1/2011,9/1/2011,40,60,80\n",
        "Elk-TimeSeriesInputs.csv": "; A series\nDate,temperature,flow,turbidity\n"
        + "".join(f"10/{day}/2010 12:00,11,2,1\n" for day in range(1, 20)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.system
def test_an_instream_project(project):
    channel = read_channel(project, "east")
    assert channel.table().to_numpy().ravel() == approx([1, 300, 0.5, 0.4, 4, 300, 1, 0.8])
    assert channel.map.cover[[0, -1], 2] == approx([0.5, 0]) and channel.map.gravel == approx(0.25)
    scenario = build_river(channel).scenario()
    assert (scenario.flow.daily_m3s, scenario.temperature.daily_c) == ([2] * 19, [11] * 19)
    assert scenario.channel.slope == approx((0.04 * 0.8) ** 2)
    trout, salmon = scenario.species.values()
    assert trout.initial_classes == [(1, 120, 20)] and (salmon.returns_per_km, salmon.arrival_day) == (
        50,
        152,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",1,4", ",4,1", "row 3: the flow 1 follows 4"),
        (",1,4", ",1,5", "has the flow 4. Each needs its pair"),
        ("3,0.4,0.8\n", "", "no row for cell 3"),
        ("3,0.4", "3,fast", "row 7: column 2 is 'fast'"),
    ],
)
def test_a_projects_faults_are_named(old, new, message, project):
    path = project / "Elk-Vels.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_channel(project, "east")


def test_a_deleted_row_leaves_the_other_cells_in_their_places(project):
    data = bytearray((project / "Elk.dbf").read_bytes())
    data[int.from_bytes(data[8:10], "little")] = ord("*")
    (project / "Elk.dbf").write_bytes(data)
    river = read_channel(project, "west").map
    assert river.east[[0, -1], 2] == approx([10.5, 59.5], abs=0.1)
    assert river.cover[[0, -1], 2] == approx([0.1, 0.5])


def test_spring_and_fall_chinook_are_two_runs(project):
    with (project / "Elk-AdultArrivals.csv").open("a") as file:
        file.write("2011,Chinook-Spring,Elk,6,0.5,3/1/2011,4/1/2011,5/1/2011,40,60,80\n")
    runs = build_river(read_channel(project, "east"), species=["chinook salmon"]).scenario().species
    found = {
        label: (run.arrival_day, run.returns_per_km) for label, run in runs.items() if run.smolt_length_mm
    }
    assert found == {"chinook_fall": (152, 50), "chinook_spring": (91, 100)} and len(runs) == 3


def test_the_suggested_date_order_reads_arrivals(project):
    (project / "Elk-AdultArrivals.csv").write_text(
        "2011,Coho,Elk,3,0.5,1/4/2011,21/6/2011,1/9/2011,40,60,80\n"
    )
    with pytest.raises(InputError, match="--date-order"):
        read_channel(project, "east")
    assert (
        read_channel(project, "east", options=ReadOptions(date_order="dmy")).project.arrivals[0].peak_day
        == 172
    )


def test_cells_in_mercator_have_their_true_area(project):
    """At the equator a sphere's Mercator is true, and with a standard parallel of 60° it halves every length."""
    crs = rasterio.CRS.from_string("+proj=merc +lat_ts=60 +R=6371000")
    (project / "Elk.prj").write_text(crs.to_wkt(version="WKT1_ESRI"))
    assert read_channel(project, "east").table()["wet_area_m2"].tolist() == approx([1200] * 2, rel=0.01)


def test_two_files_of_a_kind_are_told_apart_as_the_message_says(project):
    (project / "Elk-Depths-old.csv").write_text((project / "Elk-Vels.csv").read_text())
    with pytest.raises(InputError, match="could each be the depths") as asked:
        read_channel(project, "east")
    (project / "a.nls").write_text(str(asked.value).split("with: ")[1].replace("FILE", "Elk-Depths.csv"))
    assert read_channel(project, "east").table()["depth_m"].tolist() == approx([0.5, 1])
    (project / "b.nls").write_text('set depth-file-names (list "Elk-Depths-old.csv")')
    with pytest.raises(InputError, match="Give one as the source"):
        read_channel(project, "east")
    assert read_channel(project / "b.nls", "east").table()["depth_m"].tolist() == approx([0.4, 0.8])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('GIS-property-for-cell-frac-spawn "GRAVEL"', "no field GRAVEL.*FRACSPWN"),
        ('time-series-input-files (list "Gone.csv")', r"names Gone\.csv for the time series"),
    ],
)
def test_a_parameter_that_names_nothing_is_reported(setting, message, project):
    (project / "a.nls").write_text(f"set {setting}")
    with pytest.warns(InputWarning, match=message):
        read_channel(project, "east")


@pytest.mark.system
def test_the_parameter_file_names_each_reachs_files_and_the_fields(tmp_path):
    folder = tmp_path / "Renamed"
    (folder / "Shapes").mkdir(parents=True)
    with shapefile.Writer(folder / "Shapes" / "both", encoding="cp1252") as cells:
        for name, kind in (("CELL", "C"), ("STREAM", "C"), ("BOULDERS", "F"), ("PEBBLES", "F")):
            cells.field(name, kind, 12, 3 * (kind == "F"))
        for x, reach in (0, "Río"), (40, "Lower"):
            cells.poly([[(x, 0), (x, 5), (x + 40, 5), (x + 40, 0), (x, 0)]])
            cells.record(reach[0], reach, 0.8, 0.1)
    (folder / "Shapes" / "both.cpg").write_text("ANSI 1252")
    (folder / "a.csv").write_text(",1\nR,0.4\nL,0.8\n")
    (folder / "b.csv").write_text(",1\nR,0.5\nL,0.25\n")
    with pytest.raises(InputError, match=r"no field ID_TEXT.*CELL, STREAM"):
        read_channel(folder, "west", map_units="metres")
    (folder / "parameters.nls").write_text(PARAMETERS, "utf-8")
    with pytest.raises(InputError, match="Choose one with --reach"):
        read_channel(folder, "west", map_units="metres")
    for reach, means in ("Río", [0.5, 0.4]), ("Lower", [0.8, 0.25]):
        channel = read_channel(tmp_path, "west", map_units="metres", reach=reach)
        assert channel.table().to_numpy()[0] == approx([1, 200, *means])
        assert channel.project.reach == reach
        assert (np.max(channel.map.cover), np.max(channel.map.gravel)) == approx((0.8, 0.1))


@pytest.mark.parametrize("corners", [[(0, 0), (0, 9e3), (9e3, 0)], [(0, 0), (0, 9e3), (9e3, 0), (9e3, 9e3)]])
def test_cells_past_the_limit_are_refused_before_they_are_filled(corners, project):
    for ending in ("shp", "shx", "dbf"):
        (project / f"Elk.{ending}").unlink()
    with shapefile.Writer(project / "Elk") as cells:
        cells.field("ID_TEXT", "C")
        cells.poly([corners])
        cells.record("1")
    with pytest.raises(InputError, match="m²"):
        read_channel(project, "east")
