"""What the plots of a run share: bands of replicates, the time axis with its actions, and size at age."""

import datetime as dt
from collections.abc import Sequence

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from abm.scenario.schema import Scenario
from abm.scenario.series import drawn_years
from abm.state.causes import causes
from thalweg.report.plots import date_ticks, draw_band, draw_empty_panel, from_zero
from thalweg.report.run.summaries import MOST_IN_SPREAD, MOST_MEASURED, Findings
from thalweg.report.style import PURPLE

MOST_MARKED = 30
LEGEND = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3, "borderaxespad": 0.1}


def cause_colours(scenario: Scenario) -> dict[str, str]:
    return {cause.name: cause.colour for cause in causes(scenario).values()}


def draw_replicates(
    axes: Axes, runs: Sequence[pd.Series], mean: pd.Series, colour: str, label: str, dots: bool
) -> None:
    """The mean of the replicates, over the range that holds nine in ten of them."""
    if len(runs) > 1:
        low, high = pd.concat(runs, axis=1).quantile([0.05, 0.95], axis=1).to_numpy()
        draw_band(axes, mean.index, low, high, colour)
    marker = "o" if (dots and len(mean) <= 80) or len(mean) == 1 else ""
    axes.plot(mean.index, mean, color=colour, label=label, marker=marker, markersize=3.5, linewidth=1.4)


def about_bands(findings: Findings) -> str:
    if findings.replicates == 1:
        return "This is one run; --replicates shows how much runs differ by chance."
    which = f"the first {MOST_IN_SPREAD}" if findings.replicates > MOST_IN_SPREAD else "them"
    weather = " Each has its own future weather." * bool(drawn_years(findings.scenario))
    return f"Lines are the mean of {findings.replicates:,} runs, and bands hold the middle 90% of {which}.{weather}"


def about_measuring(findings: Findings) -> str:
    runs = min(findings.replicates, MOST_MEASURED)
    return "the run" if runs == 1 else f"{runs} runs"


def time_axis(column: Sequence[Axes], scenario: Scenario, *, most_ticks: int = 11) -> None:
    """Give axes the run's dates and mark its actions, with their numbers above the first axes."""
    run = scenario.run
    margin = dt.timedelta(max(run.days // 80, 3 if run.days < 5 else 1))
    for axes in column:
        axes.set_xlim(mdates.date2num(run.start - margin), mdates.date2num(run.end + margin))
        date_ticks(axes, most_ticks)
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
