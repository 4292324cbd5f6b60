"""The sculpin paper's two sensitivity tables, run again and set beside its values."""

from typing import Unpack

import pandas as pd

from abm.experiments.job import Running
from abm.experiments.sensitivities.analysis import sensitivity
from abm.experiments.sensitivities.published import REPEATED_ROW, SCULPIN_SCENARIO


def sculpin_table_2(*, replicates: int = 200, seed: int = 1, **running: Unpack[Running]) -> pd.DataFrame:
    """Our `change_pct` beside the `published_pct` for a 10% rise in each parameter, by `response`."""
    return sensitivity(SCULPIN_SCENARIO, method="oat", replicates=replicates, seed=seed, **running).indices


def table_2_agreement(table: pd.DataFrame) -> tuple[float, float]:
    """The correlation with Table 2 and the mean difference in points, leaving out its repeated row."""
    rows = table[table["parameter"] != REPEATED_ROW].dropna(subset=["change_pct", "published_pct"])
    ours, theirs = rows["change_pct"], rows["published_pct"]
    return float(ours.corr(theirs)) if len(rows) > 2 else float("nan"), float((ours - theirs).abs().mean())


def sculpin_table_3(*, replicates: int = 200, seed: int = 1, **running: Unpack[Running]) -> pd.DataFrame:
    """Our `correlation` beside the `published` one, for each survival (`response`) and `variable`."""
    return sensitivity(
        SCULPIN_SCENARIO, method="correlation", replicates=replicates, seed=seed, **running
    ).indices
