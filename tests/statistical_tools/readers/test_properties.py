import csv
import io
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foodweb.errors import InputError
from statistical_tools.readers import Upload, read_fish, read_flow, read_table, read_temperature, read_toml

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
    if in_workbook:
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(stream)
        return hundredths, stream.getvalue()
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return hundredths, text.getvalue().encode(encoding)


@settings(max_examples=60)
@given(saved_tables())
def test_a_table_reads_back_the_same_however_it_is_saved(saved):
    hundredths, data = saved
    frame = read_flow(Upload("f", data)).frame
    assert frame["flow_m3s"].tolist() == [value / 100 for value in hundredths]
    assert frame["date"].dt.date.tolist() == [START + timedelta(i) for i in range(len(hundredths))]
    table = read_table(Upload("f", data), expect=["site"])
    assert set(table.text("site")) == {"007"}
    assert set(table.text("remark")) == {'crue d\'été; 5°, "haute"'}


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
