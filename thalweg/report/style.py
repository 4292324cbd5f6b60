"""The look of every plot. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

P = ParamSpec("P")

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY, INK = "#CC79A7", "#56B4E9", "#F0E442", "#8A949B", "#1D2B33"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY, YELLOW, INK)
WIDTH_IN = 9.5

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding room for a title is slow, and no axis has an offset that would be in its way
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 12),
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.labelcolor": INK,
    "grid.color": "#E8ECEF",
    "font.size": 9.5,
    "legend.frameon": False,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a user's site name is not TeX
    "figure.constrained_layout.use": True,
}


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    """Decorate a function that returns a figure, so that it draws in the house style."""

    @wraps(draw)
    def draw_styled(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with mpl.rc_context(_STYLE):
            figure = draw(*args, **kwargs)
            for axes in figure.axes:  # tick labels are made on demand, and take the style then in force
                axes.get_xticklabels()
                axes.get_yticklabels()
        return figure

    return draw_styled


def panels(rows: int = 1, columns: int = 1, height_in: float = 3.2, **options: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its axes, as from `plt.subplots` but with no global state."""
    figure = Figure(figsize=(WIDTH_IN, height_in))
    return figure, figure.subplots(rows, columns, **options)


def log_y(axes: Any) -> None:
    """A logarithmic y axis, labelled in plain numbers at 1, 2 and 5 if it spans little."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
