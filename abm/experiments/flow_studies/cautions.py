"""What a reader of a flow study should know before trusting it."""

from collections.abc import Iterator, Sequence

import pandas as pd

from abm.experiments.alternatives import BASELINE
from abm.experiments.comparisons import Comparison
from abm.experiments.flow_studies.flows import covered_flows
from abm.experiments.flow_studies.rules import main_effects
from abm.experiments.summaries import RISK_NEEDS, has_risk
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.surveys import surveys_within

NOTED_GAIN_PCT = 1.0
"""A smaller gain under a withdrawal goes unremarked."""


def _listed(labels: Sequence[str]) -> str:
    *others, last = (label.replace("_", " ") for label in labels)
    return f"{', '.join(others)} and {last}" if others else last


def habitat_cautions(scenario: Scenario, habitat: pd.DataFrame) -> Iterator[str]:
    if habitat["extrapolated"].any():
        yield (
            "The channel's hydraulics cover flows of {:g} to {:g} m³/s. Usable area beyond those is "
            "extrapolated, and marked so.".format(*covered_flows(scenario))
        )
    if not scenario.channel.tabulated:
        yield "The bed is generated from mean widths and depths, not surveyed, so its habitat is illustrative."
    if (habitat["species"] == SCULPIN).any():
        if scenario.prey.model != "foodweb":
            yield "On logistic prey sculpin weigh neither depth nor current, so their usable area is the wet area."
        if scenario.code and any(rate.name == "sculpin.patch_value" for rate in scenario.code.rates):
            yield "The plugin's sculpin.patch_value acts in the runs, but is no suitability: usable area omits it."


def fish_cautions(comparison: Comparison, water: pd.DataFrame, fish: pd.DataFrame) -> Iterator[str]:
    base, species = comparison.scenarios[BASELINE], list(dict.fromkeys(fish["species"]))
    fitted = any(source.startswith("fitted") for source in base.sources.values())
    surveyed = [label for label, census in base.censuses().items() if surveys_within(base, census)]
    if borrowed := [label for label in species if not (fitted and label in surveyed)]:
        yield (
            f"The model of {_listed(borrowed)} is not calibrated to surveys of this stream: its numbers are "
            "borrowed from other streams, or assumed. Use it to rank the rules, not to count fish."
        )
    if returning := [label for label, one in base.populations().items() if one.returns_per_km]:
        yield (
            f"The same number of adult {_listed(returning)} return whatever the rule, so losses do not build up "
            "over generations."
        )
    lost = comparison.extinction[comparison.extinction["alternative"] == BASELINE]
    dying = [label for label in lost["species"][lost["count"] > 0] if label in species]
    if at_risk := [label for label in dying if has_risk(base, label)]:
        yield f"Even with no rule, {_listed(at_risk)} die out in some or all runs, so their changes say little."
    if expected := [label for label in dying if label not in at_risk]:
        yield (
            f"Even with no rule, the expected number of {_listed(expected)} can end below one fish, so their "
            f"changes say little. {RISK_NEEDS}"
        )
    beyond = water.set_index("rule")["extrapolated_days_pct"]
    if beyond.max() >= 0.5:
        worst = f", and on {beyond.max():.0f}% under “{beyond.idxmax()}”" * (beyond.idxmax() != BASELINE)
        yield (
            f"The flow is beyond the channel's hydraulics, and so extrapolated, on {beyond[BASELINE]:.0f}% of days "
            f"with no rule{worst}."
        )
    gains = main_effects(fish[fish["taken_m3_per_year"] > 0])
    gains = gains[(gains["change_lower_pct"] > 0) & (gains["change_pct"] > NOTED_GAIN_PCT)]
    if len(gains):
        yield (
            f"Some withdrawals favour {_listed(list(dict.fromkeys(gains['species'])))}. In the model "
            "less flow can mean slower water and less scour of young and food, while the water grows no warmer. "
            "Do not count on that gain without field evidence."
        )
    yield from (caution for caution in comparison.cautions if surveyed or caution.startswith("“"))
