"""What the report's plots share: bands of replicates, the time axis with its actions, and size at age."""

import datetime as dt
from collections.abc import Sequence

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from abm.scenario.schema import Scenario
from abm.state.causes import causes
from thalweg.report.run.summaries import MOST_IN_SPREAD, MOST_MEASURED, Findings
from thalweg.report.style import GREY, PURPLE

MOST_MARKED = 30
LEGEND = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3, "borderaxespad": 0.1}


def cause_colours(scenario: Scenario) -> dict[str, str]:
    return {cause.name: cause.colour for cause in causes(scenario).values()}


def amount(value: float) -> str:
    """A number of fish or grams, in about three figures."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def from_zero(axes: Axes) -> None:
    """A y axis that starts at zero, and spells its numbers out."""
    top = axes.dataLim.y1
    axes.set_ylim(0, max(1.07 * top, axes.get_ylim()[1]) if top > 0 else 1)
    for line in axes.lines:
        line.set(clip_on=False, zorder=3, in_layout=False)  # a line along zero shows above the axis
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def band(axes: Axes, runs: Sequence[pd.Series], mean: pd.Series, colour: str, label: str, dots: bool) -> None:
    """The mean of the replicates, over the range that holds nine in ten of them."""
    if len(runs) > 1:
        low, high = pd.concat(runs, axis=1).quantile([0.05, 0.95], axis=1).to_numpy()
        if len(mean) > 1:
            axes.fill_between(mean.index, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            axes.vlines(mean.index, low, high, color=colour, alpha=0.3, linewidth=8)
    marker = "o" if (dots and len(mean) <= 80) or len(mean) == 1 else ""
    axes.plot(mean.index, mean, color=colour, label=label, marker=marker, markersize=3.5, linewidth=1.4)


def about_bands(findings: Findings) -> str:
    if findings.replicates == 1:
        return "This is one run; --replicates shows how much runs differ by chance."
    which = f"the first {MOST_IN_SPREAD}" if findings.replicates > MOST_IN_SPREAD else "them"
    return f"Lines are the mean of {findings.replicates:,} runs, and bands hold the middle 90% of {which}."


def about_measuring(findings: Findings) -> str:
    runs = min(findings.replicates, MOST_MEASURED)
    return "the run" if runs == 1 else f"{runs} runs"


def time_axis(column: Sequence[Axes], scenario: Scenario, *, most_ticks: int = 11) -> None:
    """Give axes the run's dates and mark its actions, with their numbers above the first axes."""
    run = scenario.run
    margin = dt.timedelta(max(run.days // 80, 3 if run.days < 5 else 1))
    for axes in column:
        axes.set_xlim(mdates.date2num(run.start - margin), mdates.date2num(run.end + margin))
        locator = mdates.AutoDateLocator(minticks=2, maxticks=most_ticks)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
        for action in scenario.actions[:MOST_MARKED]:
            for first, last in action.spells(run.end):
                axes.axvline(mdates.date2num(first), color=PURPLE, linewidth=0.8, linestyle="--", zorder=1)
                if action.until:
                    ends = mdates.date2num([first, min(last, run.end)])
                    axes.axvspan(ends[0], ends[1], color=PURPLE, alpha=0.09, linewidth=0, zorder=0)
    for date, numbers in _near_together(scenario, most_ticks).items():
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": PURPLE}
        text = ", ".join(map(str, numbers[:4])) + (", …" if len(numbers) > 4 else "")
        place = column[0].get_xaxis_transform()
        column[0].text(
            mdates.date2num(date),
            0.97,
            text,
            transform=place,
            ha="center",
            va="top",
            size=8,
            bbox=box,
            zorder=5,
        )


def _near_together(scenario: Scenario, most_ticks: int) -> dict[dt.date, list[int]]:
    """The actions' numbers by date, with those too close to label apart under the earliest."""
    groups: dict[dt.date, list[int]] = {}
    for date, number in sorted(
        (action.date, n) for n, action in enumerate(scenario.actions[:MOST_MARKED], 1)
    ):
        near = (first for first in groups if (date - first).days < 0.6 * scenario.run.days / most_ticks)
        groups.setdefault(next(near, date), []).append(number)
    return groups


def length_at_age(sizes: pd.DataFrame) -> pd.DataFrame:
    """The 5th, 50th and 95th percentiles of length, by age in years, from counts by month and millimetre."""
    rows = {
        (month + 0.5) / 12: np.quantile(
            group.index.get_level_values("mm") + 0.5, [0.05, 0.5, 0.95], weights=group, method="inverted_cdf"
        )
        for month, group in sizes["fish"].groupby("month")
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["low", "median", "high"])


def draw_length_at_age(axes: Axes, sizes: pd.DataFrame | None, colour: str) -> None:
    axes.set(xlabel="Age, years", ylabel="Length, mm")
    if sizes is None or sizes.empty:
        draw_empty_panel(axes, "None were alive when measured")
        return
    table = length_at_age(sizes)
    axes.bar(table.index, table["high"] - table["low"], 1 / 12, table["low"], color=colour, alpha=0.25)
    axes.plot(table.index, table["median"], "o", color=colour, markersize=2.5)
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    from_zero(axes)


def draw_empty_panel(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def draw_shares(axes: Axes, totals: pd.DataFrame, colours: dict[str, str], empty: str) -> None:
    """A bar for each row, split among the columns in percent."""
    shares = (100 * totals.div(totals.sum(axis=1), axis=0)).fillna(0)
    rows, left = np.arange(len(shares)), np.zeros(len(shares))
    for name in shares.columns[shares.max() >= 0.05]:
        axes.barh(rows, shares[name], 0.7, left, color=colours[name], label=capital(name.replace("_", " ")))
        left = left + shares[name].to_numpy()
    for row in rows[totals.sum(axis=1) <= 0]:
        axes.text(50, row, empty, ha="center", va="center", color=GREY)
    axes.set_yticks(rows, shares.index)
    axes.set(xlim=(0, 100), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(False)
    if left.any():
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=2)
