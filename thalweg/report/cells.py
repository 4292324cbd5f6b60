"""Table cells as people read them."""

import math
from numbers import Integral, Real

import pandas as pd


def number_text(value: float) -> str:
    """Four significant figures, without an exponent in the everyday range."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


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


def _cell(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return "" if math.isnan(value) else number_text(float(value))
    return "" if value is None or value is pd.NA else str(value)
