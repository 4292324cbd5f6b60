"""Catches by pass, from a table of them or from a row per fish."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.survey.effort import SIZES
from statistical_tools.survey.pass_columns import from_columns, is_row_per_fish
from statistical_tools.survey.surveys import Surveyed, measured, surveyed
from statistical_tools.survey.tables import Data, Fish, as_tables, chosen

_MOST_GROUPS = 500_000


def by_pass(numbers: pd.Series, made: Sequence[int]) -> list[int]:
    """How many of the pass numbers fall in each pass made."""
    values = numbers.to_numpy()
    return [int((values == number).sum()) for number in made]


def catch_table(
    data: Fish,
    *,
    species: str | None,
    site: str | None,
    length_classes_mm: Sequence[float],
    passes: int | None,
    effort: Data | None,
    survey_days: int | None = None,
) -> pd.DataFrame:
    """A row per survey, species and length class: labels, then `catches`, `made`, sizes and mean weight."""
    tables = as_tables(data)
    if len(tables) > 1 or is_row_per_fish(tables[0]):
        found = surveyed(tables, passes=passes, effort=effort, survey_days=survey_days)
        return _from_fish(found, species, site, length_classes_mm)
    if passes is not None or len(length_classes_mm) or survey_days is not None:
        raise InputError(
            f"{tables[0].name} has a column per pass: --passes, --length-classes and --survey-days need a row per fish."
        )
    rows = from_columns(tables[0], effort)
    rows = rows[rows["site"].isin(chosen(rows["site"], site, "site"))]
    return rows[rows["species"].isin(chosen(rows["species"], species, "species"))]


def _from_fish(
    found: Surveyed, species: str | None, site: str | None, limits: Sequence[float]
) -> pd.DataFrame:
    names = chosen(found.species, species, "species")
    sizes = _class_names(limits)
    surveys = found.surveys[found.surveys["site"].isin(chosen(found.surveys["site"], site, "site"))]
    kinds = pd.DataFrame({"species": names})
    if found.classes:
        kinds = kinds.merge(found.fish[["species", *found.classes]].drop_duplicates(), how="left").fillna("")
    kinds = kinds.merge(pd.DataFrame({"length_class": sizes}), how="cross")
    if len(surveys) * len(kinds) > _MOST_GROUPS:
        raise InputError(f"That makes more than {_MOST_GROUPS:,} estimates. Choose a --species or a --site.")
    fish = found.fish[found.fish["species"].isin(names) & found.fish["site"].isin(surveys["site"])]
    fish = measured(fish) if len(limits) else fish
    fish = fish.assign(length_class=np.take(sizes, np.searchsorted(limits, fish["length_mm"], "right")))
    keys = [*found.keys, *kinds.columns]
    counts = fish.groupby([*keys, "pass"]).size().to_dict()
    weights = fish.groupby(keys)["weight_g"].mean().to_dict()
    rows = surveys[[*found.keys, "made", *SIZES]].merge(kinds, how="cross")
    groups = list(rows[keys].itertuples(index=False, name=None))
    made = zip(groups, rows["made"], strict=True)
    rows["catches"] = [[counts.get((*group, number), 0) for number in numbers] for group, numbers in made]
    rows["mean_weight_g"] = [weights.get(group, np.nan) for group in groups]
    return rows[[*keys, "catches", "made", *SIZES, "mean_weight_g"]]


def _class_names(limits: Sequence[float]) -> list[str]:
    if not all(shorter < longer for shorter, longer in pairwise([0, *limits, math.inf])):
        raise InputError("The limits of --length-classes must be positive and rise, such as 40,60.")
    if not len(limits):
        return [""]
    between = [f"{shorter:g} to under {longer:g} mm" for shorter, longer in pairwise(limits)]
    return [f"under {limits[0]:g} mm", *between, f"{limits[-1]:g} mm and over"]
