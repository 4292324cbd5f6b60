"""The formats that name a series by code or by position: USGS RDB, JSON and Water Data CSV, and CAMELS."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers.delimited import delimited_grid
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import Quantity, Readings
from statistical_tools.readers.sites import SITE_NAMES, choose_site
from statistical_tools.readers.sources import parse_json
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, squashed

_RDB_HEADER = re.compile(r'^"?agency_cd\b', re.MULTILINE | re.IGNORECASE)
_CODED_COLUMN = re.compile(r"(?:x|\d+)(?:_[a-z_]+)?_(\d{5})(?:_(\d{5}))?")
_CAMELS_ROW = re.compile(r"\s*\d{7,15} +\d{4} +\d\d? +\d\d? +-?[\d.]+ +\S+ *(\n|$)")
_MAXIMUM, _MINIMUM, _MEAN, _INSTANT = "00001", "00002", "00003", "00011"


@dataclass(frozen=True)
class Coded:
    """One USGS series: `label` is what a user calls it, and `column` where its table holds it."""

    site: str
    parameter: str
    statistic: str
    label: str
    table: Table
    column: str


def is_camels(text: str) -> bool:
    """Whether text starts as a CAMELS streamflow file does."""
    return _CAMELS_ROW.match(text) is not None


def camels_table(text: str, name: str, options: SeriesOptions) -> Table:
    """A CAMELS file, which has no header: gauge, year, month, day, flow in cfs and a flag."""
    headed = "site year month day flow_cfs flag\n" + text
    return Table(delimited_grid(headed, name, ("site", "year"), " ", lines_before=-1), options)


def rdb_tables(text: str, name: str, options: SeriesOptions) -> list[Table]:
    """The tables of an RDB file, which starts a new one for each site; none if it is not RDB."""
    starts = [found.start() for found in _RDB_HEADER.finditer(text)] if "agency_cd" in text[:200_000] else []
    tables = []
    faults = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
        block = re.sub(r'(?m)^"?#.*', "", text[start:end])
        try:
            grid = delimited_grid(block, name, ("agency_cd",), options.delimiter, text.count("\n", 0, start))
            tables.append(Table(grid, options))
        except InputError as fault:
            if block.strip().count("\n") > 1:  # a site without rows does not spoil the others
                raise
            faults.append(fault)
    if faults and not tables:
        raise faults[0]
    return tables


def coded_series(table: Table) -> list[Coded]:
    """The USGS series of a table, whether the codes are in its headers or in columns of their own."""
    in_headers = [found for column in table.columns if (found := _CODED_COLUMN.fullmatch(column))]
    if not in_headers and not (table.has("parameter_code") and table.has("value")):
        return []
    keys = [table.find(*SITE_NAMES), *map(table.find, ("parameter_code", "statistic_id", "time_series_id"))]
    labels = pd.DataFrame({i: table.text(key) if key else [""] * len(table) for i, key in enumerate(keys)})
    groups = labels.groupby(list(labels.columns), sort=False).ngroup().to_numpy()
    series = []
    for group, row in zip(*np.unique(groups, return_index=True), strict=True):
        site, parameter, statistic, identity = labels.iloc[row]
        rows = table.select(groups == group)
        series += [
            Coded(site, found[1], found[2] or _INSTANT, found[0], rows, found[0]) for found in in_headers
        ]
        if not in_headers:
            parameter = parameter.zfill(5)
            statistic = (statistic or _INSTANT).zfill(5)
            label = "_".join(filter(None, (identity, parameter, statistic)))
            series.append(Coded(site, parameter, statistic, label, rows, "value"))
    return series


def json_series(text: str, name: str) -> list[Coded]:
    """The series of a Water Services (WaterML) or Water Data (GeoJSON) response."""
    content = parse_json(text, name)
    try:
        if "features" in content:
            rows = [feature["properties"] for feature in content["features"]]
        else:
            rows = [row for series in content["value"]["timeSeries"] for row in _waterml_rows(series)]
        return coded_series(Table.from_frame(pd.DataFrame(rows), name))
    except (KeyError, IndexError, TypeError, AttributeError):
        raise InputError(f"{name} is JSON, but not a USGS time series. Save the data as CSV.") from None


def _waterml_rows(series: dict[str, Any]) -> list[dict[str, Any]]:
    _, site, parameter, *statistic = series["name"].split(":") + [""] * (2 - series["name"].count(":"))
    return [
        {"site": site, "parameter_code": parameter, "statistic_id": "".join(statistic)}
        | {"time_series_id": block["method"][0]["methodID"] if block.get("method") else ""}
        | {"date": point["dateTime"], "value": point["value"]}
        for block in series["values"]
        for point in block["value"]
    ]


def coded_readings(name: str, series: list[Coded], quantity: Quantity, options: SeriesOptions) -> Readings:
    """The daily mean of the chosen site; failing that its single readings, or its maximum and minimum."""
    held = [one for one in series if not one.table.blank(one.column).all()]
    fitting = [one for one in held if one.parameter in quantity.usgs_units]
    if not fitting:
        raise InputError(
            f"{name} has no values of {quantity.noun} (USGS parameter {next(iter(quantity.usgs_units))}). "
            "Download it again with that parameter."
        )
    site = choose_site(name, list(dict.fromkeys(one.site for one in fitting)), options.site, quantity.noun)
    fitting = [one for one in fitting if one.site == site]
    chosen = _statistic(fitting, options.column)
    if not chosen:
        labels = listed(one.label for one in fitting)
        raise InputError(
            f"{name} has no single series of mean {quantity.noun}. Set {option('column')} to {labels}."
        )
    table = chosen[0].table
    others = {one.site for one in series} - {site}
    table.notes.append(
        f"Read USGS series {' and '.join(one.label for one in chosen)}"
        + (f" of site {site}" if site else "")
        + (f"; left out site {listed(sorted(others))}." if others else ".")
    )
    table.take("site", table.find(*SITE_NAMES))
    table.take("series", *map(table.find, ("parameter_code", "statistic_id", "time_series_id")))
    return Readings(table, tuple(one.column for one in chosen), quantity.usgs_units[chosen[0].parameter])


def _statistic(series: list[Coded], label: str | None) -> list[Coded]:
    if label:
        return [one for one in series if squashed(one.label) == squashed(label)][:1]
    for wanted in ((_MEAN,), (_INSTANT, "00000")):
        if found := [one for one in series if one.statistic in wanted]:
            return found if len(found) == 1 else []
    extremes = [one for one in series if one.statistic in (_MAXIMUM, _MINIMUM)]
    paired = len(extremes) == 2 and extremes[0].statistic != extremes[1].statistic
    return extremes if paired and extremes[0].table is extremes[1].table else []
