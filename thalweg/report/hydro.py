"""The report of `thalweg hydro`."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from statistical_tools.site import Channel
from thalweg.report.page import Page
from thalweg.report.plots import date_ticks
from thalweg.report.style import BLUE, GREY, SKY, VERMILION, panels, styled


@styled
def channel_figure(channel: Channel) -> Figure:
    """Parabolic cross-sections with the estimated width and mean depth, and with their bounds."""
    figure, axes = panels(height_in=2.6)
    across = np.linspace(-0.5, 0.5, 101)
    bed = 1.5 * (1 - 4 * across**2)
    axes.fill_between(across * channel.width_m, bed * channel.depth_m, color=SKY, label="Estimate")
    axes.plot(
        across * channel.width_upper_m, bed * channel.depth_upper_m, "--", color=GREY, label="Upper bounds"
    )
    axes.plot(
        across * channel.width_lower_m, bed * channel.depth_lower_m, ":", color=BLUE, label="Lower bounds"
    )
    axes.set(xlabel="Distance from midstream (m)", ylabel="Depth (m)", ylim=(1.6 * channel.depth_upper_m, 0))
    figure.legend(loc="outside right upper")
    return figure


@styled
def series_figure(series: pd.DataFrame) -> Figure:
    """Flow and temperature, by date or through a typical year."""
    shown = [name for name in ("flow_m3s", "water_temp_c") if name in series]
    figure, grid = panels(len(shown), height_in=0.4 + 2.2 * len(shown), sharex=True, squeeze=False)
    when, marker = series.iloc[:, 0], "o" if len(series) < 40 else None
    for axes, name in zip(grid[:, 0], shown, strict=True):
        if name == "flow_m3s":
            axes.plot(when, series[name], color=BLUE, linewidth=1.1, marker=marker)
            axes.set(ylabel="Flow (m³/s)", ylim=(0, None))
        else:
            if "air_temp_c" in series:
                axes.plot(when, series["air_temp_c"], color=GREY, linewidth=0.8, label="Air")
            axes.plot(when, series[name], color=VERMILION, linewidth=1.1, marker=marker, label="Water")
            axes.set_ylabel("Temperature (°C)")
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2)
    if when.name == "month":
        axes.set_xticks(when, calendar.month_abbr[1:])
    else:
        date_ticks(axes)
    return figure


def hydro_page(channel: Channel | None, series: pd.DataFrame | None, notes: Sequence[str]) -> Page:
    page = Page(
        "Flow, channel and temperature", f"{channel.area_km2:g} km², {channel.province}" if channel else ""
    )
    if channel:
        page.tiles(
            {
                "Mean flow": f"{channel.flow_m3s:.3g} m³/s",
                "Width": f"{channel.width_m:.3g} m",
                "Mean depth": f"{channel.depth_m:.2g} m",
                "Velocity": f"{channel.velocity_ms:.2g} m/s",
            }
        )
        page.note("These come from regional equations (WHAT IF report, Table 2.1), not from this stream.")
        page.figure(
            channel_figure(channel), "The channel at mean flow, drawn as a parabola; depth is exaggerated."
        )
        page.table(channel.bounds(), "The bounds take both coefficients at their 95% confidence limits.")
    if series is not None:
        page.heading("A typical year" if "month" in series else "From the records")
        page.figure(series_figure(series), "Estimated for this stream.")
        for note in notes:
            page.note(note)
        page.table(series, "The values.", folded=len(series) > 12)
    return page
