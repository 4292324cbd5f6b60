"""The report of `thalweg occupancy`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from statistical_tools.survey import Occupancy
from thalweg.report.cells import row_labels
from thalweg.report.page import Page
from thalweg.report.plots import MOST_ROWS_DRAWN, draw_estimates, rows_height_in
from thalweg.report.style import panels, styled


def occupancy_page(result: Occupancy, source: str, confidence: float, notes: Sequence[str]) -> Page:
    page = Page("Detection and occupancy", source)
    page.text(
        "Occupancy is the share of sites where the species lives. Detection is the chance of finding it "
        "in one visit or pass, at such a site."
    )
    for note in notes:
        page.note(note)
    estimates = result.estimates
    known = estimates[estimates["estimate"].notna()]
    if len(known):
        cut = f" The first {MOST_ROWS_DRAWN} of {len(known)}." if len(known) > MOST_ROWS_DRAWN else ""
        caption = f"Estimates with {confidence:.0%} intervals; the table gives the reason for an orange one."
        page.figure(probabilities_figure(known.head(MOST_ROWS_DRAWN)), caption + cut)
    page.table(estimates, "Estimates of the best model (occupancy.csv).")
    page.heading("Models")
    page.table(result.models, "A lower AIC is better; models within 2 are about as good (models.csv).")
    page.table(result.coefficients, "Coefficients on the logit scale (coefficients.csv)", folded=True)
    if len(result.comparisons):
        page.heading("Does detection differ?")
        caption = "Two estimates differ if their intervals do not overlap (comparisons.csv)."
        page.table(result.comparisons, caption)
    return page


@styled
def probabilities_figure(estimates: pd.DataFrame) -> Figure:
    figure, axes = panels(height_in=rows_height_in(len(estimates)))
    draw_estimates(axes, estimates, row_labels(estimates, list(estimates.loc[:, :"level"])))
    axes.set(xlabel="Probability", xlim=(0, 1))
    return figure
