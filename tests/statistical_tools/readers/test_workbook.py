"""Workbooks. The formats that openpyxl cannot write are built here from their specifications."""

import io
import struct
import zipfile

import openpyxl
import pytest
import python_calamine

from foodweb.errors import InputError
from statistical_tools.readers import Upload, read_table

_ODF = "urn:oasis:names:tc:opendocument:xmlns"


def ods(stray=False):
    """As LibreOffice saves it, with the empty cells and rows to the sheet's edge as repeats."""

    def row(*cells):
        rest = '<table:table-cell table:number-columns-repeated="1020"/>'
        return f"<table:table-row>{''.join(cells)}{rest}</table:table-row>"

    def text(words):
        return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'

    rows = row(text("Survey")) + row(*map(text, ("Site", "Date", "Length")))
    rows += row(
        text("007"),
        '<table:table-cell office:value-type="date" office:date-value="2020-03-04"/>',
        '<table:table-cell office:value-type="float" office:value="1.234"/>',
    )
    rows += '<table:table-row table:number-rows-repeated="1048570"><table:table-cell/></table:table-row>'
    rows += row('<table:table-cell table:number-columns-repeated="27"/>', text("x")) if stray else ""
    spaces = " ".join(f'xmlns:{name}="{_ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{_ODF}:manifest:1.0"/>'
        )
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Fish">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def xls(stray=False):
    """Excel 97's records (BIFF8), as the one stream of a compound file."""

    def record(kind, layout="", *values):
        return struct.pack(f"<HH{layout}", kind, struct.calcsize(f"<{layout}"), *values)

    def label(row, column, text):
        return record(0x204, f"4HB{len(text)}s", row, column, 0, len(text), 0, text.encode())

    def book(sheet_start):
        styles = b"".join(record(0xE0, "HH16x", 0, number_format) for number_format in (0, 14))
        sheet = record(0x85, "IHBB4s", sheet_start, 0, 4, 0, b"Fish")
        return record(0x809, "HH12x", 0x600, 5) + styles + sheet + record(0x0A)

    cells = label(0, 0, "Survey") + b"".join(
        label(1, *each) for each in enumerate(("Site", "Date", "Length"))
    )
    cells += label(2, 0, "007") + record(0x203, "3Hd", 2, 1, 1, 43894) + record(0x203, "3Hd", 2, 2, 0, 1.234)
    cells += label(65535, 255, "x") if stray else b""
    stream = book(len(book(0))) + record(0x809, "HH12x", 0x600, 0x10) + cells + record(0x0A)

    def entry(name, kind, child, start, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size)
        return struct.pack("<64sHBB3i36xiQ", *fields)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<9i", 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = header.ljust(512, b"\xff"), chains.ljust(512, b"\xff"), folder.ljust(512, b"\0")
    return b"".join(sectors) + stream.ljust(4096, b"\0")


@pytest.mark.parametrize("write", [ods, xls])
def test_text_dates_and_numbers_keep_their_meaning(write):
    table = read_table(Upload("book", write()))
    assert (len(table), table.where(0)) == (1, "book, row 3")
    assert (table.text("site")[0], str(table.dates()[0]), table.numbers("length")[0]) == (
        "007",
        "2020-03-04",
        1.234,
    )


def xlsx(stray=False, cell="AB1048576"):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active["C3"], book.active["D3"], book.active["C4"], book.active["D4"] = "site", "n", "A", 1
    if stray:
        book.active[cell] = "x"
    book.save(stream)
    return stream.getvalue()


def csv(stray):
    return b"site,n\nA,1" + b"\n" * 1_000_000 + b"," * 27 + b"x"


@pytest.mark.parametrize(
    ("write", "corner"),
    [
        (xlsx, "1,048,576 and column 28"),
        (ods, "1,048,574 and column 28"),
        (xls, "65,536 and column 256"),
        (csv, ""),
    ],
)
def test_a_stray_cell_is_refused_before_the_sheet_is_opened(write, corner, monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    with pytest.raises(InputError, match=f"row {corner}.*nearly all empty.*stray cells"):
        read_table(Upload("book", write(stray=True)))


def test_rows_keep_their_numbers_across_empty_ones():
    table = read_table(Upload("book", xlsx(stray=True, cell="C90000")))
    assert (table.columns, table.where(0), table.where(1)) == (
        ["site", "n"],
        "book, row 4",
        "book, row 90000",
    )


def changed(workbook, part, change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
        for name, data in change(old.read(part)).items():
            new.writestr(name, data)
    return stream.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
LONG_TEXT = {
    "xl/worksheets/more.xml": b'<c r="A1" t="s"><v>0</v></c>' * 7000,
    "xl/sharedStrings.xml": b"<si>" + b"x" * 30_000,
}
REPEATED = (
    b'-repeated="4000" office:value-type="string"><text:p>' + b"x" * 60_000 + b"</text:p></table:table-cell>"
)


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("workbook", "part", "change", "limit"),
    [
        (xlsx(True, "AB100000"), SHEET, lambda xml: {f"worksheets/{i}": xml for i in range(11)}, "000 cells"),
        (xlsx(), SHEET, lambda _: {SHEET: b"<row>" + b"<c><v>1</v></c>" * 5001}, "5,000 columns"),
        (xlsx(), SHEET, lambda _: LONG_TEXT, "200 MB"),
        (ods(), "content.xml", lambda xml: {"content.xml": xml.replace(b'-repeated="1020"/>', REPEATED)}, "200 MB"),
    ],
    ids=["many sheets", "cells without places", "shared text", "repeated text"],
)  # fmt: skip
def test_the_limits_hold_before_a_workbook_is_opened(workbook, part, change, limit, monkeypatch):
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", None)
    with pytest.raises(InputError, match=limit):
        read_table(Upload("book", changed(workbook, part, change)))
