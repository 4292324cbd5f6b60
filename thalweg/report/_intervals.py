"""Estimates with their intervals, a row each, as the survey reports draw them."""

from collections.abc import Sequence
from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from thalweg.report.cells import as_text
from thalweg.report.style import BLUE, ORANGE

MOST_DRAWN = 40


def row_labels(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """A short name for each row, from those of the columns that tell rows apart."""
    present = [name for name in columns if name in table]
    telling = [name for name in present if table[name].nunique() > 1] or present[:1]
    cells = as_text(table[telling]).to_numpy()
    return [shorten(", ".join(filter(None, row)), 60, placeholder="…") for row in cells]


def rows_height_in(rows: int) -> float:
    return 1.1 + 0.27 * max(rows, 3)


def draw_intervals(axes: Axes, table: pd.DataFrame, labels: Sequence[str]) -> None:
    """Points on bars, from the top down. One with a `reason` is orange; an endless bar ends in an arrow."""
    rows = np.arange(len(table))
    colours = np.where(table["reason"] == "", BLUE, ORANGE).tolist()
    endless = np.isinf(table["upper"])
    edge = 1.15 * table[["estimate", "upper"]].replace(np.inf, np.nan).max().max()
    axes.hlines(rows, table["lower"], table["upper"].mask(endless, edge), colors=colours, linewidth=2)
    axes.scatter(np.full(endless.sum(), edge), rows[endless], marker=">", color=ORANGE, s=25)
    axes.scatter(table["estimate"], rows, c=colours, zorder=3, clip_on=False)
    axes.set_yticks(rows, labels)
    axes.set_ylim(len(table) - 0.4, -0.6)
