"""Real exports, unedited, against a plain reading of each that is told its layout."""

import json

import numpy as np
import pandas as pd
import pytest

from statistical_tools.readers import SeriesOptions, read_fish, read_flow, read_table, read_temperature

CFS = 0.028316846592


def plain(path, when, columns, **layout):
    """The daily mean of the columns at the given positions, in the rows that have them."""
    rows = pd.read_csv(path, header=None, dtype=str, usecols=[*when, *columns], **layout)
    values = rows[columns].apply(pd.to_numeric, errors="coerce").mean(axis=1, skipna=False).dropna()
    days = (
        rows.loc[values.index, when].agg(" ".join, axis=1)
        if len(when) > 1
        else rows.loc[values.index, when[0]]
    )
    days = days.str.replace(r" \d+:.*", "", regex=True)
    means = values.groupby(days).mean()
    return means.set_axis(pd.to_datetime(means.index, format="mixed"))


FLOWS = [
    ("formats/usgs_rdb_02177000_small.txt", {}, [2], [3], {"sep": "\t", "comment": "#"}, CFS),
    ("formats/usgs_rdb_03451500_multiparam.rdb", {}, [2], [9], {"sep": "\t", "comment": "#"}, CFS),
    (
        "formats/usgs_rdb_13010065_ice_2007.txt",
        {"max_gap_days": 24},
        [2],
        [3],
        {"sep": "\t", "comment": "#"},
        CFS,
    ),
    ("formats/usgs_rdb_two_sites.rdb", {}, [2], [3], {"sep": "\t", "comment": "#", "nrows": 4020}, CFS),
    ("formats/usgs_waterdata_api_daily.csv", {}, [2], [3], {}, CFS),
    ("formats/camels_01022500_streamflow_qc.txt", {}, [1, 2, 3], [4], {"sep": r"\s+"}, CFS),
    ("formats/instream7_exampleB_timeseries.csv", {}, [0], [1], {"skiprows": 3}, 1),
    ("coweeta/ws18_daily_runoff_1983-1995.csv", {"area_km2": 8.64}, [3], [4], {}, 0.1),
]
TEMPERATURES = [
    ("formats/hobo_charlies_creek_water.csv", {}, [0], [1], {"skiprows": 1}),
    ("formats/hobo_eco66g12_air_water.csv", {}, [0], [2], {"skiprows": 1}),
    ("formats/hobo_eco66g12_air_water.csv", {"column": "air temp"}, [0], [5], {"skiprows": 1}),
    ("formats/ghcn_cdo_death_valley_2021.csv", {"unit": "F"}, [2], [3, 4], {}),
    ("formats/instream7_exampleB_timeseries.csv", {}, [0], [2], {"skiprows": 3}),
    ("formats/usgs_rdb_two_sites.rdb", {"max_gap_days": 21}, [2], [3, 5], {"sep": "\t", "skiprows": 4060}),
    ("coweeta/ws18_daily_climate_1983-1995.csv", {"unit": "C"}, [0], [2, 3], {}),
]


def assert_same_days(series, expected):
    found = series.frame.set_index("date").iloc[:, 0]
    assert len(found) == (expected.index.max() - expected.index.min()).days + 1
    np.testing.assert_allclose(found[expected.index], expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(("name", "options", "when", "columns", "layout", "factor"), FLOWS)
def test_flow(shared_data, name, options, when, columns, layout, factor):
    path = shared_data / name
    assert_same_days(read_flow(path, SeriesOptions(**options)), factor * plain(path, when, columns, **layout))


@pytest.mark.parametrize(("name", "options", "when", "columns", "layout"), TEMPERATURES)
def test_temperature(shared_data, name, options, when, columns, layout):
    expected = plain(shared_data / name, when, columns, **layout)
    celsius = (expected - 32) * 5 / 9 if options.get("unit") == "F" else expected
    assert_same_days(read_temperature(shared_data / name, SeriesOptions(**options)), celsius)


@pytest.mark.parametrize(("site", "position"), [("01491000", 3), ("01645000", 9)])
def test_usgs_json(shared_data, site, position):
    path = shared_data / "formats/usgs_nwis_dv_legacy.json"
    points = json.loads(path.read_bytes())["value"]["timeSeries"][position]["values"][0]["value"]
    expected = pd.Series({pd.Timestamp(point["dateTime"]): CFS * float(point["value"]) for point in points})
    assert_same_days(read_flow(path, SeriesOptions(site=site)), expected)


@pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "positions"),
    [
        ("coweeta/fish_ball_creek_1984-1993.csv", [5, 4, 8, 6, 7]),
        ("threepass/bc_curtis_qua_fish.csv", [0, 4, 2, 5, 6]),
    ],
)
def test_fish(shared_data, name, positions):
    raw, fish = pd.read_csv(shared_data / name), read_fish(shared_data / name)
    days = pd.to_datetime(raw[["year", "month", "day"]] if "year" in raw else raw["DateEFVisit"])
    assert (fish.pop("date") == days).all()
    pd.testing.assert_frame_equal(
        fish, raw.iloc[:, positions].set_axis(fish.columns, axis=1), check_dtype=False
    )


def test_visits(shared_data):
    path = shared_data / "threepass/bc_curtis_qua_visits.csv"
    raw, table = pd.read_csv(path), read_table(path)
    assert table.dates().astype(str).tolist() == raw.pop("DateEFVisit").tolist()
    for name, column in raw.items():
        found = table.numbers(name, missing_ok=True) if column.dtype.kind in "if" else table.text(name)
        np.testing.assert_array_equal(found, column)
