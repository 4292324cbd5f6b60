"""The two tables that the site tools read: a description of each site, and what was caught there."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from foodweb.errors import InputError, suggestion
from statistical_tools import readers
from statistical_tools.readers import Table, report_notes
from statistical_tools.readers.labels import labels as folded_labels
from statistical_tools.readers.survey_columns import site_labels, survey_column
from statistical_tools.readers.words import listed
from statistical_tools.site._limits import warn

Source: TypeAlias = readers.Source | pd.DataFrame | Table
SiteSource: TypeAlias = Source | Mapping[str, float]

_SITE = ("site", "site_id", "site_name", "station", "reach", "stream")
_VISIT = ("visit", "date", "year")
_SPECIES = ("species", "scientific_name", "common_name", "taxon", "group")
_COUNT = ("count", "number", "n", "catch", "total", "present")
_AREA = ("area_m2", "area_fished_m2")
_UNIT_SUFFIXES = {"depth": "cm", "sd_depth": "cm", "width": "m", "temp": "c"}  # the rest are percentages
_SYNONYMS = {"temp": ("temperature", "temperature_c", "water_temp_c"), "fine_sediments": ("fines",)}


def as_table(source: Source, expect: Sequence[str] = ()) -> Table:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name in _SITE else source
        return Table.from_frame(frame)
    return source if isinstance(source, Table) else readers.read_table(source, expect=expect)


def labels(table: Table, column: str) -> np.ndarray:
    """A column of names, none of them blank."""
    cells = table.text(column)
    for row in np.flatnonzero(cells == "")[:1]:
        raise InputError(
            f"{table.where(row)}: {table.header(column)} is blank. Fill it in, or delete the row."
        )
    return cells


def _sites(table: Table, column: str) -> np.ndarray:
    """Site codes as the survey tools read them: alike whatever their case, and apart if on different streams."""
    as_written = labels(table, column)
    return as_written if (read := site_labels(table)) is None else read


def _visits(table: Table) -> np.ndarray | str:
    """Every column that tells visits apart, joined, since visit 1 of one year is not that of the next."""
    parts = [labels(table, column) for name in _VISIT if (column := table.find(name))]
    return np.array([" ".join(cells) for cells in zip(*parts, strict=True)], object) if parts else "1"


def _find(table: Table, name: str) -> str | None:
    return table.find(name, f"{name}_{_UNIT_SUFFIXES.get(name, 'pct')}", *_SYNONYMS.get(name, ()))


def _numeric_columns(table: Table, besides: Sequence[str | None]) -> list[str]:
    """Columns whose filled cells are mostly numbers; reading one then refuses any stray word in it."""
    filled = {name: ~np.isin(table.text(name), ("", "NA")) for name in table.columns if name not in besides}
    return [
        name
        for name, cells in filled.items()
        if 2 * np.isfinite(table.numbers_or_nan(name)).sum() > cells.sum()
    ]


def _one_site(values: Mapping[str, float], names: Sequence[str]) -> Table:
    table = Table.from_frame(pd.DataFrame([{"site": 1, **values}]), "The stream")
    known = {"site", *(_find(table, name) for name in names)}
    for column in table.columns:
        if column not in known:
            raise InputError(f"There is no habitat variable {column!r}. {suggestion(column, names)}")
    return table


def read_sites(source: SiteSource, names: Sequence[str], *, others: bool = False) -> pd.DataFrame:
    """Numbers indexed by site, with NaN for blanks: the columns in `names`, and with `others` any more."""
    if isinstance(source, Mapping):
        source = _one_site(source, names)
    table = as_table(source, ["site", *names])
    site = table.require(*_SITE) if others else table.find(*_SITE)
    columns = {name: found for name in names if (found := _find(table, name))}
    spare = _numeric_columns(table, [site, *map(table.find, _VISIT), *columns.values()])
    if others:
        columns |= {name: name for name in spare}
    if not columns:
        wanted = f"none of the variables {', '.join(names)}" if not others else "no column of numbers"
        raise InputError(f"{table.name} has {wanted}. Its columns are {listed(table.columns, 15)}.")
    if spare and not others:
        warn(f"{table.name}: no model uses {listed(spare)}. The variables are {', '.join(names)}.")
    index = pd.Index(
        _sites(table, site) if site else [str(row + 1) for row in range(len(table))], name="site"
    )
    sites = pd.DataFrame(
        {name: table.numbers(found, missing_ok=True) for name, found in columns.items()}, index
    )
    for row in np.flatnonzero(sites.isna().all(axis=1) & (not others))[:1]:
        raise InputError(f"{table.where(row)}: no variable has a value. Fill one in, or delete the row.")
    sites.attrs["origin"] = f"{table.name}: "
    report_notes(table.name, table.notes)
    return sites


def read_counts(source: Source) -> pd.DataFrame:
    """`site`, `visit`, `species`, `count` and `area_m2`, from a row per species or a column per species."""
    table = as_table(source, ["site", *_SPECIES, "count"])
    site, area = table.require(*_SITE), table.find(*_AREA)
    rows = pd.DataFrame({"site": _sites(table, site), "visit": _visits(table)})
    rows["area_m2"] = table.numbers(area, low=0.01, missing_ok=True) if area else np.nan
    areas = rows.groupby(["site", "visit"])["area_m2"].transform("first")
    for row in np.flatnonzero(rows["area_m2"].notna() & (rows["area_m2"] != areas))[:1]:
        raise InputError(
            f"{table.where(row)}: this visit was given another area above. Give each visit one area."
        )
    rows["area_m2"] = areas
    if species := table.find(*_SPECIES):
        labels(table, species)  # refuses a blank
        count = survey_column(table, "count") or table.find(*_COUNT)
        if count is None:
            table.notes.append("There is no column count, so each row is taken as one fish.")
        rows = rows.assign(
            species=folded_labels(table, species), count=table.numbers(count, low=0) if count else 1.0
        )
    else:
        columns = _numeric_columns(table, [site, area, *map(table.find, _VISIT)])
        if not columns or table.find(*_COUNT):
            table.require(*_SPECIES)
        counts = {table.header(name): table.numbers(name, low=0, missing_ok=True) for name in columns}
        rows = pd.concat(
            rows.assign(species=name, count=np.nan_to_num(each)) for name, each in counts.items()
        )
    report_notes(table.name, table.notes)
    return rows.reset_index(drop=True)
