"""What restoration does to habitat (WHAT IF report, Table 4.4 and chapter 6)."""

from collections.abc import Sequence

import pandas as pd

from foodweb.errors import InputError, suggestion
from statistical_tools.site._limits import within
from statistical_tools.site.habitat import SUBSTRATE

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


def practice_name(text: str) -> str:
    name = "-".join(text.casefold().replace("_", " ").replace("stabilis", "stabiliz").split())
    if name not in PRACTICES:
        raise InputError(f"There is no restoration practice {text!r}. {suggestion(name, PRACTICES)}")
    return name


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
