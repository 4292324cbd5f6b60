"""The report's food web: stocks through the year, and where the biomass flows."""

import calendar

import pandas as pd
from matplotlib.figure import Figure

from abm.state.records import STOCKS
from thalweg.report.flows import flow_diagram
from thalweg.report.page import Page
from thalweg.report.plots import draw_band, draw_empty_panel, from_zero
from thalweg.report.run.summaries import MONTH_DAYS, Findings, settled_years
from thalweg.report.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION, panel_grid, styled

_NAMES = {
    "eggs": "Loose salmon eggs",
    "cohorts": "Other fish",
    "production": "Growth",
    "banks": "Leaf fall",
    "insects": "Terrestrial insects",
    "recruitment": "Young",
    "additions": "Stocking",
    "drift": "Drift",
}
_COLOURS = dict(zip(STOCKS, (GREY, GREEN, ORANGE, PURPLE, INK, BLUE, VERMILION), strict=True))
_NETTED = ("detritus", "periphyton", "invertebrates", "carcasses")


def _name(word: str) -> str:
    return _NAMES.get(word, word.capitalize())


def add_food_web(page: Page, findings: Findings) -> None:
    years = settled_years(findings.scenario.run.days)
    when = (
        f"over the last {'year' if years == 1 else f'{years} years'}. The first year is left out, since the "
        "stocks are then settling from their starting values"
        if years
        else "over all their days, including the first weeks, in which the stocks settle from their starting values"
    )
    page.figure(
        stocks_figure(findings),
        f"Stocks through the year, as the mean of the runs {when}. They are the whole reach's ash-free dry "
        "mass (AFDM) over its wet area.",
    )
    period = "a year" if findings.scenario.run.days >= 365 else "over the run"
    page.figure(
        flow_diagram(biomass_flows(findings), stocks=[_name(stock) for stock in STOCKS]),
        f"Where the biomass flows, in grams of AFDM per metre of stream {period}. Green enters from outside, "
        "orange is eaten, and grey is lost. Drift is net: the difference between what is washed out and what "
        "settles. A band's width goes with the square root of its amount.",
    )


def biomass_flows(findings: Findings) -> pd.DataFrame:
    """`source`, `target` and `amount`: g AFDM per metre, a year or else over a shorter run."""
    scenario = findings.scenario
    years = scenario.run.days / 365.25 if scenario.run.days >= 365 else 1
    grams = findings.mean("fluxes")["g"] / scenario.reach.length_m / years
    for stock in _NETTED:
        both = [f"drift_to_{stock}", f"{stock}_to_drift"]
        grams[both] -= grams[both].min()
    rows = [(*map(_name, flux.split("_to_")), amount) for flux, amount in grams.items()]
    flows = pd.DataFrame(rows, columns=["source", "target", "amount"])
    flows.loc[flows["source"] == flows["target"], "target"] = "Eaten by each other"
    return flows


@styled
def stocks_figure(findings: Findings) -> Figure:
    sums = findings.sums["stocks"].loc[:365] if len(findings.sums["stocks"]) > 1 else findings.sums["stocks"]
    per_m2 = sums[list(STOCKS)].div(sums["area"].where(sums["area"] > 0), axis=0)
    drawn = [stock for stock in STOCKS if per_m2[stock].max() > 0 or stock in STOCKS[:3]]
    columns = 4 if len(drawn) in (4, 7) else 3
    figure, grid = panel_grid(len(drawn), columns, 2.0, 0.1)
    for axes, stock in zip(grid, drawn, strict=True):
        axes.set(title=_name(stock), ylabel="g/m²", xlim=(0, 367))
        if per_m2[stock].isna().all():
            draw_empty_panel(axes, "The channel was dry")
            continue
        values = per_m2[stock].reindex(range(1, 367))
        draw_band(axes, values.index, 0, values, _COLOURS[stock])
        axes.plot(values, color=_COLOURS[stock], marker="o" if values.count() < 5 else "")
        axes.set_xticks([1 + month * MONTH_DAYS for month in range(0, 12, 3)], calendar.month_abbr[1::3])
        from_zero(axes)
    return figure
