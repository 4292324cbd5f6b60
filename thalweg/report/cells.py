"""Numbers, labels and table cells as people read them."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from textwrap import fill, shorten

import pandas as pd


def number_text(value: float) -> str:
    """Four significant figures, without an exponent in the everyday range."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def amount(value: float) -> str:
    """A number of fish or grams, in about three figures."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def short(text: object, width: int = 44) -> str:
    """Text cut to fit a plot."""
    text = " ".join(str(text).split())
    return text if len(text) <= width else text[: width - 1] + "…"


def wrapped(text: str, width: int) -> str:
    """A title on up to three lines."""
    return fill(shorten(text, 3 * width, placeholder="…"), width)


def row_labels(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """A short name for each row, from those of the columns that tell rows apart."""
    present = [name for name in columns if name in table]
    telling = [name for name in present if table[name].nunique() > 1] or present[:1]
    cells = as_text(table[telling]).to_numpy()
    return [shorten(", ".join(filter(None, row)), 60, placeholder="…") for row in cells]


def plain_dates(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its dates written as 1984-05-04."""
    result = table.copy()
    for name in table.columns:
        if pd.api.types.infer_dtype(table[name]) in ("datetime64", "datetime", "date"):
            result[name] = pd.to_datetime(table[name]).dt.strftime("%Y-%m-%d")
    return result


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as rounded text, with blanks for missing values."""
    return plain_dates(table).astype(object).map(_cell)


def markdown_table(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return "" if math.isnan(value) else number_text(float(value))
    return "" if value is None or value is pd.NA else str(value)
