"""What a comparison found, in plain sentences for each alternative."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.experiments.alternatives import BASELINE, parting_date, ramps_until
from abm.experiments.comparisons import Comparison
from abm.experiments.summaries import fish_words, has_risk, side_label
from abm.scenario.actions import Barrier
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.series import drawn_years
from abm.scenario.surveys import leading_species
from thalweg.report._experiment import span_text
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
    biomass = _biomass_summaries(result)
    label = leading_species(base, {label: weights.get(name, 0.0) for label, name in biomass.items()})
    name, prefix = label.replace("_", " "), "" if label == SCULPIN else f"{label}_"
    if means["baseline"].notna().get(f"{prefix}mean_adults", False):
        return label, f"{prefix}mean_adults", f"the number of adult {name}"
    return label, biomass[label], f"the biomass of {name}"


def _biomass_summaries(result: Comparison) -> dict[str, str]:
    """The name of each species' summary of biomass, by its label."""
    cohorts = [label for one in result.scenarios.values() for label in one.populations()]
    return {SCULPIN: "mean_sculpin_biomass_g"} | {label: f"{label}_mean_biomass_g" for label in cohorts}


def doubts(result: Comparison) -> str:
    """What the intervals cover."""
    has_years = any(one.populations() and one.cohorts.recruitment_sd for one in result.scenarios.values())
    sources = ["demographic stochasticity", *["the cohorts' good and bad years"] * has_years]
    sources += ["the weather that is drawn"] * any(map(drawn_years, result.scenarios.values()))
    chance = " and ".join([", ".join(sources[:-1]), sources[-1]] if sources[1:] else sources)
    if result.sets is None:
        return f"{chance}, not uncertainty in the parameters or the model"
    return (
        f"{chance}, and uncertainty in the {result.sets.shape[1]} fitted parameters, but not in the others or the "
        "model"
    )


def changed_barriers(result: Comparison, alternative: str) -> list[int]:
    """The places at which an alternative's barriers differ from the baseline's."""

    def barriers(scenario: Scenario) -> set[Barrier]:
        return {action for action in scenario.actions if isinstance(action, Barrier)}

    changed = barriers(result.scenarios[BASELINE]) ^ barriers(result.scenarios[alternative])
    return sorted({barrier.x for barrier in changed})


def period_words(result: Comparison) -> str:
    """Which days the effects cover, and whether a change is still growing in them."""
    base, until = result.scenarios[BASELINE], ramps_until(result.scenarios)
    words = f"The effects cover {span_text(base, result.since)}."
    if until and until > (result.since or base.run.start):
        words += f" A change is still growing until {until}, so they understate its full effect."
    elif until:
        words += f" The changes have their full size by {until}."
    return words


def verdicts(result: Comparison) -> list[str]:
    """A finding for each alternative, and then a sentence on what their intervals cover."""
    if result.effects.empty or not result.effects["pairs"].any():
        return []
    findings = []
    for alternative in list(result.scenarios)[1:]:
        if sentences := " ".join(_sentences(result, alternative)):
            findings.append(f"With “{alternative}”, {sentences[0].lower()}{sentences[1:]}")
    return [*findings, f"The intervals cover {doubts(result)}."] if findings else []


def _sentences(result: Comparison, alternative: str) -> Iterator[str]:
    """What happens above each barrier that is changed, then to the leading species, and then to the others.

    If there are many other species, only those that changed most are named.
    """
    effects = result.effects[(result.effects["alternative"] == alternative) & (result.effects["pairs"] > 0)]
    rows = {row["summary"]: row for row in effects.to_dict("records")}
    (lead, summary, subject), biomass = lead_summary(result), _biomass_summaries(result)
    shifts = {
        label: abs(row["difference"]) / max(row["baseline"], row["mean"])
        for label, name in biomass.items()
        if label != lead and (row := rows.get(name)) and max(row["baseline"], row["mean"]) > 0
    }
    others = sorted(shifts, key=lambda label: -shifts[label])[:MOST_OTHER_SPECIES]
    for at_m in changed_barriers(result, alternative):
        for label in (side_label(species, "above", at_m) for species in (lead, *others)):
            if row := rows.get(f"{label}_mean_fish"):
                risk = _risk(result, alternative, label)
                yield f"The number of {fish_words(label)} {_change(row)}.{risk}"
                subject = subject.removesuffix(" in the whole reach") + " in the whole reach"
    if summary in rows:
        yield f"T{subject[1:]} {_change(rows[summary])}.{_risk(result, alternative, lead)}"
        yield from _over_the_ramp(result, alternative, lead)
    yield from (f"The biomass of {fish_words(label)} {_change(rows[biomass[label]])}." for label in others)


def _over_the_ramp(result: Comparison, alternative: str, label: str) -> Iterator[str]:
    """The change in a species' biomass over all the years since a ramp began, if the effects leave some of them out."""
    parting = parting_date(result.scenarios)
    if not (ramps_until(result.scenarios) and parting and result.since and parting.year < result.since.year):
        return
    years = result.years[result.years["summary"] == f"{label}_mean_biomass_g"]
    years = years[years["year"] >= parting.year]
    means = years.groupby("alternative")["mean"].mean()
    if alternative in means and means.get(BASELINE):
        yield (
            f"Over all the years from {years['year'].min()}, their biomass changes by "
            f"{means[alternative] / means[BASELINE] - 1:+z.0%}."
        )


def _risk(result: Comparison, alternative: str, label: str) -> str:
    """A sentence on the risk that these fish die out, if both scenarios have one and the two differ."""
    table = result.extinction
    lost = table[(table["species"] == label) & (table["event"] == "extinct")].set_index("alternative")[
        "chance"
    ]
    before, after = lost.get(BASELINE, 0.0), lost.get(alternative, 0.0)
    if before == after or not all(
        has_risk(result.scenarios[name], label) for name in (BASELINE, alternative)
    ):
        return ""
    return f" They die out in {after:.0%} of runs, against {before:.0%} in the baseline."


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
