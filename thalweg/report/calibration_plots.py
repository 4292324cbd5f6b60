"""The plots of a calibration's report."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abm.experiments.calibration.forecasts import RESET
from abm.experiments.calibration.misfit import QUANTITIES
from abm.experiments.calibration.scores import BAND, LEFT_OUT
from thalweg.report._experiment import short
from thalweg.report.style import BLUE, GREY, INK, ORANGE, SKY, VERMILION, panels, styled

_COLUMNS = 4


@styled
def fit_figure(predictions: pd.DataFrame, title: str) -> Figure:
    """A panel for each quantity that was observed."""
    parts = [
        part for _, part in predictions.groupby("quantity", sort=False) if part["observed"].notna().any()
    ]
    columns = 2 if len(parts) >= 4 else 1
    rows = -(-len(parts) // columns)
    figure, grid = panels(rows, columns, 0.5 + 2.7 * rows, squeeze=False)
    for axes, part in zip(grid.flat, parts, strict=False):
        _draw_fit(axes, part)
    for axes in grid.flat[len(parts) :]:
        axes.set_visible(False)
    figure.suptitle(short(title, 80), x=0.01, ha="left", fontweight="bold")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _draw_fit(axes: Axes, part: pd.DataFrame) -> None:
    quantity, dates = QUANTITIES[part["quantity"].iloc[0]], part["date"]
    if "period" in part and (out := part["period"] == LEFT_OUT).any():
        edge = dates[~out].max() + (dates[out].min() - dates[~out].max()) / 2
        axes.axvspan(
            edge, dates.max() + pd.Timedelta(days=60), color=ORANGE, alpha=0.12, lw=0, label="Left out"
        )
    axes.fill_between(
        dates, part["lower"], part["upper"], color=SKY, alpha=0.3, lw=0, label=f"{BAND:.0%} band"
    )
    axes.plot(dates, part["model"], color=BLUE, marker="." if RESET in part else "", label="Model")
    if RESET in part:
        axes.vlines(dates, part["reset_lower"], part["reset_upper"], color=VERMILION, alpha=0.3, lw=4)
        axes.plot(dates, part[RESET], "D", ms=4, color=VERMILION, label="Reset, with its band")
    errors = part["observed_se"].fillna(0)
    axes.errorbar(dates, part["observed"], errors, fmt="o", ms=4, color=INK, elinewidth=0.8, label="Surveys")
    axes.set_title(quantity.label)
    if quantity.offset:
        highest = part.filter(items=["observed", "model", RESET]).max().max()
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * highest + 1))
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
        axes.set_title(_name(row["parameter"], parameters["parameter"]), fontsize=9.5)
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
        axes.set(xlabel=_name(across, accepted.columns), ylabel=_name(up, accepted.columns))
        axes.set_title(f"Rank correlation {correlations.loc[across, up]:+.2f}")
        axes.locator_params(nbins=4)
    return figure


def _name(key: str, keys: Iterable[str]) -> str:
    """A key's last part, under the one before if another key ends alike."""
    *_, owner, name = key.split(".")
    shared = sum(other.endswith(f".{name}") for other in keys) > 1
    return f"{short(owner, 26)}\n" * shared + short(name, 26)


@styled
def search_figure(search: pd.DataFrame) -> Figure:
    """The cost of each generation."""
    figure, axes = panels(1, 1, 2.2)
    axes.plot(search["generation"], search["median_cost"], color=BLUE, label="Median")
    axes.plot(search["generation"], search["least_cost"], color=GREY, label="Least")
    axes.set(xlabel="Generation", ylabel="Cost", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(ncols=2)
    return figure
