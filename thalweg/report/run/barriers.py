"""The report's barriers: the fish above and below each."""

import pandas as pd
from matplotlib.figure import Figure

from abm.experiments.summaries import side_label
from abm.scenario.schema import SCULPIN
from thalweg.report.page import Page
from thalweg.report.plots import from_zero
from thalweg.report.run.cohorts import species_names
from thalweg.report.run.replicates import LEGEND, about_bands, draw_replicates, time_axis
from thalweg.report.run.summaries import Findings
from thalweg.report.style import BLUE, VERMILION, panels, styled

MOST_PANELS = 8
_SIDE_COLOURS = {"above": VERMILION, "below": BLUE}


def add_barriers(page: Page, findings: Findings) -> None:
    names, ends = species_names(findings) | {SCULPIN: "Sculpin"}, findings.mean("ends")
    rows = {}
    for at_m in findings.scenario.barriers():
        for species in filter(findings.had, names):
            above, below = (side_label(species, side, at_m) for side in _SIDE_COLOURS)
            rows[species, at_m] = {
                "Barrier, m": at_m,
                "Species": names[species],
                "Mean above": ends["mean"][above],
                "Mean below": ends["mean"][below],
                "Above at the end": ends["final"][above],
                "Below at the end": ends["final"][below],
                "Present above at the end": findings.presence(above),
            }
    if not rows:
        return
    page.heading("Above and below the barriers")
    page.table(
        pd.DataFrame(rows.values()).round(1), "Fish of all ages. Means begin on a barrier's first day."
    )
    more = f" The first {MOST_PANELS} rows of the table are drawn." * (len(rows) > MOST_PANELS)
    page.figure(barriers_figure(findings, names, list(rows)[:MOST_PANELS]), about_bands(findings) + more)


@styled
def barriers_figure(findings: Findings, names: dict[str, str], shown: list[tuple[str, int]]) -> Figure:
    """A panel for each species and barrier."""
    figure, grid = panels(len(shown), 1, 0.5 + 2.1 * len(shown), sharex=True, squeeze=False)
    for axes, (species, at_m) in zip(grid.flat, shown, strict=True):
        for side, colour in _SIDE_COLOURS.items():
            label = side_label(species, side, at_m)
            runs, mean = [run[label].dropna() for run in findings.series], findings.mean("series")[label]
            draw_replicates(axes, runs, mean.dropna(), colour, side.capitalize(), dots=False)
        axes.set(title=f"{names[species]}, and the barrier at {at_m:,} m", ylabel="Fish")
        from_zero(axes)
    grid[0, 0].legend(**LEGEND)
    time_axis(grid[:, 0], findings.scenario)
    return figure
