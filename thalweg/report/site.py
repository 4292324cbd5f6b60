"""The report of `thalweg site`: each tool's answer."""

import pandas as pd
from matplotlib.figure import Figure

from abm.site import BuiltSite
from thalweg.report.hsi import suitability_figure
from thalweg.report.hydro import series_figure
from thalweg.report.page import Page
from thalweg.report.style import BLUE, ORANGE, SKY, panels, styled


@styled
def fish_figure(fish: pd.DataFrame) -> Figure:
    """Each species' carrying capacity, and the part of it that the habitat allows."""
    rows = fish.sort_values("capacity_kg_ha")
    figure, axes = panels(height_in=1.3 + 0.32 * len(rows))
    names = rows["common_name"]
    axes.barh(names, rows["capacity_kg_ha"], color=SKY, alpha=0.4, label="Carrying capacity")
    axes.barh(names, rows["start_kg_ha"], color=BLUE, height=0.45, label="In this habitat")
    if "restored_share" in rows:
        axes.plot(rows["restored_share"] * rows["capacity_kg_ha"], names, "D", color=ORANGE, label="Restored")
    axes.set_xlabel("Biomass (kg/ha)")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def site_page(site: BuiltSite) -> Page:
    estimate, channel = site.estimate, site.estimate.channel
    page = Page(site.scenario.name, site.scenario.description)
    page.tiles(
        {
            "Mean flow": f"{channel.flow_m3s:.3g} m³/s",
            "Summer water": f"{estimate.summer_temp_c:.1f} °C",
            "Species": str(len(site.fish)),
            "Fish at the start": f"{site.fish['start_kg_ha'].sum():.0f} kg/ha",
            "Reach simulated": f"{site.scenario.reach.length_m} m",
        }
    )
    page.note(" ".join(site.assumptions))
    for message in site.warnings:
        page.note(message)
    page.heading("Hydro: the channel and its year")
    page.table(channel.bounds(), "From regional equations, with the bounds of their coefficients.")
    page.figure(series_figure(estimate.year), "The typical year that the scenario repeats.")
    page.heading("Cluster: which fish")
    page.table(
        estimate.assemblages[["assemblage", "name", "probability", "biomass_kg_ha"]],
        f"The likeliest assemblages. The scenario draws on number {estimate.assemblage}.",
    )
    page.heading("HSI: how well the habitat suits them")
    scores = estimate.suitability.assign(site="This stream")
    page.figure(suitability_figure(scores), "The chance that each group of fish is present.")
    page.heading("Density: how many")
    page.figure(
        fish_figure(site.fish), "The run starts with the dark bars; food and predators act from then on."
    )
    page.table(site.fish.drop(columns=["species", "label"]), "Every figure.", folded=True)
    page.heading("Where each value came from")
    sources = (site.restored or site.scenario).sources
    page.table(pd.DataFrame({"key": list(sources), "source": list(sources.values())}), "By key.", folded=True)
    return page
