"""The report of `thalweg density`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from thalweg.report.page import Page
from thalweg.report.plots import log_scale
from thalweg.report.style import BLUE, INK, SKY, panels, styled


@styled
def capacity_figure(table: pd.DataFrame) -> Figure:
    """Each species' percentiles, on a logarithmic axis."""
    rows = table.iloc[::-1]
    figure, axes = panels(height_in=1.5 + 0.35 * len(rows))
    axes.hlines(rows["species"], rows["p5"], rows["p95"], color=BLUE, label="5th to 95th percentile")
    axes.hlines(rows["species"], rows["p25"], rows["p75"], color=SKY, linewidth=12, label="Middle half")
    axes.plot(rows["p50"], rows["species"], "o", color=INK, label="Median")
    if (rows["p5"] > 0).all():
        log_scale(axes, "x")
    axes.set(xlabel="Fish per hectare", ylim=(-0.6, len(rows) - 0.4))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def density_page(table: pd.DataFrame, production_g_ha: float, notes: Sequence[str]) -> Page:
    page = Page("Carrying capacity", "After McGarvey, Johnston & Barber 2010")
    page.tiles(
        {
            "Fish per hectare": f"{table['fish_per_ha'].sum():,.0f}",
            "Biomass": f"{table['kg_per_ha'].sum():,.1f} kg/ha",
            "Primary production, wet mass": f"{production_g_ha / 1000:,.0f} kg/ha/year",
        }
    )
    page.figure(
        capacity_figure(table), "The range that comes of not knowing self-thinning and transfer efficiency."
    )
    page.note("This is a ceiling: it assumes that fish get all the food, and that nothing else limits them.")
    page.table(table, " ".join(notes))
    return page
