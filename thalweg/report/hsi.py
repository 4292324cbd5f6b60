"""The reports of `thalweg hsi`."""

import pandas as pd
from matplotlib.figure import Figure

from statistical_tools.site import HabitatFit
from thalweg.report.page import Page
from thalweg.report.style import BLUE, GREY, ORANGE, panels, styled

MOST_PANELS = 4


@styled
def suitability_figure(table: pd.DataFrame) -> Figure:
    """A panel per site, or for many sites one panel with the median of them."""
    order = table.groupby("group")["suitability"].median().sort_values().index
    sites = table["site"].nunique()
    parts = (
        dict(list(table.groupby("site", sort=False)))
        if sites <= MOST_PANELS
        else {f"Median of {sites} sites": table}
    )
    figure, grid = panels(1, len(parts), height_in=1.3 + 0.24 * len(order), sharey=True, squeeze=False)
    names = [name.replace("_", " ") for name in order]
    for axes, (title, rows) in zip(grid[0], parts.items(), strict=True):
        middle = rows.groupby("group").median(numeric_only=True).loc[order]
        axes.axvline(0.5, color=GREY, linewidth=0.8)
        if sites > MOST_PANELS:
            quartiles = rows.groupby("group")["suitability"].quantile([0.25, 0.75]).unstack().loc[order]
            axes.hlines(
                names,
                quartiles[0.25],
                quartiles[0.75],
                color=BLUE,
                alpha=0.25,
                linewidth=6,
                label="Middle half",
            )
        if "restored" in middle:
            axes.hlines(names, middle["suitability"], middle["restored"], color=GREY)
            axes.plot(middle["restored"], names, "D", color=ORANGE, label="Restored")
        axes.plot(middle["suitability"], names, "o", color=BLUE, label="As it is")
        axes.set(xlim=(-0.04, 1.04), xticks=[0, 0.5, 1], xlabel="Suitability", title=str(title)[:28])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def suitability_page(table: pd.DataFrame, model_name: str | None, restoration: str) -> Page:
    page = Page("Habitat suitability", f"Models: {model_name or 'WHAT IF report, Table 4.3'}. {restoration}")
    page.figure(suitability_figure(table), "The chance that each group is present; above 0.5 it is expected.")
    if assumed := sorted(set(" ".join(table["assumed"]).split())):
        page.note(f"Where not given, these took the mean of the models' own sites: {', '.join(assumed)}.")
    page.table(table, "Every score.", folded=len(table) > 40)
    return page


@styled
def performance_figure(performance: pd.DataFrame) -> Figure:
    rows = performance.sort_values("auc")
    figure, axes = panels(height_in=1.3 + 0.26 * len(rows))
    names = rows["group"].str.replace("_", " ")
    axes.plot(rows["sensitivity_pct"], names, "o", color=BLUE, label="Sites with the fish (sensitivity)")
    axes.plot(rows["specificity_pct"], names, "D", color=ORANGE, label="Sites without it (specificity)")
    axes.set(xlim=(-2, 102), ylim=(-0.6, len(rows) - 0.4), xlabel="Held-out sites predicted rightly (%)")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def fit_page(fit: HabitatFit) -> Page:
    page = Page("Fitted habitat models", f"{fit.performance['sites'].iloc[0]} sites")
    page.tiles(
        {"Groups": str(len(fit.performance)), "Median held-out AUC": f"{fit.performance['auc'].median():.2f}"}
    )
    page.figure(
        performance_figure(fit.performance), "Each fold chose its variables again, without its own sites."
    )
    page.table(fit.performance, "A Hosmer-Lemeshow p-value under 0.05 marks a poor fit.")
    page.table(
        fit.coefficients, "Coefficients of the transformed variables; selection flatters their p-values."
    )
    return page
