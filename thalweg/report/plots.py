"""The marks and axes that the reports' plots are made of."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from thalweg.report.cells import capital
from thalweg.report.style import BLUE, GREY, INK, ORANGE

MOST_ROWS_DRAWN = 40


def draw_band(axes: Axes, x: Any, low: Any, high: Any, colour: str, alpha: float = 0.2, **look: Any) -> None:
    """A pale band from `low` to `high`, to go behind a line. Around a single point it is a bar."""
    if len(x) > 1:
        axes.fill_between(x, low, high, color=colour, alpha=alpha, linewidth=0, **look)
    else:
        axes.vlines(x, low, high, color=colour, alpha=1.5 * alpha, linewidth=8, **look)


def draw_intervals(axes: Axes, rows: Any, table: pd.DataFrame, colours: Any, **look: Any) -> None:
    """A point on a level bar for each row. The table's columns are the point, and the bar's two ends."""
    middle, low, high = table.to_numpy(float).T
    axes.hlines(rows, low, high, colors=colours, linewidth=2)
    axes.scatter(middle, rows, 30, colours, zorder=3, clip_on=False, in_layout=False, **look)


def draw_estimates(axes: Axes, table: pd.DataFrame, labels: Sequence[str]) -> None:
    """A survey's estimates with their intervals. One with a `reason` is orange; an endless bar ends in an arrow."""
    rows, endless = np.arange(len(table)), np.isinf(table["upper"])
    edge = 1.15 * table[["estimate", "upper"]].replace(np.inf, np.nan).max().max()
    intervals = table[["estimate", "lower"]].assign(upper=table["upper"].mask(endless, edge))
    draw_intervals(axes, rows, intervals, np.where(table["reason"] == "", BLUE, ORANGE).tolist())
    axes.scatter(np.full(endless.sum(), edge), rows[endless], marker=">", color=ORANGE, s=25)
    label_rows(axes, labels)


def draw_shares(
    axes: Axes, totals: pd.DataFrame, colours: Mapping[str, Any], empty: str, columns: int = 2
) -> None:
    """A bar for each row, split among the columns in percent. A row of zeros says `empty`."""
    shares = (100 * totals.div(totals.sum(axis=1), axis=0)).fillna(0)
    rows, left = np.arange(len(shares)), np.zeros(len(shares))
    for name in shares.columns[shares.max() >= 0.05]:
        axes.barh(rows, shares[name], 0.7, left, color=colours[name], label=capital(name.replace("_", " ")))
        left = left + shares[name].to_numpy()
    for row in rows[totals.sum(axis=1) <= 0]:
        axes.text(50, row, empty, ha="center", va="center", color=GREY)
    label_rows(axes, list(shares.index))
    axes.set_xlim(0, 100)
    axes.grid(False)
    if left.any():
        legend_below(axes, columns)


def draw_heatmap(axes: Axes, values: np.ndarray, text: Callable[[float], str], **look: Any) -> None:
    """A table in shades of blue, with each value written in its cell by `text`."""
    image = axes.imshow(values, cmap="Blues", aspect="auto", **look)
    shades = np.asarray(image.norm(values))
    for (row, column), value in np.ndenumerate(values):
        if not np.isnan(value) and (words := text(value)):
            colour = "white" if shades[row, column] > 0.6 else INK
            axes.text(column, row, words, ha="center", va="center", color=colour, size=8.5)
    axes.grid(False)


def draw_empty_panel(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name the rows of a chart from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


def rows_height_in(rows: int) -> float:
    return 1.1 + 0.27 * max(rows, 3)


def legend_below(axes: Axes, columns: int) -> None:
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=columns, columnspacing=1
    )


def from_zero(axes: Axes) -> None:
    """A y axis that starts at zero, and spells its numbers out."""
    top = axes.dataLim.y1
    axes.set_ylim(0, max(1.07 * top, axes.get_ylim()[1]) if top > 0 else 1)
    for line in axes.lines:
        line.set(clip_on=False, zorder=3, in_layout=False)  # a line along zero shows above the axis
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def log_scale(axes: Axes, which: Literal["x", "y"]) -> None:
    """A logarithmic axis in plain numbers. The less it spans, the more numbers it has between powers of ten."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    axis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high < 100 * low else (1, 3) if high < 3000 * low else (1,))
    )
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def date_ticks(axes: Axes, most: int = 11) -> None:
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=most))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def whole_ticks(axis: Axis, most: int = 12) -> None:
    """Ticks at whole numbers, such as years or counts."""
    axis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))
    axis.set_major_formatter("{x:.0f}")
