import io
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from foodweb.errors import InputError
from statistical_tools.readers import ReadOptions, Table, Upload, read_table
from statistical_tools.writers import csv_text


def table(text, expect=(), columns=None, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return read_table(Upload("t.csv", data), expect=expect, columns=columns, options=ReadOptions(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("site,n\n007,1\n08,2\n", 3),
        ("Survey of 2020, by us\n\nsite,n\n007,1\n\n08,2\n", 6),
        ('# a "comment, with; marks\nsite;n\n007;1\n# "another\n08;2', 5),
        (",,,\n,SITE,, N \n,007,,1\n,08,,2\n,,,\n", 4),
        ("sep=;\r\nsite;n\r\n007;1\r\n08;2\r\n", 4),
        ("site   n\n007    1\n 08   2\n", 3),
        ("site,n\n007,1\nsite,n\n08,2\nTotal,3\n\nCounted twice over\n", 4),
        ('site,n,"long\nremark"\n007,1,"two\nlines"\n08,2,"a, b"\n', 3),
        ("| site | n |\n|---|---|\n| 007 | 1 |\n| 08 | 2 |\n", 4),
        ("```csv\nsite,n\n007,1\n08,2\n```\n", 4),
        ("site,n\n-,-\n007,1\n08,2\n", 4),
        ("site\tn\tcd\tmine\n5s\t14n\t10s\tok\n007\t1\tA\tok\n08\t2\tA\tok\n", 4),
        ("site,n,remark\n007,1,big; dead\n08,2," + "long; " * 50 + "\n", 3),
    ],
)
@pytest.mark.parametrize("expect", [(), ("site",)])
def test_layouts(text, row, expect):
    found = table(text, expect)
    assert found.text("site").tolist() == ["007", "08"]
    assert found.numbers("n").tolist() == [1, 2]
    assert found.where(1) == f"t.csv, row {row}"


def test_every_row_left_out_is_counted():
    assert table("A title\nsite,n\nA,1\n# wet\nsite,n\n#2,2\nTotal,3\n").notes == [
        "Skipped 1 row above the header.",
        "Left out 1 comment: row 4.",
        "Left out 1 repeated header: row 5.",
        "Left out 1 closing total or footnote: row 7.",
    ]


def test_expected_names_tell_the_header_from_a_block_of_details():
    assert table("Creek,Ball\nLatitude,35.1\nCrew,Two\nsite,n\n007,1\n", ["site"]).columns == ["site", "n"]


def test_values_in_a_nameless_column_are_pointed_out():
    assert "Column 3 has values but no name" in table("site,n,\nA,1,234\n").notes[0]


def test_a_name_after_an_empty_row_is_no_footnote():
    assert len(table("species,share\nbrook trout,0.5\n\nmottled sculpin,\n")) == 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("多摩川ダム", "cp932"), ("한강 상류", "cp949"), ("长江支流", "gbk")],
)
def test_short_names_in_other_scripts(name, encoding):
    assert table(f"site,n\n{name},1\n".encode(encoding)).text("site")[0] == name


def test_a_header_may_hold_numbers():
    assert table("site,2019,2020\nA,1,0\nB,NA,NA\nC,0,1\n").columns == ["site", "2019", "2020"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a;n\nx;1,5\ny;1.234,5", [1.5, 1234.5]),
        ('a,n\nx,"1,234.5"\ny,"2,000"', [1234.5, 2000]),
        ('a,n\nx,"1,234"\ny,987', [1234, 987]),
        ("a;n\nx;1\u00a0234,5\ny;\u22122", [1234.5, -2]),
        ("a;n\nx;1'234.5\ny;1e3", [1234.5, 1000]),
        ("a;n\n0,5;1.234\n0,7;987", [1234, 987]),
        ("a,n\nx,1.234\ny,987", [1.234, 987]),
        ("n\n1,5\n2,25\n", [1.5, 2.25]),
    ],
)
def test_numbers(text, values):
    assert table(text).numbers("n").tolist() == values


def test_the_decimal_option_settles_a_doubtful_number():
    text = "a;n\nx;1.234\ny;987"
    with pytest.raises(InputError, match=r"row 2: '1.234'.*--decimal"):
        table(text).numbers("n")
    assert table(text, decimal=",").numbers("n")[0] == 1234
    assert table(text, decimal=".").numbers("n")[0] == 1.234


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("l2", "'l2', not a number"),
        ("inf", "not a number"),
        ("1e999", "not a number"),
        ("1_0", "not a number"),
        ("NA", "missing"),
        ("-1", "at least 0"),
        ("11", "at most 10"),
    ],
)
def test_a_bad_number_is_named_with_its_row(cell, message):
    with pytest.raises(InputError, match=f"t.csv, row 3: n .*{message}"):
        table(f"a,n\nx,1\ny,{cell}\n").numbers("n", low=0, high=10)


@pytest.mark.parametrize(
    "cell",
    [
        *["2021-03-14", "2021/3/14", "3/14/2021", "14/03/21", "14.03.2021", "20210314", "44269", "14MAR2021"],
        *["14-Mar-21", "March 14, 2021", "Sunday, 14th March 2021", "2021-03-14T23:30:00.000-05:00"],
        *["3/14/2021 1:05 PM", "2021-03-14 24:00", "2021-03-14T01:00Z"],
    ],
)
def test_date_spellings(cell):
    assert table(f'date,n\n"{cell}",1\n').dates().tolist() == [date(2021, 3, 14)]


def test_dates_from_three_columns_or_an_unknown_name():
    assert table("Year,Month,Day\n2021,Mar,14\n").dates().tolist() == [date(2021, 3, 14)]
    assert table("Visit,n\n2021-03-14,20210315\n").dates().tolist() == [date(2021, 3, 14)]


def test_day_or_month_first_is_never_guessed():
    text = "date,n\n01/02/2020,1\n01/03/2020,2\n"
    with pytest.raises(InputError, match=r"row 2.*--date-order"):
        table(text).dates()
    assert table(text, date_order="dmy").dates()[1] == date(2020, 3, 1)
    assert table(text, date_order="mdy").dates()[1] == date(2020, 1, 3)
    assert table("date,n\n17/07/26,1\n", date_order="ymd").dates()[0] == date(2017, 7, 26)
    with pytest.raises(InputError, match="mix day first and month first"):
        table(text + "13/01/2020,1\n01/14/2020,1\n").dates()


@pytest.mark.parametrize("cell", ["2021-02-30", "soon", "2021-03-14 25:00", "", "été à 9:00"])
def test_a_bad_date_is_named_with_its_row(cell):
    with pytest.raises(InputError, match=r"row 3: .*date"):
        table(f"date,n\n2021-01-01,1\n{cell},2\n").dates()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("date,flow\n", "header but no rows"),
        ("2020-01-01,3\n2020-01-02,4\n", "no header"),
        ("<!DOCTYPE html><html><body>503</body></html>", "HTML"),
        ("# No sites found matching all criteria\n", "No sites found"),
        ("%PDF-1.4", "PDF"),
        ("PK\x03\x04 cut short", "not a workbook"),
        ('{"a": 1}', "JSON"),
        ("date,flow\n2020-01-01,1\n2020-01-02,1,5\n", "row 3: '5' lies beyond"),
        ('a,b\n1,"x\n2,y\n3,z\n', "row 2: a quote"),
        ('a,b\n1,"x\n2,y\n3,z"\n', "row 2: a quote"),
        ("a,b\n1,2\n" + "1," * 6000, "limits"),
    ],
)
def test_what_is_not_a_table_is_named(text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_columns_by_alias_mapping_and_unit_row():
    found = table("ForkLength,Site,Reach,Débit\nmm,,,m³/s\n5,a,b,1\n", columns={"site": "reach"})
    assert found.columns == ["forklength_mm", "unused_site", "site", "debit_m3_s"]
    assert found.find("weight", "fork_length_mm") == "forklength_mm"
    assert found.text("site").tolist() == ["b"]
    with pytest.raises(InputError, match="no column 'weight'"):
        found.require("weight")
    with pytest.raises(InputError, match="Did you mean 'Reach'"):
        table("Reach,n\na,1\n", columns={"site": "raech"})
    with pytest.raises(InputError, match="2 columns named 'n'"):
        table("n,N\n1,2\n").numbers("n")


def test_sheets():
    rows = [["A title"], [], [None, "site", "n"], [None, "007", 1.234], [None, 8, "2"]]
    found = table(workbook(about=[["Counted in June"]], counts=rows), ["site"], decimal=",")
    assert (found.text("site").tolist(), found.numbers("n").tolist()) == (["007", "8"], [1.234, 2])
    assert found.where(0) == "t.csv (sheet 'counts'), row 4"
    two = workbook(first=rows, second=rows[:4])
    with pytest.raises(InputError, match=r"first, second.*--sheet"):
        table(two, ["site"])
    assert len(table(two, sheet="Second")) == len(table(two, sheet=2)) == 1


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(stream)
    with pytest.raises(InputError, match="stray cells"):
        table(stream.getvalue())


def test_a_frame_and_our_own_csv_read_back():
    frame = pd.DataFrame(
        {"Site": ["=1+1", "-a"], "n": [1.234, np.nan], "date": pd.to_datetime(["2020-01-02"] * 2)}
    )
    for found in (Table.from_frame(frame, "frame"), table(csv_text(frame))):
        assert found.text("site").tolist() == ["=1+1", "-a"]
        np.testing.assert_array_equal(found.numbers("n", missing_ok=True), [1.234, np.nan])
        assert found.dates().tolist() == [date(2020, 1, 2)] * 2


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Site,Mill Run\nElevation,300\nwhen,cfs\n2020-01-01,3\n2020-01-02,4\n", ["when", "cfs"]),
        ("Site,Mill Run\nDate,2020-05-01\nCrew,AB\nPass,Size\n1,3\n2,4\n", ["pass", "size"]),
        ("Site,Mill Run\nArea,120\n\nSpecies,Size\ndace,3\nchub,4\n", ["species", "size"]),
    ],
)
def test_details_above_two_columns_are_not_the_header(text, columns):
    found = table(text, expect=("site", "date", "species", "pass"))
    assert (found.columns, found.numbers(columns[1]).tolist()) == (columns, [3, 4])


def test_a_word_among_the_values_starts_no_new_table():
    assert len(table("site,n\nA,1\nB,lost\n7,3\n8,4\n", expect=["site"])) == 4


def test_full_width_digits_and_a_row_of_other_units():
    found = table("site,area,forest\n,m²,%\nA,１２．５,3\n")
    assert found.numbers("area_m2").tolist() == [12.5] and found.has("forest_pct")


@pytest.mark.filterwarnings("error")
def test_a_frame_s_missing_values_are_blanks_without_a_warning():
    found = Table.from_frame(pd.DataFrame({"a": [np.nan, 1.5] * 50, "b": pd.array([None, 2] * 50, "Int64")}))
    assert [found.text(name)[:2].tolist() for name in "ab"] == [["", "1.5"], ["", "2"]]
