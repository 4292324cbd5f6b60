"""Removal estimates for every survey in a table, with density and biomass."""

import math
from collections.abc import Sequence

import pandas as pd

from foodweb.errors import InputError
from statistical_tools.survey.catches import catch_table
from statistical_tools.survey.effort import SIZES
from statistical_tools.survey.estimators import CONFIDENCE, DEFAULT_METHOD, estimate_removal, method_name
from statistical_tools.survey.tables import Data, Fish, without_blank_keys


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
