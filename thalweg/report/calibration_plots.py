"""The plots of a calibration's report."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from abm.experiments.calibration.misfit import QUANTITIES
from abm.experiments.calibration.scores import BAND, LEFT_OUT
from thalweg.report._experiment import short
from thalweg.report.style import BLUE, GREY, INK, ORANGE, SKY, VERMILION, panels, styled

_COLUMNS = 4


@styled
def fit_figure(predictions: pd.DataFrame) -> Figure:
    """A panel for each quantity that was observed."""
    parts = [
        part for _, part in predictions.groupby("quantity", sort=False) if part["observed"].notna().any()
    ]
    rows, columns = (2, 2) if len(parts) == 4 else (len(parts), 1)
    figure, grid = panels(rows, columns, 0.5 + 2.7 * rows, sharex=True, squeeze=False)
    for axes, part in zip(grid.flat, parts, strict=True):
        _draw_fit(axes, part)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw_fit(axes: Axes, part: pd.DataFrame) -> None:
    quantity, dates = QUANTITIES[part["quantity"].iloc[0]], part["date"]
    if (out := part["period"] == LEFT_OUT).any():
        edge = dates[~out].max() + (dates[out].min() - dates[~out].max()) / 2
        axes.axvspan(
            edge, dates.max() + pd.Timedelta(days=60), color=ORANGE, alpha=0.12, lw=0, label="Left out"
        )
    if "lower" in part:
        axes.fill_between(
            dates, part["lower"], part["upper"], color=SKY, alpha=0.3, lw=0, label=f"{BAND:.0%} band"
        )
    axes.plot(dates, part["model"], color=BLUE, label="Model")
    errors = part["observed_se"].fillna(0)
    axes.errorbar(dates, part["observed"], errors, fmt="o", ms=4, color=INK, elinewidth=0.8, label="Surveys")
    axes.set_title(quantity.label)
    if quantity.offset:
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


@styled
def intervals_figure(parameters: pd.DataFrame, accepted: pd.DataFrame) -> Figure:
    """A histogram of each parameter's acceptable values, between its bounds."""
    rows = -(-len(parameters) // _COLUMNS)
    figure, grid = panels(rows, min(len(parameters), _COLUMNS), 1.7 * rows, squeeze=False)
    for axes, row in zip(grid.flat, parameters.to_dict("records"), strict=False):
        edges = np.linspace(row["low_bound"], row["high_bound"], 31)
        axes.hist(accepted[row["parameter"]], edges, color=SKY)
        axes.axvline(row["fitted"], color=BLUE)
        axes.axvline(row["start"], color=GREY, ls="--")
        axes.set_title(short(row["parameter"].rpartition(".")[2], 26), fontsize=9.5)
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=3)
        axes.spines["left"].set_visible(False)
    for axes in grid.flat[len(parameters) :]:
        axes.set_visible(False)
    return figure


@styled
def trade_offs_figure(accepted: pd.DataFrame, values: Mapping[str, float]) -> Figure:
    """The three most closely correlated pairs."""
    correlations = accepted.corr(method="spearman").fillna(0)
    pairs = sorted(combinations(accepted.columns, 2), key=lambda pair: -abs(correlations.loc[pair]))[:3]
    figure, grid = panels(1, len(pairs), 3.0, squeeze=False)
    for axes, (across, up) in zip(grid.flat, pairs, strict=True):
        axes.scatter(accepted[across], accepted[up], s=5, color=SKY, alpha=0.5, lw=0)
        axes.scatter(values[across], values[up], color=VERMILION)
        axes.set(xlabel=short(across, 34), ylabel=short(up, 34))
        axes.set_title(f"Rank correlation {correlations.loc[across, up]:+.2f}")
        axes.locator_params(nbins=4)
    return figure
