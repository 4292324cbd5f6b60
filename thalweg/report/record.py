"""The report on a record of flow or temperature, as it was read, and on any fit of the water to the air."""

import calendar
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure

from thalweg.report.page import Page
from thalweg.report.plots import date_ticks, log_scale
from thalweg.report.style import BLUE, GREY, INK, VERMILION, panels, styled

if TYPE_CHECKING:
    from abm.scenario.air import WaterRecord

_LOOKS = {"flow_m3s": ("Flow", "m³/s", BLUE), "temp_c": ("Temperature", "°C", VERMILION)}


@styled
def record_figure(frame: pd.DataFrame) -> Figure:
    """The daily values; a flow that spans orders of magnitude gets a logarithmic axis."""
    values = frame.iloc[:, 1]
    label, unit, colour = _LOOKS[frame.columns[1]]
    figure, axes = panels()
    axes.plot(frame["date"], values, color=colour, linewidth=0.9, marker="." if len(frame) < 100 else None)
    if "source" in frame:
        axes.plot(frame["date"], values.where(frame["source"] == "modelled"), color=BLUE, linewidth=0.9)
        axes.legend(["Measured", "Modelled"], loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    axes.set_ylabel(f"{label} ({unit})")
    date_ticks(axes)
    if label == "Flow" and 0 < 20 * values.min() < values.max():
        log_scale(axes, "y")
    return figure


@styled
def fit_figure(days: pd.DataFrame) -> Figure:
    """The logger, the fit and the air while the logger ran, above each month's errors on days left out."""
    logged = days[days["measured"]]
    shown, errors = days.loc[logged.index[0] : logged.index[-1]], logged["left_out_c"] - logged["temp_c"]
    figure, (above, below) = panels(2, height_in=5.8, height_ratios=(3, 2))
    above.plot(shown["air_c"], color=GREY, linewidth=0.5, label="Air")
    above.plot(shown["temp_c"].where(shown["measured"]), color=VERMILION, linewidth=1.6, label="Logger")
    above.plot(shown["fitted_c"], color=BLUE, linewidth=0.7, label="Fit")
    above.set_ylabel("Temperature (°C)")
    above.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3)
    date_ticks(above)
    months = pd.DatetimeIndex(errors.index).month
    below.axhline(0, color=INK, linewidth=0.7)
    below.boxplot([errors[months == month] for month in range(1, 13)], whis=(5, 95), showfliers=False)
    below.set_xticks(range(1, 13), calendar.month_abbr[1:])
    below.set(title="Errors on days left out", ylabel="Fit less logger (°C)")
    return figure


FIT_CAPTION = (
    "The water's temperature, fitted to the air by air2stream (Toffolon & Piccolroaz 2015). Each box holds half of a "
    "month's errors, and its whiskers 90%. Above zero, the fit is too warm."
)


def record_page(frame: pd.DataFrame, notes: Sequence[str], name: str, water: "WaterRecord | None") -> Page:
    """The record's plot, its yearly figures, what was done to read it, and any fit of the `water` to the air."""
    days, values = frame["date"], frame.iloc[:, 1]
    label, unit, _ = _LOOKS[str(values.name)]
    page = Page(
        f"{label} in {name}" + ", extended from the air" * bool(water),
        f"{days.iloc[0].date()} to {days.iloc[-1].date()}",
    )
    figures = {"Mean": values.mean(), "Lowest day": values.min(), "Highest day": values.max()}
    page.tiles({"Days": f"{values.count():,}"} | {key: f"{x:.4g} {unit}" for key, x in figures.items()})
    origin = f" Over the whole air record, {water.source.partition(': ')[2]}." if water else ""
    page.figure(record_figure(frame), f"Daily mean {label.lower()}.{origin}")
    for note in [*notes, *(water.cautions if water else ())]:
        page.note(note)
    if water:
        page.figure(fit_figure(water.days), FIT_CAPTION)
    years = values.groupby(days.dt.year.astype(str).rename("year"))
    table = years.agg(days="count", mean="mean", lowest="min", highest="max").reset_index()
    page.table(table, f"By calendar year, in {unit}.")
    return page
