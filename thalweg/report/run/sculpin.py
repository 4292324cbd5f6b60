"""The report's sculpin: their numbers, their sizes, and their deaths."""

import numpy as np
from matplotlib.figure import Figure

from thalweg.report.cells import amount
from thalweg.report.page import Page
from thalweg.report.plots import draw_empty_panel, from_zero, whole_ticks
from thalweg.report.run.replicates import (
    LEGEND,
    about_measuring,
    cause_colours,
    draw_length_at_age,
    draw_replicates,
    time_axis,
)
from thalweg.report.run.summaries import Findings, census_days
from thalweg.report.style import BLUE, GREEN, ORANGE, SKY, panels, styled


def add_numbers(page: Page, findings: Findings) -> None:
    adult_mm = findings.scenario.sculpin.adult_length_mm
    page.figure(daily_figure(findings), f"Sculpin day by day. Here an adult is {adult_mm:g} mm or longer.")


@styled
def daily_figure(findings: Findings) -> Figure:
    figure, axes = panels(height_in=2.6)
    for column, colour, label in (("sculpin", SKY, "All"), ("sculpin adults", BLUE, "Adults")):
        runs = [series[column] for series in findings.series]
        draw_replicates(axes, runs, findings.mean("series")[column], colour, label, dots=False)
    axes.set(title="Every day", ylabel="Fish in the reach")
    axes.legend(**LEGEND)
    from_zero(axes)
    time_axis([axes], findings.scenario)
    return figure


def add_sizes_and_deaths(page: Page, findings: Findings) -> None:
    measured = census_days(findings.scenario, findings.resumed or findings.scenario.run.start)
    when = "census" if measured else "monthly count"
    page.figure(
        sizes_figure(findings),
        f"Left: the mean {when} before day 200 of the year (spring) and from then on (fall). Right: the "
        "median length at each month of age, with the middle 90% of fish, measured throughout "
        f"{about_measuring(findings)}. The starting fish's ages are assumed from their lengths.",
    )
    if findings.sums["deaths"].to_numpy().any():
        page.figure(
            deaths_figure(findings),
            "Deaths in each calendar year, as the mean of the runs; the first and last years may be partial. "
            "Background deaths are those of the daily survival rate, whatever their cause in nature.",
        )
    else:
        page.text("No sculpin died.")
    arrivals, departures = findings.mean("exchange")["fish"]
    if arrivals or departures:
        page.text(
            f"By the reach's open ends, {amount(arrivals)} sculpin arrived in a run and "
            f"{amount(departures)} left. The stream beyond is taken to hold what this reach has lately held."
        )


@styled
def sizes_figure(findings: Findings) -> Figure:
    figure, (frequencies, ages) = panels(1, 2, 3.1)
    counts = findings.sums["lengths"].fillna(0) / findings.sums["length_samples"].iloc[0]
    counts = counts.groupby(counts.index // 2).sum()
    present = counts.index[counts.sum(axis=1) > 0]
    frequencies.set(title="Length frequencies", xlabel="Length, mm", ylabel="Fish in each 2 mm")
    if len(present):
        counts = counts.loc[present[0] : present[-1]]
        edges = 2 * np.arange(present[0], present[-1] + 2)
        for season, colour in (("spring", GREEN), ("fall", ORANGE)):
            if season in counts:
                frequencies.stairs(counts[season], edges, color=colour, fill=True, alpha=0.25)
                frequencies.stairs(counts[season], edges, color=colour, linewidth=1.4, label=season.title())
        frequencies.legend()
        from_zero(frequencies)
    else:
        draw_empty_panel(frequencies, "None were alive when measured")
    ages.set_title("Length at age")
    draw_length_at_age(ages, findings.sums.get("sizes sculpin"), BLUE)
    return figure


@styled
def deaths_figure(findings: Findings) -> Figure:
    figure, axes = panels(height_in=2.7)
    deaths = findings.mean("deaths").rename(columns=lambda name: name.removeprefix("deaths_"))
    below, colours = np.zeros(len(deaths)), cause_colours(findings.scenario)
    for cause in deaths.columns[deaths.sum() > 0]:
        share = deaths[cause].sum() / deaths.to_numpy().sum()
        label = f"{cause.replace('_', ' ').capitalize()}, " + (
            f"{share:.0%}" if share >= 0.01 else "under 1%"
        )
        axes.bar(deaths.index, deaths[cause], 0.8, below, color=colours[cause], label=label)
        below = below + deaths[cause].to_numpy()
    axes.set(title="Deaths by cause", ylabel="Sculpin", xlim=(deaths.index[0] - 0.9, deaths.index[-1] + 0.9))
    whole_ticks(axes.xaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    from_zero(axes)
    return figure
