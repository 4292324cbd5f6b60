"""The report's sculpin: their numbers beside the surveys, their sizes, and their deaths."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thalweg.report.page import Page
from thalweg.report.run import drawing
from thalweg.report.run.digests import Findings, census_days
from thalweg.report.run.drawing import band, from_zero, time_axis
from thalweg.report.style import BLUE, GREEN, INK, ORANGE, SKY, panels, styled

_LEGEND = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3, "borderaxespad": 0.1}


def mean_census(findings: Findings) -> pd.DataFrame:
    """The mean of the replicates at each census, by date."""
    census = findings.mean("census")
    adults = census["adults"].where(census["adults"] > 0)
    return census.assign(mean_adult_length_mm=findings.mean("adult_mm")["sum"] / adults)


def add_numbers(page: Page, findings: Findings, observed: pd.DataFrame) -> None:
    census = mean_census(findings)
    if len(census):
        caption = f"Sculpin at each census. {drawing.about_bands(findings)} "
        caption += "Adults are those at or above the survey's cut-off length. A survey misses the smallest "
        caption += "juveniles, so compare it with the catchable ones; how many it misses is assumed."
        caption += " Bars are one standard error each way." if observed["adults_se"].notna().any() else ""
        page.figure(census_figure(findings, observed), caption)
    adult_mm = findings.scenario.sculpin.adult_length_mm
    page.figure(daily_figure(findings), f"Sculpin day by day. Here an adult is {adult_mm:g} mm or longer.")
    if len(census):
        table = census[["adults", "juveniles", "catchable_juveniles"]].round(1)
        if len(observed):
            seen = observed.set_index("date")[["adults", "adults_se", "juveniles", "juveniles_se"]]
            table = table.join(seen.add_prefix("surveyed_"))
        table = table.reset_index().rename(columns=str.capitalize)
        page.table(table, "Each census, as the mean of the runs", folded=True)


@styled
def census_figure(findings: Findings, observed: pd.DataFrame) -> Figure:
    figure, (adults, juveniles, lengths) = panels(3, 1, 7.2, sharex=True, height_ratios=[3, 3, 2])
    mean = mean_census(findings)
    for axes, column, colour, label in (
        (adults, "adults", BLUE, "Simulated"),
        (juveniles, "juveniles", ORANGE, "Simulated, all"),
        (juveniles, "catchable_juveniles", GREEN, "Simulated, catchable"),
        (lengths, "mean_adult_length_mm", BLUE, "Simulated"),
    ):
        band(axes, [census[column] for census in findings.censuses], mean[column], colour, label, dots=True)
    for axes, column, title, unit in (
        (adults, "adults", "Adults", "Fish in the reach"),
        (juveniles, "juveniles", "Juveniles", "Fish in the reach"),
        (lengths, "mean_adult_length_mm", "Mean length of adults", "mm"),
    ):
        _draw_surveys(axes, observed, column)
        axes.set(title=title, ylabel=unit)
        axes.legend(**_LEGEND)
    from_zero(adults)
    from_zero(juveniles)
    if mean["mean_adult_length_mm"].isna().all() and observed["mean_adult_length_mm"].isna().all():
        lengths.set_yticks([])
    time_axis([adults, juveniles, lengths], findings.scenario)
    return figure


def _draw_surveys(axes: Axes, observed: pd.DataFrame, column: str) -> None:
    seen = observed.dropna(subset=column)
    if len(seen):
        errors = seen[f"{column}_se"].fillna(0) if f"{column}_se" in seen else None
        look = {"color": INK, "markersize": 4.5, "markerfacecolor": "white", "elinewidth": 1}
        axes.errorbar(seen["date"], seen[column], errors, fmt="s", label="Surveyed", **look)  # type: ignore[arg-type]


@styled
def daily_figure(findings: Findings) -> Figure:
    figure, axes = panels(height_in=2.6)
    for column, colour, label in (("sculpin", SKY, "All"), ("sculpin adults", BLUE, "Adults")):
        runs = [series[column] for series in findings.series]
        band(axes, runs, findings.mean("series")[column], colour, label, dots=False)
    axes.set(title="Every day", ylabel="Fish in the reach")
    axes.legend(**_LEGEND)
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
        f"{drawing.about_measuring(findings)}. The starting fish's ages are assumed from their lengths.",
    )
    if findings.sums["deaths"].to_numpy().any():
        page.figure(
            deaths_figure(findings),
            "Deaths in each calendar year, as the mean of the runs; the first and last years may be partial. "
            "Background deaths are those of the daily survival rate, whatever their cause in nature.",
        )
    else:
        page.text("No sculpin died.")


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
        drawing.nothing(frequencies, "None were alive when measured")
    ages.set_title("Length at age")
    drawing.draw_length_at_age(ages, findings.sums.get("sizes sculpin"), BLUE)
    return figure


@styled
def deaths_figure(findings: Findings) -> Figure:
    figure, axes = panels(height_in=2.7)
    deaths = findings.mean("deaths").rename(columns=lambda name: name.removeprefix("deaths_"))
    below, colours = np.zeros(len(deaths)), drawing.cause_colours(findings.scenario)
    for cause in deaths.columns[deaths.sum() > 0]:
        share = deaths[cause].sum() / deaths.to_numpy().sum()
        label = f"{cause.replace('_', ' ').capitalize()}, " + (
            f"{share:.0%}" if share >= 0.01 else "under 1%"
        )
        axes.bar(deaths.index, deaths[cause], 0.8, below, color=colours[cause], label=label)
        below = below + deaths[cause].to_numpy()
    axes.set(title="Deaths by cause", ylabel="Sculpin", xlim=(deaths.index[0] - 0.9, deaths.index[-1] + 0.9))
    axes.xaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    from_zero(axes)
    return figure
