"""The reports of `thalweg cluster`."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from statistical_tools.site import AssemblageFit, AssemblageModel
from statistical_tools.site.biomass import known_species
from thalweg.report.page import Page
from thalweg.report.plots import draw_heatmap
from thalweg.report.style import BLUE, panels, styled

LEADING_SPECIES = 8
_PREDICTIONS = {
    "model": "Every predictor",
    "kept": "The kept predictors alone",
    "largest": "Always the largest",
}


@styled
def prediction_figure(table: pd.DataFrame, model: AssemblageModel) -> Figure:
    """The leading species of each likely assemblage."""
    figure, grid = panels(1, len(table), sharex=True, squeeze=False)
    for axes, number, chance in zip(grid[0], table["assemblage"], table["probability"], strict=True):
        shares = list(model.assemblage(number).shares.items())[:LEADING_SPECIES][::-1]
        axes.barh(
            [known_species(name).name for name, _ in shares], [share for _, share in shares], color=BLUE
        )
        axes.set(title=f"No. {number}: {chance:.0%} likely", xlabel="Share of biomass (%)")
    return figure


@styled
def composition_figure(model: AssemblageModel) -> Figure:
    """Assemblages by their leading species, with each share of biomass written in."""
    names = list(dict.fromkeys(name for each in model.assemblages for name in list(each.shares)[:3]))
    shares = pd.DataFrame([each.shares for each in model.assemblages])[names].fillna(0.0).T
    figure, axes = panels(height_in=1.1 + 0.24 * len(names))
    draw_heatmap(
        axes, shares.to_numpy(), lambda share: f"{share:.0f}" if share >= 2 else "", vmin=0, vmax=100
    )
    axes.set_yticks(range(len(names)), [known_species(name).name for name in names])
    axes.set_xticks(shares.columns, [f"{i}\n({each.sites})" for i, each in enumerate(model.assemblages, 1)])
    axes.set_xlabel("Assemblage (sites)")
    return figure


def prediction_page(
    table: pd.DataFrame, stream: Mapping[str, float], model: AssemblageModel, notes: Sequence[str]
) -> Page:
    page = Page("Likeliest assemblages", model.source)
    page.text(", ".join(f"{name} {value:.5g}" for name, value in stream.items()))
    page.figure(
        prediction_figure(table, model), "Means over each assemblage's sites; one stream holds only some."
    )
    page.table(table)
    for note in notes:
        page.note(note)
    return page


def _validation(found: Mapping[str, float]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "held-out sites": sites,
            "prediction": label,
            "first choice (%)": 100 * found[f"{key}_first{suffix}"],
            "top three (%)": 100 * found[f"{key}_top_three{suffix}"],
        }
        for suffix, sites in (("", "Within an assemblage"), ("_all", "All, each at its nearest"))
        for key, label in _PREDICTIONS.items()
        if f"{key}_first{suffix}" in found
    )


def fit_page(fit: AssemblageFit) -> Page:
    model = fit.model
    page = Page("Fish assemblages", model.source)
    page.tiles(
        {
            "Assemblages": str(len(model.assemblages)),
            "Sites in one": f"{fit.sites['assemblage'].count()} of {len(fit.sites)}",
            "Cubic clustering criterion": f"{model.criterion:.1f}",
        }
    )
    page.figure(composition_figure(model), "Mean share of biomass (%), estimated from counts.")
    page.table(model.summary())
    if model.validation:
        page.heading("How well it predicts")
        page.table(
            _validation(model.validation), "Each fold clustered and chose predictors without its own sites."
        )
    page.heading("How it was fitted")
    page.table(fit.finalists, "The best runs; the first was chosen.")
    page.table(fit.predictors)
    if len(fit.unconverted):
        page.table(fit.unconverted, "Fish with no growth curve, left out of biomass.")
    return page
