"""The habitat variables of the WHAT IF report (Table 4.1), and what restoration does to them (Table 4.4)."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from foodweb.core.parameters import Section
from foodweb.errors import InputError, warn
from statistical_tools.readers.words import listed, option_named
from statistical_tools.site.inputs import DATA, within

SUBSTRATE = ("coarse_gravel", "fine_gravel", "sand", "fine_sediments")
_WHOLES = (SUBSTRATE, ("cobble", *SUBSTRATE[1:]), ("glide", "pool", "riffle"), ("slow", "riffle"))
_PARTS = ((("cobble",), "coarse_gravel"), (("glide", "pool"), "slow"))
_ROUNDING_PCT = 1.5

STRENGTH_PCT = 25.0  # that of the report's Hogue Creek example

# What each practice raises and lowers, by a percentage of its present value.
_EFFECTS = {
    "riparian": (("woody", "overhanging"), ("temp",)),
    "bank-stabilization": (("coarse_gravel",), ("fine_sediments",)),
    "channel-design": (("riffle",), ("glide", "pool", "slow", "width")),
    "substrate-shift": (("rip_ground", "rip_layers"), ("fine_sediments",)),
}
PRACTICES = tuple(_EFFECTS)
# Where the shift's fine sediment goes. Coarse gravel is all over 16 mm, so it has the cobble's eighth too.
_REPLACEMENT = {"sand": 0.5, "fine_gravel": 0.25, "coarse_gravel": 0.25, "cobble": 0.125}
_SHARES_WITH = {"coarse_gravel": list(SUBSTRATE[1:]), "riffle": ["slow"]}


class Variable(Section):
    """A habitat variable, with its mean and range among the sites that a model was fitted to."""

    meaning: str
    unit: str
    transform: Literal["arcsine", "root", "log1p", "none"]
    mean: float
    sd: float
    lowest: float
    highest: float

    def transformed(self, values: np.ndarray) -> np.ndarray:
        if self.transform == "arcsine":
            return np.arcsin(np.sqrt(values / 100))
        if self.transform == "root":
            return np.sqrt(values)
        return np.log10(values + 1) if self.transform == "log1p" else values

    @property
    def possible(self) -> tuple[float, float]:
        """The values that the quantity can take at all."""
        if self.unit == "%":
            return 0, 100
        return {"°C": (0, 45), "": (-np.inf, np.inf)}.get(self.unit, (0, 10_000))


@cache
def published_variables() -> Mapping[str, Variable]:
    table = pd.read_csv(DATA / "hsi_variables.csv", index_col="name", encoding="utf-8")
    return {str(name): Variable(**row) for name, row in table.to_dict("index").items()}


def check_ranges(sites: pd.DataFrame, variables: Mapping[str, Variable], *, extrapolate: bool) -> None:
    """Refuse impossible values, and those outside the fitted range unless they may be extrapolated."""
    origin = sites.attrs.get("origin", "")
    for name, values in sites.items():
        variable = variables[str(name)]
        for fitted, (low, high) in enumerate((variable.possible, (variable.lowest, variable.highest))):
            outside = values[(values < low) | (values > high)]
            if outside.empty:
                continue
            others = f" (and at {len(outside) - 1} other sites)" if len(outside) > 1 else ""
            fault = f"{origin}{name} is {outside.iloc[0]:g} at site {outside.index[0]}{others}"
            span = f"{variable.lowest:g} to {variable.highest:g} {variable.unit}".strip()
            if not fitted:
                raise InputError(f"{fault}, which is impossible. The models' range is {span}.")
            if not extrapolate:
                raise InputError(
                    f"{fault}, outside the models' range of {span}. Correct it, or add --extrapolate."
                )
            warn(f"{fault}, outside the models' range of {span}, so suitability is extrapolated.")


def check_sums(sites: pd.DataFrame) -> None:
    """Warn of percentages that cannot all be true."""
    given = sites.reindex(columns=list(published_variables()))

    def report(wrong: pd.Series, fault: str) -> None:
        if wrong.any():
            warn(f"{fault} at site {listed(sites.index[wrong])}. Check these percentages.")

    for parts in _WHOLES:
        over = given[list(parts)].sum(axis=1) > 100 + _ROUNDING_PCT
        report(over, f"{' + '.join(part for part in parts if part in sites)} add up to more than 100%")
    for pieces, whole in _PARTS:
        over = given[list(pieces)].sum(axis=1) > given[whole] + _ROUNDING_PCT
        report(over, f"{' + '.join(pieces)} is part of {whole}, but is the larger")
    report(given["slow"] > given["glide"] + given["pool"] + _ROUNDING_PCT, "slow is more than glide + pool")
    percent = given[[name for name, each in published_variables().items() if each.transform == "arcsine"]]
    fractions = ((percent > 0).sum(axis=1) >= 3) & (percent.max(axis=1) <= 1)
    report(fractions, "No percentage is above 1, as if they were proportions,")


def with_slow_water(sites: pd.DataFrame) -> pd.DataFrame:
    """The sites with `slow`, where it is missing, as `glide + pool`: that is its definition."""
    if "glide" not in sites or "pool" not in sites:
        return sites
    total = (sites["glide"] + sites["pool"]).clip(upper=100)
    return sites.assign(slow=sites["slow"].fillna(total) if "slow" in sites else total)


def practice_name(text: str) -> str:
    """The practice that the text names, however it is capitalised or spaced."""
    aliases = {"bank-stabilisation": "bank-stabilization"}
    return option_named(text, PRACTICES, "There is no restoration practice", aliases)


def restored_habitat(sites: pd.DataFrame, practices: Sequence[str], strength_pct: float) -> pd.DataFrame:
    """The sites after each practice in turn. No share of the bed or the reach grows past the room left."""
    change = within("The strength of restoration", strength_pct, 0, 100, "%") / 100
    after = sites.copy()
    for practice in dict.fromkeys(map(practice_name, practices)):
        raised, lowered = ([name for name in names if name in after] for names in _EFFECTS[practice])
        if practice == "substrate-shift" and lowered:
            for name in after.columns.intersection(list(_REPLACEMENT)):
                gain = _REPLACEMENT[name] * change * after["fine_sediments"]
                after[name] = (after[name] + gain).clip(upper=100)
        after[lowered] *= 1 - change
        for name in raised:
            room = 100 - after.reindex(columns=[name, *_SHARES_WITH.get(name, [])]).sum(axis=1)
            after[name] += (change * after[name]).clip(upper=room.clip(lower=0))
    return after
