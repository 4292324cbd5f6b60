"""The report on a record of flow or temperature, as it was read."""

import pandas as pd
from matplotlib.figure import Figure

from statistical_tools.readers import DailySeries
from thalweg.report.page import Page
from thalweg.report.plots import date_ticks, log_scale
from thalweg.report.style import BLUE, VERMILION, panels, styled

_LOOKS = {"flow_m3s": ("Flow", "m³/s", BLUE), "temp_c": ("Temperature", "°C", VERMILION)}


@styled
def record_figure(frame: pd.DataFrame) -> Figure:
    """The daily values; a flow that spans orders of magnitude gets a logarithmic axis."""
    values = frame.iloc[:, 1]
    label, unit, colour = _LOOKS[frame.columns[1]]
    figure, axes = panels()
    axes.plot(frame["date"], values, color=colour, linewidth=0.9, marker="." if len(frame) < 100 else None)
    axes.set_ylabel(f"{label} ({unit})")
    date_ticks(axes)
    if label == "Flow" and 0 < 20 * values.min() < values.max():
        log_scale(axes, "y")
    return figure


def record_page(series: DailySeries, name: str) -> Page:
    """The record's plot, its yearly figures, and what was done to read it."""
    days, values = (column for _, column in series.frame.items())
    label, unit, _ = _LOOKS[str(values.name)]
    page = Page(f"{label} in {name}", f"{days.iloc[0].date()} to {days.iloc[-1].date()}")
    figures = {"Mean": values.mean(), "Lowest day": values.min(), "Highest day": values.max()}
    page.tiles({"Days": f"{values.count():,}"} | {key: f"{x:.4g} {unit}" for key, x in figures.items()})
    page.figure(record_figure(series.frame), f"Daily mean {label.lower()}.")
    for note in series.notes:
        page.note(note)
    years = values.groupby(days.dt.year.astype(str).rename("year"))
    table = years.agg(days="count", mean="mean", lowest="min", highest="max").reset_index()
    page.table(table, f"By calendar year, in {unit}.")
    return page
