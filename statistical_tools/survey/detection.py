"""Published detection probabilities, and comparisons of estimates by the overlap of their intervals.

The published values are Peoples's (2010) Tables 1.2 and 1.3 (the mean of three passes) and appendix A (one
visit of the NAWQA programme). Plain misspellings are corrected, and northern pike's impossible standard error
of 0.51 is left blank.

Peoples's eq. 1.2 counts each covariance once; Thalweg counts it twice, as the variance of a sum requires.
Intervals are ± 1.96 standard errors at 95%, where Peoples's are ± 2.
"""

from importlib.resources import files
from itertools import combinations

import pandas as pd

from foodweb.errors import InputError, suggestion
from statistical_tools.survey.estimators import CONFIDENCE, normal_reach

MOST_COMPARED = 300


def published_detection(species: str = "") -> pd.DataFrame:
    """Detection by species and region from Peoples (2010), where either name contains `species`.

    Each is the chance of finding the species or age class at a site where it lives: in one electrofishing
    pass for the two rivers, and in one visit for NAWQA. It is not the chance of catching a given fish.
    """
    with files("statistical_tools.survey").joinpath("detection.csv").open(encoding="utf-8") as stream:
        table = pd.read_csv(stream, dtype={"age_class": str, "sites": "Int64"}).fillna({"age_class": ""})
    names = (table["species"] + "\n" + table["scientific_name"]).str.casefold()
    found = table[names.str.contains(species.strip().casefold(), regex=False)]
    if found.empty:
        raise InputError(f"No published detection for {species!r}. {suggestion(species, table['species'])}")
    return found.reset_index(drop=True)


def compare_detection(
    estimates: pd.DataFrame, *, confidence: float = CONFIDENCE, bonferroni: bool = False
) -> pd.DataFrame:
    """Return a row for each pair of `estimates`, which differ if their intervals `estimate ± z·se` do not overlap.

    The table needs `level`, `estimate` and `se`; rows without a positive `se` are not judged. `confidence` is the
    intervals' level, and `bonferroni` divides the error rate by the number of pairs.
    """
    if absent := [name for name in ("level", "estimate", "se") if name not in estimates]:
        raise InputError(f"The estimates to compare have no column {absent[0]!r}.")
    if len(estimates) > MOST_COMPARED:
        raise InputError(f"{len(estimates)} estimates are too many to compare; the limit is {MOST_COMPARED}.")
    pairs = list(combinations(estimates.itertuples(), 2))
    judged = [first.se > 0 and second.se > 0 for first, second in pairs]
    reach = normal_reach(confidence)
    if bonferroni and any(judged):
        reach = normal_reach(1 - (1 - confidence) / sum(judged))
    rows = []
    for (first, second), usable in zip(pairs, judged, strict=True):
        difference, needed = first.estimate - second.estimate, reach * (first.se + second.se)
        verdict = ("differ" if abs(difference) > needed else "overlap") if usable else "not judged"
        rows.append((first.level, second.level, difference, needed if usable else float("nan"), verdict))
    return pd.DataFrame(rows, columns=["first", "second", "difference", "least_clear_difference", "verdict"])
