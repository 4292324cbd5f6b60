"""The report of `thalweg removal`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from thalweg.report.cells import row_labels
from thalweg.report.page import Page
from thalweg.report.plots import MOST_ROWS_DRAWN, draw_estimates, rows_height_in, whole_ticks
from thalweg.report.style import BLUE, GREEN, GREY, INK, ORANGE, panel_grid, panels, styled

_MOST_PANELS = 12
_ASSUMPTIONS = (
    "Removal assumes that no fish enters or leaves the reach, and that all are equally easy to catch. "
    "Where some are harder to catch, the estimates are too low."
)


def removal_page(table: pd.DataFrame, source: str, method: str, confidence: float) -> Page:
    """Estimates from `removal`, with the catches behind them."""
    page = Page("Removal estimates", f"{source}, by the {method} method")
    caught = table[table["caught"] > 0]
    page.tiles(
        {
            "Fish caught": f"{table['caught'].sum():,}",
            "Estimates": f"{caught['estimate'].notna().sum()} of {len(table)} rows",
            "Rows with a caveat": str((table["reason"] != "").sum()),
        }
    )
    page.note(_ASSUMPTIONS)
    if len(caught):
        caption = f"Estimates with {confidence:.0%} intervals; the table gives the reason for an orange one."
        page.figure(
            estimates_figure(_largest(caught, MOST_ROWS_DRAWN)), caption + _cut(caught, MOST_ROWS_DRAWN)
        )
        caption = "The catch of each pass (bars), and the catch that the estimate expects (line)."
        page.figure(depletion_figure(_largest(caught, _MOST_PANELS)), caption + _cut(caught, _MOST_PANELS))
    labels = table.loc[:, :"passes"].columns[:-1]
    named = pd.DataFrame({"survey": _names(table)})
    scaled = table.filter(regex="^(fish_per|biomass)")
    estimates = table.drop(columns=[*labels, *scaled, "passes", "caught"])
    page.table(named.join(estimates), "Estimates. removal.csv has every column in full.")
    if not scaled.empty:
        page.table(named.join(scaled), "Density and biomass.")
    return page


def series_page(series: pd.DataFrame, source: str, method: str, confidence: float) -> Page:
    """A series from `survey_series`."""
    page = Page("Adults and juveniles", f"{source}, by the {method} method")
    means = {f"Mean {stage}": f"{series[stage].mean():.1f}" for stage in ("adults", "juveniles")}
    page.tiles({"Surveys": str(len(series))} | means)
    page.note(_ASSUMPTIONS)
    page.figure(series_figure(series), f"Removal estimates with {confidence:.0%} intervals.")
    for stage, caption in (("adult", "Adults."), ("juvenile", "Juveniles.")):
        page.table(series.filter(regex=f"^date$|^{stage}(s|_catches)|^mean_{stage}"), caption)
    if (series["reason"] != "").any():
        page.table(series.loc[series["reason"] != "", ["date", "reason"]], "Caveats.")
    return page


def _names(table: pd.DataFrame) -> list[str]:
    """A name for each row, from the labels that stand before its passes."""
    return row_labels(table, list(table.loc[:, :"passes"].columns[:-1]))


def _largest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    return table.nlargest(most, "caught").sort_index()


def _cut(table: pd.DataFrame, most: int) -> str:
    return f" The {most} largest of {len(table)} catches." if len(table) > most else ""


@styled
def estimates_figure(table: pd.DataFrame) -> Figure:
    figure, axes = panels(height_in=rows_height_in(len(table)) + 0.3)
    axes.barh(np.arange(len(table)), table["caught"], color=GREY, alpha=0.35, height=0.6, label="Caught")
    draw_estimates(axes, table, _names(table))
    axes.plot([], [], "o-", color=BLUE, label="Estimate")
    axes.plot([], [], "o-", color=ORANGE, label="With a caveat")
    axes.set(xlabel="Fish", xlim=(0, None))
    figure.legend(loc="outside upper right", ncols=3)
    return figure


@styled
def depletion_figure(table: pd.DataFrame) -> Figure:
    columns = min(len(table), 4 if len(table) > 6 else 3)
    figure, grid = panel_grid(len(table), columns, 1.8, 0.5)
    for axes, row, label in zip(grid, table.to_dict("records"), _names(table), strict=True):
        catches = list(map(int, row["catches"].split()))
        passes = np.arange(1, len(catches) + 1)
        chances = np.full(len(catches), row["capture_probability"])
        chances[0] = row.get("first_pass_probability", chances[0])
        left = row["estimate"] * np.cumprod([1, *(1 - chances[:-1])])
        axes.bar(passes, catches, color=BLUE, alpha=0.55, width=0.7)
        axes.plot(passes, left * chances, "o-", color=INK, markersize=3.5, linewidth=1.2)
        axes.set_title(label if len(label) < 28 else label.replace(", ", ",\n", 1), fontsize=8.5)
        axes.set(xticks=passes, xlim=(0.4, max(table["passes"]) + 0.6))
        whole_ticks(axes.yaxis, 4)
    figure.supxlabel("Pass", fontsize=9.5)
    figure.supylabel("Fish caught", fontsize=9.5)
    return figure


@styled
def series_figure(series: pd.DataFrame) -> Figure:
    figure, grid = panels(3, 1, 6.4, sharex=True)
    for axes, stage, colour in zip(grid, ("adults", "juveniles"), (BLUE, GREEN), strict=False):
        top = 1.6 * max(1, series[stage].fillna(0).max())
        upper = series[f"{stage}_upper"].clip(upper=top)
        axes.vlines(series["date"], series[f"{stage}_lower"], upper, color=colour, alpha=0.5)
        axes.plot(series["date"], series[stage], "o-", color=colour, markersize=4)
        axes.set(title=stage.capitalize(), ylabel="Fish", ylim=(0, min(top, axes.get_ylim()[1])))
    grid[2].plot(series["date"], series["mean_adult_length_mm"], "o-", color=INK, markersize=4)
    grid[2].set(title="Mean adult length", ylabel="mm")
    return figure
