"""Catches by pass, and the removal estimates of every survey in a table, with density and biomass."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.survey.effort import SIZES
from statistical_tools.survey.estimators import CONFIDENCE, DEFAULT_METHOD, estimate_removal, method_name
from statistical_tools.survey.pass_columns import from_columns, is_row_per_fish
from statistical_tools.survey.surveys import Surveyed, measured, surveyed
from statistical_tools.survey.tables import Data, Fish, as_tables, chosen, without_blank_keys

_MOST_GROUPS = 500_000


def removal(
    data: Fish,
    *,
    method: str = DEFAULT_METHOD,
    species: str | None = None,
    site: str | None = None,
    length_classes_mm: Sequence[float] = (),
    passes: int | None = None,
    effort: Data | None = None,
    area_m2: float | None = None,
    confidence: float = CONFIDENCE,
    survey_days: int | None = None,
) -> pd.DataFrame:
    """Estimate abundance by removal. Returns a row per site, date, species and length class.

    `data` has columns pass1, pass2, ..., or a row per fish; a list of tables of fish is read as one. `method` is
    one of `REMOVAL_METHODS`, and `confidence` is the intervals' level. `species` and `site` each keep one.
    `area_m2` serves for the surveys that have no area of their own. `effort` has a row per survey, with the seconds
    of each pass and the reach's size.

    With a row per fish, `length_classes_mm` are the limits between classes, `passes` is the number made in every
    survey, and a site's dates within `survey_days` days are one survey.
    """
    method = method_name(method)
    if area_m2 is not None and not 0 < area_m2 < math.inf:
        raise InputError(f"The area is {area_m2:g} m². Give a positive number.")
    groups = catch_table(
        data,
        species=species,
        site=site,
        length_classes_mm=length_classes_mm,
        passes=passes,
        effort=effort,
        survey_days=survey_days,
    ).reset_index(drop=True)
    results = pd.DataFrame(
        [estimate_removal(c, method=method, confidence=confidence) for c in groups["catches"]]
    )
    table = groups.drop(columns=["catches", "made", "mean_weight_g", *SIZES]).assign(
        passes=groups["catches"].map(len),
        catches=[" ".join(map(str, catches)) for catches in groups["catches"]],
        caught=groups["catches"].map(sum),
    )
    shown = ["estimate", "se", "lower", "upper", "capture_probability"]
    table = table.join(results[[*shown, "first_pass_probability"] if method == "schnute" else shown])
    number = results["estimate"]
    area = groups["area_m2"].fillna(area_m2 or math.nan)
    biomass = (number * groups["mean_weight_g"]).mask(number == 0, 0.0)
    has_area = area.notna().any()
    has_weight = groups["mean_weight_g"].notna().any()
    for name, values, known in (
        ("fish_per_m2", number / area, has_area),
        ("fish_per_100m", 100 * number / groups["reach_length_m"], groups["reach_length_m"].notna().any()),
        ("biomass_g", biomass, has_weight),
        ("biomass_g_m2", biomass / area, has_area and has_weight),
    ):
        if known:
            table[name] = values
    return without_blank_keys(table.assign(reason=results["reason"]))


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
