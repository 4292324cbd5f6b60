import csv
import io
import warnings
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foodweb.errors import InputError
from statistical_tools.readers import (
    SeriesOptions,
    Upload,
    read_fish,
    read_flow,
    read_table,
    read_temperature,
    read_toml,
)
from statistical_tools.survey import removal

START = date(2019, 12, 25)
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%y",
    "%d.%m.%Y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y%m%d",
    "three columns",
]


def saved(draw, rows, in_workbook):
    """The bytes of one way to save some rows, as a workbook or as text."""
    if in_workbook:
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(stream)
        return stream.getvalue()
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    return text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    )


def saved_frame(draw, frame):
    """A frame's rows and columns in any order, perhaps under a title."""
    frame = frame.sample(frac=1, random_state=draw(st.integers(0, 99)))[draw(st.permutations(list(frame)))]
    rows = [list(frame), *frame.astype(object).to_numpy().tolist()]
    title = draw(st.sampled_from([[], [["Field office"], []]]))
    return Upload("f", saved(draw, title + rows, in_workbook=draw(st.integers(0, 5)) == 0))


@st.composite
def saved_tables(draw):
    """Hundredths of a flow on successive days, and the bytes of one way to save them."""
    hundredths = draw(st.lists(st.integers(0, 30_000_000), min_size=1, max_size=12))
    in_workbook, date_form = draw(st.integers(0, 5)) == 0, draw(st.sampled_from(DATE_FORMS))
    marks = draw(st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")]))
    rows = []
    for offset, value in enumerate(hundredths):
        day = START + timedelta(offset)
        when = (
            [day.year, day.month, day.day]
            if date_form == "three columns"
            else [day if in_workbook else day.strftime(date_form)]
        )
        written = f"{value / 100:,.2f}".translate(dict(zip(b",.", marks, strict=True)))
        rows.append([*when, "007", value / 100 if in_workbook else written, 'crue d\'été; 5°, "haute"'])
    names = ["year", "month", "day"] if date_form == "three columns" else ["date"]
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    rows = [[case(name) for name in [*names, "site", "flow (m³/s)", "remark"]], *draw(st.permutations(rows))]
    gap = draw(st.integers(0, len(rows[0])))
    rows = [[*row[:gap], None, *row[gap:]] for row in rows] if draw(st.booleans()) else rows
    rows.insert(draw(st.integers(0, len(rows))), [])
    rows = (
        draw(st.lists(st.sampled_from([["Gauge record"], ["# saved; by hand"], ["Area", 7], []]), max_size=3))
        + rows
    )
    return hundredths, saved(draw, rows, in_workbook)


@settings(max_examples=60)
@given(saved_tables())
def test_a_table_reads_back_the_same_however_it_is_saved(written):
    hundredths, data = written
    frame = read_flow(Upload("f", data)).frame
    assert frame["flow_m3s"].tolist() == [value / 100 for value in hundredths]
    assert frame["date"].dt.date.tolist() == [START + timedelta(i) for i in range(len(hundredths))]
    table = read_table(Upload("f", data), expect=["site"])
    assert set(table.text("site")) == {"007"}
    assert set(table.text("remark")) == {'crue d\'été; 5°, "haute"'}


DAYS = pd.date_range("2020-02-27", periods=5)
MEANS_C = np.array([0, 5, 15, 10, 20])
CALENDARS = [
    {"Date": DAYS.strftime("%Y-%m-%d")},
    {"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day},
    {"year": DAYS.year, "yday": DAYS.day_of_year},
    {"YEAR": DAYS.year, "Day of year": DAYS.day_of_year},
]


@st.composite
def records(draw):
    """`MEANS_C` in one of many layouts, and the options that it needs."""
    unit, scale, zero = draw(st.sampled_from([("°C", 1, 0), ("deg F", 1.8, 32), ("0.1C", 10, 0)]))
    mean, high, low = (np.round((MEANS_C + shift) * scale + zero).astype(int) for shift in (0, 5, -5))
    days = pd.DataFrame(draw(st.sampled_from(CALENDARS)))
    is_stated = draw(st.booleans())
    ending = f" ({unit})" if is_stated else ""
    names = [
        ("TAVG", "TMAX", "TMIN"),
        ("Mean temp", "High temp", "Low temp"),
        ("temp", "temp_max", "temp_min"),
    ]
    parts = dict(zip(draw(st.sampled_from(names)), (mean.astype(object), high, low), strict=True))
    first = next(iter(parts))
    held = draw(st.sampled_from(["means", "extremes", "some means"]))
    if held == "some means":
        parts[first][1:4] = ""
    parts = {
        name: own
        for name, own in parts.items()
        if held == "some means" or (name == first) == (held == "means")
    }
    if draw(st.booleans()):
        frame = days.assign(**{name + ending: own for name, own in parts.items()})
    else:
        frame = pd.concat(days.assign(Element=name, **{"Value" + ending: own}) for name, own in parts.items())
    options = {} if is_stated else {"unit": unit}
    if draw(st.booleans()):
        frame = pd.concat([frame.assign(Depth=1), frame.assign(Depth=2)])
        options["site"] = "2"  # which is also the month
    return saved_frame(draw, frame.assign(**draw(st.sampled_from([{}, {"Checked": "ok"}])))), options


@settings(max_examples=60)
@given(records())
def test_a_record_reads_the_same_in_any_layout(record):
    upload, options = record
    frame = read_temperature(upload, SeriesOptions(**options)).frame
    assert frame["date"].tolist() == DAYS.tolist()
    assert frame["temp_c"].tolist() == pytest.approx(MEANS_C)
    if "unit" in options:
        with pytest.raises(InputError, match="gives no unit"):
            read_temperature(upload, SeriesOptions(**options | {"unit": None}))


CATCHES = {("Alder Run", "2021-07-14"): [6, 3, 1], ("Birch Run", "2021-08-20"): [5, 2, 2]}


@st.composite
def surveys(draw):
    """`CATCHES` from section 1 of each stream, over 120 m², in one of many layouts."""
    stream = draw(st.sampled_from(["Stream", "WaterName", "River name", "Gewässer"]))
    sizes = [
        {"area_m2": 120},
        {"Area (ha)": 0.012},
        {"Reach length (m)": 40, "Mean width (m)": 3},
        {"Area": 120},
    ]
    size = draw(st.sampled_from(sizes))
    layout = draw(st.sampled_from(["fish", "tallies", "Pass{}", "Run {}", "{}. Durchgang"]))
    rows = []
    for (name, day), caught in CATCHES.items():
        known = {stream: name, "Section": 1, "Date": day, "Species": "dace"} | size
        if layout == "fish":
            rows += [
                known | {"Pass": p, "FL (mm)": 50 + 7 * i} for p, n in enumerate(caught, 1) for i in range(n)
            ]
        elif layout == "tallies":
            rows += [known | {"Pass": p, "No. of fish": n} for p, n in enumerate(caught, 1)]
        else:
            rows.append(known | {layout.format(p): n for p, n in enumerate(caught, 1)})
    return saved_frame(draw, pd.DataFrame(rows))


@settings(max_examples=40)
@given(surveys())
def test_a_survey_reads_the_same_in_any_layout(upload):
    with warnings.catch_warnings(record=True, action="always") as heard:
        found = removal(read_table(upload, expect=["date", "species"]))
    for (name, day), caught in CATCHES.items():
        (row,) = found[found["date"] == day].to_dict("records")
        assert row["catches"] == " ".join(map(str, caught))
        assert any(name in str(cell) for cell in row.values())
        if "fish_per_m2" in row:
            assert row["fish_per_m2"] == pytest.approx(row["estimate"] / 120)
        else:
            assert any("area_m2=area" in str(each.message) for each in heard)


SOUND = [
    b"date,site,flow_cfs,temp_c,species,pass,length,count\n"
    b"2020-01-13 1:00,A,1,2,x,1,50,2\n2020-01-15,A,3,4,y,2,60,1\n",
    b"#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\n5s\t15s\t20d\t14n\nUSGS\t01\t2020-01-01\t5\n",
    b'{"features": [{"properties": {"parameter_code": "00060", "time": "2020-01-01", "value": 5}}]}',
    b"00000001 2020 01 01 10.00 A\n00000001 2020 01 02 10.00 A\n",
    b"Year;Month;Day;Hour;Temp (F)\n2020;1;2;3;40,5\n",
]
SCRAPS = st.binary(max_size=3) | st.sampled_from(
    [b",", b";", b"\t", b"\n", b'"', b"#", b" ", b"-", b"9999", b":"]
)


@st.composite
def damaged_files(draw):
    data = draw(st.sampled_from(SOUND))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(SCRAPS) + data[at + draw(st.integers(0, 12)) :]
    return data


@pytest.mark.filterwarnings("error", "ignore::foodweb.errors.InputWarning")
@settings(max_examples=80)
@given(st.binary() | st.text().map(str.encode) | damaged_files() | damaged_files())
def test_any_bytes_give_a_result_or_an_error_that_names_the_file(data):
    for read in (read_flow, read_temperature, read_fish, read_toml):
        try:
            result = read(Upload("some.file", data))
        except InputError as error:
            assert "some.file" in str(error)
        else:
            if read in (read_flow, read_temperature):
                assert np.isfinite(result.frame.iloc[:, 1]).all()
