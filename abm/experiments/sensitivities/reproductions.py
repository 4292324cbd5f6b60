"""The papers' sensitivity analyses, run again and set beside their results."""

from typing import Unpack

import pandas as pd

from abm.experiments.execution.options import Running
from abm.experiments.sensitivities.analysis import Sensitivity, sensitivity
from abm.experiments.sensitivities.published import REPEATED_ROW, SCULPIN_SCENARIO, TOP_FOUR


def sculpin_table_2(*, replicates: int = 200, seed: int = 1, **running: Unpack[Running]) -> pd.DataFrame:
    """Repeat Table 2 of Rashleigh & Grossman (2005), which raises each parameter by 10%.

    Returns our `change_pct` beside the `published_pct`, by `response`. Each value has `replicates` runs, whose
    seeds follow from `seed`. `running` is as for `batch`.
    """
    return sensitivity(SCULPIN_SCENARIO, method="oat", replicates=replicates, seed=seed, **running).indices


def table_2_agreement(table: pd.DataFrame) -> tuple[float, float]:
    """Return the correlation with Table 2 of Rashleigh & Grossman (2005), and the mean absolute difference in points.

    `table` is from `sculpin_table_2`. The paper's repeated row is left out.
    """
    rows = table[table["parameter"] != REPEATED_ROW].dropna(subset=["change_pct", "published_pct"])
    ours, theirs = rows["change_pct"], rows["published_pct"]
    return float(ours.corr(theirs)) if len(rows) > 2 else float("nan"), float((ours - theirs).abs().mean())


def sculpin_table_3(*, replicates: int = 200, seed: int = 1, **running: Unpack[Running]) -> pd.DataFrame:
    """Repeat Table 3 of Rashleigh & Grossman (2005), which correlates survival with seasonal conditions.

    Returns our `correlation` beside the `published` one, for each survival (`response`) and `variable`. There are
    `replicates` runs, whose seeds follow from `seed`. `running` is as for `batch`.
    """
    return sensitivity(
        SCULPIN_SCENARIO, method="correlation", replicates=replicates, seed=seed, **running
    ).indices


def agreement_text(result: Sensitivity) -> str:
    """How a result stands beside its paper's, or nothing if it has no published counterpart."""
    table = result.indices
    if "published_pct" in table:
        correlation, difference = table_2_agreement(table)
        if pd.notna(correlation):
            return (
                "The changes that Table 2 of Rashleigh & Grossman (2005) also gives correlate with it at "
                f"{correlation:.2f}, and differ from it by {difference:.1f} points on average."
            )
    elif "published" in table and result.method == "correlation":
        row = table.set_index(["response", "variable"]).loc["overwinter_survival", "sculpin"]
        return (
            f"Fall numbers correlate with overwinter survival at {row['correlation']:.2f}; "
            f"Rashleigh & Grossman (2005) found {row['published']:.2f}."
        )
    elif "published" in table and len(named := table[table["published"] == TOP_FOUR].dropna(subset="rank")):
        places = named.groupby("response", sort=False)["rank"].agg(lambda ranks: ", ".join(map(str, ranks)))
        here = "; ".join(f"{ranks} for {str(name).removesuffix('_g_m')}" for name, ranks in places.items())
        return (
            f"The four parameters that Benjamin & Bellmore (2016) put first on the Methow River rank {here}."
        )
    return ""
