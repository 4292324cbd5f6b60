"""The report's cohort species: their numbers, sizes, diets, deaths and smolts."""

from textwrap import shorten

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.scenario.foods import FOODS
from thalweg.report.cells import capital
from thalweg.report.page import Page
from thalweg.report.plots import draw_shares, from_zero, log_scale, whole_ticks
from thalweg.report.run.replicates import (
    about_bands,
    about_measuring,
    cause_colours,
    draw_length_at_age,
    draw_replicates,
    time_axis,
)
from thalweg.report.run.summaries import Findings
from thalweg.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    panels,
    styled,
)

_SPECIES_IN_A_FIGURE = 5
_SPECIES_COLOURS = (VERMILION, GREEN, BLUE, ORANGE, PURPLE)
_FOOD_COLOURS = {food.label: food.colour for food in FOODS}
_EGG_FATES = {
    "births": ("emerged", GREEN),
    "eggs_lost_background": ("background", GREY),
    "eggs_lost_drying": ("drying", YELLOW),
    "eggs_lost_scour": ("scour", INK),
    "eggs_lost_heat": ("heat", VERMILION),
    "eggs_lost_cold": ("cold", SKY),
    "eggs_lost_no_gravel": ("no free gravel", ORANGE),
    "eggs_lost_removal": ("removal", PURPLE),
}


def species_names(findings: Findings) -> dict[str, str]:
    """Each label's name for people. Labels that share a name are told apart by label."""
    names = {label: one.name for label, one in findings.scenario.populations().items()}
    shared = pd.Series(names, dtype=object).duplicated(keep=False)
    return {
        label: capital(shorten(label if shared[label] else name, 32, placeholder="…"))
        for label, name in names.items()
    }


def add_cohorts(page: Page, findings: Findings) -> None:
    labels = list(species_names(findings))
    counts = (
        "whole fish" if findings.scenario.cohorts.whole_fish else "expected values, which need not be whole"
    )
    page.table(summary(findings), f"The mean of the runs. Cohorts are counted as {counts}.")
    for first in range(0, len(labels), _SPECIES_IN_A_FIGURE):
        page.figure(
            species_figure(findings, labels[first : first + _SPECIES_IN_A_FIGURE]),
            f"Left: fish of all ages. {about_bands(findings)} Right: the median length at each month "
            "since emergence, with the middle 90% of fish, measured throughout "
            f"{about_measuring(findings)}.",
        )
    page.figure(
        diets_figure(findings),
        "What each species ate, how it died, and what became of its eggs, over the whole of every run.",
    )
    if migrants := [label for label, one in findings.scenario.populations().items() if one.smolt_length_mm]:
        if findings.sums["smolts"].to_numpy().any():
            caption = "Smolts that left for the sea in each calendar year, as the mean of the runs."
            page.figure(smolts_figure(findings, migrants), caption)
        else:
            page.text("No smolts left for the sea.")


def summary(findings: Findings) -> pd.DataFrame:
    names = species_names(findings)
    totals, days = findings.mean("cohorts").loc[list(names)], findings.scenario.run.days
    columns = {
        "Species": list(names.values()),
        "Mean number": totals["count"] / days,
        "Mean biomass, g": totals["biomass_g"] / days,
        "Fry in all": totals["births"],
        "Stocked in all": totals["stocked"],
        "Smolts in all": totals["smolts"],
        "Present at the end": [findings.presence(label) for label in names],
    }
    table = pd.DataFrame(columns).round(1)
    return table.drop(columns=[name for name in ("Stocked in all", "Smolts in all") if not table[name].any()])


@styled
def species_figure(findings: Findings, labels: list[str]) -> Figure:
    figure, rows = panels(len(labels), 2, 2.1 * len(labels) + 0.2, squeeze=False, width_ratios=[2, 1])
    names, mean = species_names(findings), findings.mean("series")
    for (numbers, sizes), label, colour in zip(rows, labels, _SPECIES_COLOURS, strict=False):
        draw_replicates(numbers, [run[label] for run in findings.series], mean[label], colour, "", dots=False)
        numbers.set(title=names[label], ylabel="Fish in the reach")
        from_zero(numbers)
        draw_length_at_age(sizes, findings.sums.get(f"sizes {label}"), colour)
    time_axis(rows[:, 0], findings.scenario, most_ticks=8)
    return figure


@styled
def diets_figure(findings: Findings) -> Figure:
    names = species_names(findings)
    totals = findings.sums["cohorts"].loc[list(names)].rename(index=names)
    figure, (diets, deaths, eggs) = panels(1, 3, 2.5 + 0.33 * len(names), sharey=True)
    eaten = totals[[f"ate_{food.name}_g" for food in FOODS]].set_axis(list(_FOOD_COLOURS), axis=1)
    draw_shares(diets, eaten, _FOOD_COLOURS, "Ate nothing")
    diets.set(title="Diet", xlabel="% of dry mass eaten")
    colours = cause_colours(findings.scenario)
    died = totals[[f"deaths_{cause}" for cause in colours]].set_axis(list(colours), axis=1)
    draw_shares(deaths, died, colours, "None died")
    deaths.set(title="Deaths by cause", xlabel="% of deaths")
    fates = totals[list(_EGG_FATES)].rename(
        columns={column: name for column, (name, _) in _EGG_FATES.items()}
    )
    draw_shares(eggs, fates, dict(_EGG_FATES.values()), "Laid none")
    eggs.set(title="Fate of eggs", xlabel="% of eggs")
    return figure


@styled
def smolts_figure(findings: Findings, migrants: list[str]) -> Figure:
    figure, axes = panels(height_in=2.4)
    smolts, names, width = findings.mean("smolts"), species_names(findings), 0.8 / len(migrants)
    for place, label in enumerate(migrants):
        years = np.asarray(smolts.index) - 0.4 + (place + 0.5) * width
        colour = _SPECIES_COLOURS[list(names).index(label)] if len(names) <= len(_SPECIES_COLOURS) else None
        axes.bar(years, smolts[label], width, label=names[label], color=colour)
    axes.set(title="Smolts", ylabel="Fish a year")
    whole_ticks(axes.xaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    from_zero(axes)
    return figure


def add_age_classes(page: Page, findings: Findings, label: str) -> None:
    table = findings.age_classes
    if table is not None and len(own := table[table["species"] == label]):
        caption = "Each line follows a year class in the first run, month by month. age_classes.csv has every run's."
        page.figure(age_classes_figure(own, findings), caption)


@styled
def age_classes_figure(table: pd.DataFrame, findings: Findings) -> Figure:
    figure, (numbers, lengths) = panels(2, 1, 4.4, sharex=True)
    totals = table.assign(mm=table["count"] * table["mean_length_mm"]).groupby(["year_class", "date"])
    for year, of_year in totals[["count", "mm"]].sum().groupby("year_class"):
        course = of_year.droplevel("year_class")
        look = {
            "color": _SPECIES_COLOURS[int(str(year)) % len(_SPECIES_COLOURS)],
            "marker": "." * (len(course) < 3),
        }
        numbers.plot(course["count"], **look)
        lengths.plot(course["mm"] / course["count"], **look)
    numbers.set(title="Numbers by year class", ylabel="Fish in the reach")
    log_scale(numbers, "y")
    lengths.set(title="Their mean length", ylabel="mm")
    from_zero(lengths)
    time_axis([numbers, lengths], findings.scenario)
    return figure
