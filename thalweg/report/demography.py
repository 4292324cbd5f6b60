"""The reports of `thalweg demography`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from statistical_tools.survey import Demography, LandUseModels, MatrixAnalysis
from thalweg.report.cells import number_text, row_labels
from thalweg.report.page import Page
from thalweg.report.plots import MOST_ROWS_DRAWN, draw_heatmap, label_rows, log_scale, rows_height_in
from thalweg.report.style import BLUE, GREEN, GREY, PALETTE, panels, styled

_MOST_PREDICTORS = 4
_MOST_LABELLED_STAGES = 12
_PROJECTED_STEPS = 20


def demography_page(
    result: Demography, tiers: LandUseModels | None, source: str, notes: Sequence[str]
) -> Page:
    page = Page("Age structure and growth rate", source)
    surveys = result.surveys
    page.tiles(
        {
            "Surveys": str(len(surveys)),
            "Fish": f"{surveys['fish'].sum():,}",
            "Surveys with age-0 fish": str((surveys["age0_share"] > 0).sum()),
        }
    )
    for note in notes:
        page.note(note)
    cut = f" The first {MOST_ROWS_DRAWN} of {len(surveys)} surveys." if len(surveys) > MOST_ROWS_DRAWN else ""
    page.figure(ages_figure(result), "Age shares, corrected for detection, and the growth rate." + cut)
    page.table(surveys, "Each survey (demography.csv).")
    page.table(result.ages, "Each age class, with its rates and elasticities (ages.csv)", folded=True)
    if tiers:
        page.heading("Against land use")
        page.figure(land_use_figure(tiers), "Each survey against the first predictors.")
        page.table(tiers.coefficients, "The best model of each response (coefficients.csv).")
        page.table(tiers.models, "All models, ranked by AIC (models.csv)", folded=True)
    return page


def matrix_page(analysis: MatrixAnalysis, stages: pd.DataFrame, source: str) -> Page:
    page = Page("Projection matrix", source)
    figures = {
        "Growth rate": analysis.growth_rate,
        "Damping ratio": analysis.damping_ratio,
        "Net reproductive rate": analysis.net_reproductive_rate,
        "Generation time, steps": analysis.generation_time,
    }
    page.tiles({name: number_text(value) for name, value in figures.items() if np.isfinite(value)})
    caption = "An elasticity is the percentage change in growth rate for a 1% change in that entry."
    page.figure(matrix_figure(analysis, list(stages["stage"])), caption)
    page.table(stages, "Each stage (stages.csv).")
    return page


@styled
def ages_figure(result: Demography) -> Figure:
    surveys, classes = result.surveys.head(MOST_ROWS_DRAWN), result.life_history.age_classes
    shares = result.ages["share"].fillna(0).to_numpy().reshape(-1, len(classes))[: len(surveys)]
    figure, (ages, growth) = panels(1, 2, rows_height_in(len(surveys)) + 0.4, sharey=True)
    rows = np.arange(len(surveys))
    colours = (
        PALETTE if len(classes) <= len(PALETTE) else colormaps["viridis"](np.linspace(0, 1, len(classes)))
    )
    for age, name in enumerate(classes):
        ages.barh(
            rows, shares[:, age], left=shares[:, :age].sum(axis=1), color=colours[age], label=f"Age {name}"
        )
    label_rows(ages, row_labels(surveys, list(surveys.loc[:, :"fish"].columns[:-1])))
    ages.set(xlabel="Share of fish", xlim=(0, 1))
    growth.plot(surveys["growth_rate"], rows, "o", color=BLUE)
    growth.set(xlabel="Growth rate, per year")
    figure.legend(loc="outside upper left", ncols=min(len(classes), 8))
    return figure


@styled
def land_use_figure(tiers: LandUseModels) -> Figure:
    data = tiers.data
    predictors = list(data.loc[:, "reason":])[1 : _MOST_PREDICTORS + 1]
    figure, grid = panels(2, len(predictors), 4.8, squeeze=False, sharex="col", sharey="row")
    responses = (("age0_share", "Age-0 share", GREEN), ("growth_rate", "Growth rate, per year", BLUE))
    for row, (response, label, colour) in zip(grid, responses, strict=True):
        row[0].set_ylabel(label)
        for axes, name in zip(row, predictors, strict=True):
            known = data.dropna(subset=name)
            axes.plot(known[name], known[response], "o", color=colour, alpha=0.75)
            axes.set_xlabel(name if response == "growth_rate" else "")
    return figure


@styled
def matrix_figure(analysis: MatrixAnalysis, stages: Sequence[str]) -> Figure:
    figure, (grid, course) = panels(1, 2, 4.0)
    is_labelled = len(stages) <= _MOST_LABELLED_STAGES
    draw_heatmap(grid, analysis.elasticities, lambda x: f"{x:.2f}" if is_labelled and x > 0 else "", vmin=0)
    grid.set(title="Elasticities", xlabel="From", ylabel="To")
    numbers = analysis.project(np.ones(len(stages)), _PROJECTED_STEPS)
    course.semilogy(np.where(numbers > 0, numbers, np.nan), linewidth=1.2, label=stages)
    course.semilogy(numbers.sum(axis=1), "--", color=GREY, label="All")
    course.set(
        title="From one in each stage", xlabel="Steps", ylabel="Number", xticks=range(0, len(numbers), 5)
    )
    log_scale(course, "y")
    if is_labelled:
        grid.set_xticks(range(len(stages)), stages, rotation=30, ha="right")
        grid.set_yticks(range(len(stages)), stages)
        course.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
