"""What a comparison found, in plain sentences for each alternative."""

from typing import Any

import numpy as np

from abm.experiments.alternatives import BASELINE
from abm.experiments.comparisons import Comparison
from abm.scenario.schema import SCULPIN
from abm.scenario.surveys import leading_species
from thalweg.report.cells import number_text

MOST_OTHER_SPECIES = 3
CHANGE_PCT = ["change_pct", "change_lower_pct", "change_upper_pct"]
DIFFERENCE = ["difference", "lower", "upper"]
"""The columns of an effect and its interval: in percent, and in the summary's own unit."""


def lead_summary(result: Comparison) -> tuple[str, str, str]:
    """The species that a report leads with, its main summary, and that in words."""
    base = result.scenarios[BASELINE]
    means = result.effects.groupby("summary")[["baseline", "mean"]].mean()
    weights = means["baseline"] if means["baseline"].filter(like="_biomass_g").any() else means["mean"]
    labels = [label for one in result.scenarios.values() for label in one.populations()]
    biomass = {SCULPIN: weights.get("mean_sculpin_biomass_g", 0.0)}
    biomass |= {label: weights.get(f"{label}_mean_biomass_g", 0.0) for label in labels}
    label = leading_species(base, biomass)
    name, prefix = label.replace("_", " "), "" if label == SCULPIN else f"{label}_"
    if means["baseline"].notna().get(f"{prefix}mean_adults", False):
        return label, f"{prefix}mean_adults", f"the number of adult {name}"
    return (
        label,
        "mean_sculpin_biomass_g" if label == SCULPIN else f"{label}_mean_biomass_g",
        f"the biomass of {name}",
    )


def doubts(result: Comparison) -> str:
    """What the intervals cover."""
    if result.sets is None:
        return "demographic stochasticity, not uncertainty in the parameters or the model"
    return (
        f"demographic stochasticity and uncertainty in the {result.sets.shape[1]} fitted parameters, but not in the "
        "others or the model"
    )


def verdicts(result: Comparison) -> list[str]:
    """A finding for each alternative, and then a sentence on what their intervals cover."""
    if result.effects.empty or not result.effects["pairs"].any():
        return []
    label, summary, subject = lead_summary(result)
    extinction = result.extinction.set_index("alternative")
    lost = extinction["chance"][(extinction["species"] == label) & (extinction["event"] == "extinct")]
    sentences = []
    for row in result.effects[(result.effects["summary"] == summary) & (result.effects["pairs"] > 0)].to_dict(
        "records"
    ):
        sentence = f"With “{row['alternative']}”, {subject} {_change(row)}."
        before, after = lost.get(BASELINE, 0.0), lost.get(row["alternative"], 0.0)
        if before != after:
            sentence += f" They die out in {after:.0%} of runs, against {before:.0%} in the baseline."
        sentences.append(" ".join([sentence, *_of_other_species(result, row["alternative"], label)]))
    return [*sentences, f"The intervals cover {doubts(result)}."] if sentences else []


def _of_other_species(result: Comparison, alternative: str, lead: str) -> list[str]:
    """A sentence on the biomass of each other species that was present: those that changed most, if there are many."""
    effects = result.effects[(result.effects["alternative"] == alternative) & (result.effects["pairs"] > 0)]
    effects = effects[effects[["baseline", "mean"]].max(axis=1) > 0]
    labels = {"mean_sculpin_biomass_g": SCULPIN}
    labels |= {
        f"{one}_mean_biomass_g": one for each in result.scenarios.values() for one in each.populations()
    }
    rows = [row for row in effects.to_dict("records") if labels.get(row["summary"], lead) != lead]
    rows.sort(key=lambda row: -abs(row["difference"]) / max(row["baseline"], row["mean"]))
    return [
        f"The biomass of {labels[row['summary']].replace('_', ' ')} {_change(row)}."
        for row in rows[:MOST_OTHER_SPECIES]
    ]


def _change(row: dict[Any, Any]) -> str:
    relative = not np.isnan(row["change_pct"])
    change, low, high = (row[key] for key in (CHANGE_PCT if relative else DIFFERENCE))

    def said(value: float) -> str:
        return f"{abs(value):.{0 if abs(value) >= 10 else 1}f}%" if relative else number_text(abs(value))

    verb = "rises" if change > 0 else "falls"
    if change == 0 and not high > low:
        return "does not change"
    if relative and max(abs(low), abs(high)) < 0.05:
        return "changes by less than 0.1%"
    if np.isnan(low):
        return f"{verb} by {said(change)}, but one run cannot say how surely"
    if low > 0 or high < 0:
        least, most = sorted((low, high), key=abs)
        return f"clearly {verb}, by about {said(change)} (95% interval {said(least)} to {said(most)})"
    return f"shows no clear change (95% interval from a fall of {said(low)} to a rise of {said(high)})"
