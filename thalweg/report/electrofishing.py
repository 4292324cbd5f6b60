"""The report of `thalweg electrofish`."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from abm.electrofishing import DesignComparison
from foodweb.core.parameters import declarations
from statistical_tools.survey.electrofishing import capture_probability
from statistical_tools.survey.estimators import CONFIDENCE, DEFAULT_METHOD
from thalweg.report.page import Page
from thalweg.report.plots import from_zero, label_rows, whole_ticks
from thalweg.report.run.replicates import time_axis
from thalweg.report.style import BLUE, GREY, INK, PALETTE, panels, styled

_MOST_DESIGNS_DRAWN = 18
_MARKERS = "osD^v<>Ph"
_HEADINGS = {
    "length_m": "Length, m",
    "mean_fish": "Fish present",
    "estimated_pct": "Gave an estimate, %",
    "bias_pct": "Bias, %",
    "median_bias_pct": "Median bias, %",
    "rmse_pct": "Typical error, %",
    "coverage_pct": "Coverage, %",
}


def designs_page(found: DesignComparison) -> Page:
    scenario, truth = found.scenario, found.truth
    page = Page(
        f"Virtual electrofishing: {scenario.name}", f"How well removal surveys would count {found.target}"
    )
    usual = found.estimators[found.estimators["method"] == DEFAULT_METHOD]
    page.tiles(
        {
            "fish in the reach, on average": f"{truth['in_reach'].mean():,.0f}",
            "survey dates": f"{len(truth):,}",
            f"bias of {DEFAULT_METHOD}, by design": _span(usual["bias_pct"], "+.0f"),
            f"of its {CONFIDENCE:.0%} intervals hold the truth": _span(usual["coverage_pct"], ".0f"),
        }
    )
    page.text(
        f"One run of {scenario.reach.length_m:,} m, {scenario.run.start} to {scenario.run.end}, seed {found.seed}, "
        "was surveyed many times on each census date. The fish were put back unharmed."
    )
    curve = ", ".join(f"{item.key} = {item.value:g}" for item in declarations(found.capture))
    page.note(
        f"The chance of catching a fish is assumed, not measured ({curve}), and depends only on its length and the "
        "pass. Block nets never leak. Real surveys are likely to do worse."
    )
    page.heading("Counting the fish between the nets")
    page.figure(
        estimators_figure(found.estimators),
        "Each estimator against the true number in the site. Bias is the mean error and the typical error its root "
        f"mean square. Coverage is how often the interval holds the truth; it should be {CONFIDENCE:.0%}. "
        "A triangle at an edge is off the scale.",
    )
    page.table(_for_people(found.estimators), "Every estimator and design", folded=True)
    page.heading("Measuring the reach's long-term mean")
    page.figure(
        designs_figure(found.designs),
        f"The error when one site's {DEFAULT_METHOD} estimates, scaled to the reach and averaged over some years "
        "on end, stand for the reach's mean over the whole run. It includes where the site lies and which years "
        "were surveyed. Metres fished are length × passes × surveys.",
    )
    page.table(
        _for_people(found.designs.sort_values("metres_fished")), "Every design, by effort", folded=True
    )
    page.heading("The fish and the gear")
    page.figure(truth_figure(found), "Left: the truth on each survey date. Right: the assumed capture curve.")
    return page


def _span(values: pd.Series, style: str) -> str:
    ends = dict.fromkeys(f"{value:{style}}%" for value in (values.min(), values.max()))
    return " to ".join(ends).replace("-", "−") if values.notna().any() else "none"


def _for_people(table: pd.DataFrame) -> pd.DataFrame:
    return table.round(1).rename(columns=lambda name: _HEADINGS.get(name, name.capitalize()))


@styled
def estimators_figure(scores: pd.DataFrame) -> Figure:
    designs = list(dict.fromkeys(zip(scores["passes"], scores["length_m"], strict=True)))[
        :_MOST_DESIGNS_DRAWN
    ]
    figure, columns = panels(1, 3, 1.4 + 0.62 * len(designs), sharey=True)
    methods = list(dict.fromkeys(scores["method"]))
    offsets = np.linspace(-0.33, 0.33, len(methods))
    for axes, name, limits in zip(
        columns, ("bias_pct", "rmse_pct", "coverage_pct"), ((-60, 60), (0, 100), (0, 100)), strict=True
    ):
        for method, offset, colour in zip(
            methods, offsets, [c for c in PALETTE if c != PALETTE[7]], strict=False
        ):
            values = (
                scores[scores["method"] == method].set_index(["passes", "length_m"])[name].reindex(designs)
            )
            rows = np.arange(len(designs)) + offset
            axes.plot(
                values.where(values.between(*limits)), rows, "o", color=colour, markersize=5, label=method
            )
            for marker, edge, off in (
                ("<", limits[0], values < limits[0]),
                (">", limits[1], values > limits[1]),
            ):
                axes.plot([edge] * off.sum(), rows[off], marker, color=colour, markersize=6)
        axes.axvline(100 * CONFIDENCE if name == "coverage_pct" else 0, color=INK, linewidth=0.8, zorder=1)
        for row in range(0, len(designs), 2):
            axes.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.08, linewidth=0)
        axes.set_title(_HEADINGS[name])
        axes.grid(False, axis="y")
    label_rows(columns[0], [f"{passes} passes, {metres:,} m" for passes, metres in designs])
    figure.legend(
        *columns[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=8,
        handletextpad=0,
        columnspacing=1,
    )
    return figure


@styled
def designs_figure(designs: pd.DataFrame) -> Figure:
    figure, (by_years, by_effort) = panels(1, 2, 3.6, sharey=True)
    passes, lengths = list(designs["passes"].unique()), list(designs["length_m"].unique())
    for (made, metres), rows in list(designs.groupby(["passes", "length_m"]))[:_MOST_DESIGNS_DRAWN]:
        look = {"color": PALETTE[passes.index(made) % len(PALETTE)], "linewidth": 1, "markersize": 5}
        look["marker"] = _MARKERS[lengths.index(metres) % len(_MARKERS)]
        by_years.plot(rows["years"], rows["rmse_pct"], label=f"{made} passes, {metres:,} m", **look)
        by_effort.plot(rows["metres_fished"], rows["rmse_pct"], **look)
    by_years.set(xlabel="Years surveyed", ylabel="Typical error, %", ylim=(0, None))
    whole_ticks(by_years.xaxis, 10)
    by_effort.set(xlabel="Metres fished", xlim=(0, None))
    figure.legend(loc="outside right upper")
    return figure


@styled
def truth_figure(found: DesignComparison) -> Figure:
    figure, (numbers, gear) = panels(1, 2, 2.7, width_ratios=[2, 1])
    numbers.plot(found.truth["date"], found.truth["in_reach"], "o-", color=BLUE, markersize=3.5)
    numbers.set_ylabel("Fish in the reach")
    from_zero(numbers)
    time_axis([numbers], found.scenario.model_copy(update={"actions": []}), most_ticks=8)
    lengths = np.linspace(0, max(found.catches["length_mm"].to_numpy().max(initial=0), 100), 200)
    gear.plot(lengths, capture_probability(lengths, capture=found.capture), color=BLUE)
    gear.set(xlabel="Length, mm", ylabel="Chance in the first pass", ylim=(0, 1.02))
    return figure
