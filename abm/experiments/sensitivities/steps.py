"""One parameter at a time: each is changed by a percentage, and the rest are held."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from abm.experiments.design import declared
from abm.experiments.effects import paired_effect
from foodweb.core.parameters import Declaration
from foodweb.errors import InputError

UNCHANGED = "none"
JOINED = "+"
_UNBOUNDED = (-np.inf, np.inf)


def stepped(item: Declaration, step_pct: float) -> float | None:
    """A parameter's value after the step, or None if that changes nothing or leaves its bounds."""
    if not item.value:
        return None
    low, high = item.bounds or _UNBOUNDED
    value = float(f"{item.value * (1 + step_pct / 100):.14g}")
    value = round(value) if item.whole else value
    return value if value != item.value and low <= value <= high else None


def step_sets(parameters: Sequence[str], known: Mapping[str, Declaration], step_pct: float) -> pd.DataFrame:
    """The unchanged values, then a row for each parameter. Keys joined by + change together."""
    groups = [[declared(key.strip(), known) for key in name.split(JOINED)] for name in parameters]
    usual = {item.key: item.value for group in groups for item in group}
    rows = [usual]
    for group in groups:
        changed = {item.key: stepped(item, step_pct) for item in group}
        for key in (key for key, value in changed.items() if value is None):
            low, high = known[key].bounds or _UNBOUNDED
            raise InputError(
                f"A step of {step_pct:g}% from {key} = {usual[key]} changes nothing, or passes its bounds "
                f"({low:g} to {high:g}). Give another --step, or use --method morris."
            )
        rows.append(usual | changed)
    return pd.DataFrame(rows)


def step_effects(responses: pd.DataFrame, parameters: Sequence[str]) -> pd.DataFrame:
    """Each response's change, from runs in the order of `step_sets`, with a 95% interval if replicated."""
    rows = []
    for response in responses:
        unchanged, *changed = np.reshape(responses[response].to_numpy(), (len(parameters) + 1, -1))
        for name, values in zip(parameters, changed, strict=True):
            effect = paired_effect(unchanged, values)
            change = effect.change_pct, effect.change_lower_pct, effect.change_upper_pct
            rows.append((response, name, *change, effect.baseline, effect.mean))
    columns = ["response", "parameter", "change_pct", "lower_pct", "upper_pct", "baseline", "mean"]
    return pd.DataFrame(rows, columns=columns)
