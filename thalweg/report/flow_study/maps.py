"""A flow study's maps, drawn in map coordinates where the channel has them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from abm.experiments.flow_studies.maps import outlines
from abm.scenario.schema import Scenario
from statistical_tools.hydraulics import ChannelMap
from thalweg.report.style import INK, WIDTH_IN, styled

HABITAT_COLOURS = ("#efe9d3", "#c3dfa8", "#6fbf8e", "#238b78", "#0b4f4f")
FISH_COLOURS = ("#f6ecd0", "#f3c27f", "#e0834a", "#b0442f", "#5e1a1f")
_SLENDER = 0.2
"""A river whose map is less high than this share of its width gets the page's whole width."""


class Panel(NamedTuple):
    title: str
    wet: np.ndarray
    values: np.ndarray


class Row(NamedTuple):
    """Panels that share a colour scale, from 0 to nearly their greatest value, or to `least_top`."""

    label: str
    colours: Sequence[str]
    panels: list[Panel]
    least_top: float = 0.0


class Atlas:
    """Draws rows of maps of one channel. `bed` marks the patches that are drawn grey where they are dry."""

    def __init__(self, scenario: Scenario, bed: np.ndarray) -> None:
        self._corners, self._bed = outlines(scenario), bed if bed.any() else ~bed
        self.mapped = bool(scenario.channel.map)
        if scenario.channel.map:
            self._corners @= ChannelMap.unpacked(scenario.channel.map).to_metres
        self._corners -= self._corners[self._bed].min(axis=(0, 1))
        self._size_m = self._corners[self._bed].max(axis=(0, 1))

    @styled
    def figure(self, rows: Sequence[Row]) -> Figure:
        shape = self._size_m[1] / self._size_m[0]
        most = max(len(row.panels) for row in rows)
        columns = 1 if self.mapped and shape < _SLENDER else min(most, 3)
        drawn_in = (WIDTH_IN - 1.2) / columns * shape
        panel_in = 0.35 + (min(drawn_in, 3.4) if self.mapped else min(max(drawn_in, 0.75), 1.2))
        lines = [math.ceil(len(row.panels) / columns) for row in rows]
        figure = Figure(figsize=(WIDTH_IN, panel_in * sum(lines) + 0.15 * len(rows) + 0.1))
        parts = figure.subfigures(len(rows), 1, squeeze=False, height_ratios=lines)
        for part, row, count in zip(parts.flat, rows, lines, strict=True):
            grid = part.subplots(count, columns, squeeze=False)
            values = np.concatenate([panel.values[panel.wet] for panel in row.panels])
            values = values[values > 0]
            top = max(float(np.quantile(values, 0.99)) if len(values) else 1.0, row.least_top)
            for axes in grid.flat:
                axes.set_axis_off()
            for axes, panel in zip(grid.flat, row.panels, strict=False):
                patches = self._draw(axes, panel, row.colours, top)
            bar = part.colorbar(patches, ax=grid, aspect=9 * count * panel_in, pad=0.02, shrink=0.9)
            bar.set_label(row.label, size=8.5)
            bar.ax.tick_params(labelsize=8)
            bar.outline.set_visible(False)
        self._scale_bar(figure.axes[0])
        return figure

    def _draw(self, axes: Axes, panel: Panel, colours: Sequence[str], top: float) -> PolyCollection:
        shown = self._bed | panel.wet
        scale = LinearSegmentedColormap.from_list("", colours).with_extremes(bad="#e3e6e9")
        values = np.ma.masked_invalid(np.where(panel.wet, panel.values, np.nan)[shown])
        patches = PolyCollection(
            self._corners[shown], array=values, cmap=scale, clim=(0, top), antialiased=False, linewidths=0
        )
        axes.add_collection(patches, autolim=False)
        axes.set(xlim=(0, self._size_m[0]), ylim=(0, self._size_m[1]))
        axes.set_aspect("equal" if self.mapped else "auto")
        axes.set_title(panel.title, size=9, weight="normal")
        return patches

    def _scale_bar(self, axes: Axes) -> None:
        power = 10 ** math.floor(math.log10(self._size_m[0] / 3))
        length_m = max(step * power for step in (1, 2, 5) if step * power <= self._size_m[0] / 2.99)
        place = axes.get_xaxis_transform()
        axes.plot([0, length_m], [-0.04, -0.04], color=INK, lw=1.5, transform=place, clip_on=False)
        axes.text(length_m, -0.02, f"  {length_m:g} m", transform=place, va="top", size=8)
