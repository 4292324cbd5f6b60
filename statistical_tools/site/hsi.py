"""Habitat suitability: the chance that a group of fish is present (WHAT IF report, chapter 4).

Readings of the report:
- It says only "log" for slope. With `log10(x + 1)`, sites simulated from Table 4.1 give the prevalences of
  Table 4.2, as `thalweg validate` shows.
- In Table 4.1 the mean of `woody` is read as 3.5, and the SD of `fine_sediments` as 15.4.
- In Table 4.4 channel design is read as narrowing the channel. Small woody debris is in no model.
"""

from collections.abc import Sequence
from functools import cache
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import model_validator
from scipy.special import expit

from foodweb.errors import InputError, suggestion, warn
from statistical_tools.readers.words import listed
from statistical_tools.site.habitat import (
    STRENGTH_PCT,
    Variable,
    check_ranges,
    check_sums,
    published_variables,
    restored_habitat,
    with_slow_water,
)
from statistical_tools.site.inputs import DATA, SiteSource, StoredModel, read_sites

INTERCEPT = "intercept"

# Table 4.2, each group by its species or genera. Chrosomus is the report's Phoxinus.
_MEMBERS = {
    "blacknose_dace": ("Rhinichthys atratulus", "Rhinichthys obtusus"),
    "brook_trout": ("Salvelinus fontinalis",),
    "brown_trout": ("Salmo trutta",),
    "creek_chub": ("Semotilus atromaculatus",),
    "longnose_dace": ("Rhinichthys cataractae",),
    "northern_hogsucker": ("Hypentelium nigricans",),
    "rock_bass": ("Ambloplites rupestris",),
    "stoneroller": ("Campostoma anomalum",),
    "white_sucker": ("Catostomus commersoni", "Catostomus commersonii"),
    "black_bass": ("Micropterus",),
    "catfish": ("Ameiurus", "Ictalurus", "Noturus", "Pylodictis"),
    "chub": ("Nocomis", "Semotilus", "Exoglossum"),
    "dace": ("Margariscus", "Phoxinus", "Chrosomus"),
    "darters": ("Etheostoma", "Percina"),
    "sculpin": ("Cottus",),
    "shiners": ("Notropis",),
    "suckers": ("Hypentelium", "Moxostoma"),
    "sunfish": ("Lepomis",),
}
# Relatives that borrow a model. The first two follow the report's Table 6.1.
_BORROWERS = {
    "suckers": ("Erimyzon", "Minytrema", "Thoburnia"),
    "shiners": ("Pimephales", "Luxilus", "Cyprinella", "Lythrurus", "Notemigonus"),
    "brook_trout": ("Oncorhynchus", "Salvelinus"),
    "dace": ("Clinostomus",),
    "rock_bass": ("Ambloplites",),
    "stoneroller": ("Campostoma",),
}


class HabitatModel(StoredModel):
    """Logistic models: for each group of fish, an intercept and a coefficient per transformed variable."""

    KIND: ClassVar[str] = "habitat model"

    variables: dict[str, Variable]
    coefficients: dict[str, dict[str, float]]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.coefficients:
            raise ValueError("it holds no group's coefficients")
        for group, terms in self.coefficients.items():
            if set(terms) - set(self.variables) != {INTERCEPT}:
                raise ValueError(f"{group} needs an intercept, and may use only the listed variables")
        return self

    def needs(self, group: str) -> list[str]:
        return [name for name in self.coefficients[group] if name != INTERCEPT]

    def probability(self, group: str, sites: pd.DataFrame) -> np.ndarray:
        """Eqs. 4-1 and 4-2, for sites that have every variable the group needs."""
        terms = self.coefficients[group]
        logit = np.full(len(sites), terms[INTERCEPT])
        for name in self.needs(group):
            logit += terms[name] * self.variables[name].transformed(sites[name].to_numpy(dtype=float))
        return expit(logit)


def published_coefficients() -> pd.DataFrame:
    return pd.read_csv(DATA / "hsi_coefficients.csv")


@cache
def published_model() -> HabitatModel:
    """The 18 models of Table 4.3."""
    terms = {
        str(group): dict(zip(rows["variable"], rows["coefficient"], strict=True))
        for group, rows in published_coefficients().groupby("group", sort=False)
    }
    return HabitatModel(variables=dict(published_variables()), coefficients=terms)


def member_groups(species: str) -> list[str]:
    """The groups of Table 4.2 that hold a scientific name, the narrowest first."""
    names = {" ".join(species.split()[:words]).capitalize() for words in (1, 2)}
    return [group for group, members in _MEMBERS.items() if names.intersection(members)]


def hsi_group(species: str) -> str | None:
    """Return the habitat group for `species`, a scientific name: its own, its genus's, a relative's, or None."""
    genus = species.strip().partition(" ")[0].capitalize()
    borrowed = [group for group, genera in _BORROWERS.items() if genus in genera]
    return next(iter(member_groups(species) + borrowed), None)


def _group_name(text: str, model: HabitatModel) -> str:
    folded = {"_".join(group.casefold().split()): group for group in model.coefficients}
    name = folded.get("_".join(text.casefold().replace("-", " ").split()), hsi_group(text))
    if name not in model.coefficients:
        raise InputError(f"There is no habitat model for {text!r}. {suggestion(text, model.coefficients)}")
    return name


def after_restoration(
    sites: pd.DataFrame, model: HabitatModel, practices: Sequence[str], strength_pct: float, extrapolate: bool
) -> pd.DataFrame:
    after = restored_habitat(sites, practices, strength_pct)
    for name, variable in model.variables.items():
        held = after[name].clip(variable.lowest, variable.highest)
        if (held != after[name]).any() and (after[name] != sites[name]).any():
            outcome = "suitability is extrapolated" if extrapolate else "it is held at that limit"
            span = f"{variable.lowest:g} to {variable.highest:g} {variable.unit}"
            warn(f"Restoration takes {name} outside the models' range of {span}, so {outcome}.")
            after[name] = after[name] if extrapolate else held
    return after


def suitability(
    habitat: SiteSource,
    *,
    groups: Sequence[str] | None = None,
    practices: Sequence[str] = (),
    strength_pct: float = STRENGTH_PCT,
    extrapolate: bool = False,
    model: HabitatModel | None = None,
) -> pd.DataFrame:
    """Return each site's and group's `suitability`, the chance of presence, and the variables `assumed` at their means.

    `habitat` is a file or table with a row per site, or one site's values by name. `groups`, by default all, may
    hold scientific names. `practices`, from `PRACTICES`, change each of their variables by `strength_pct` percent,
    and add the columns `restored` and `change`. `extrapolate` allows values outside the range of the `model`, which
    is by default the published one.
    """
    model = model or published_model()
    chosen = list(dict.fromkeys(_group_name(group, model) for group in groups or model.coefficients))
    given = read_sites(habitat, list(model.variables))
    check_ranges(given, model.variables, extrapolate=extrapolate)
    check_sums(given)
    given = with_slow_water(given).reindex(columns=list(model.variables))
    sites = given.fillna({name: variable.mean for name, variable in model.variables.items()})
    after = after_restoration(sites, model, practices, strength_pct, extrapolate) if practices else None

    tables, missing = [], set()
    for group in chosen:
        table = pd.DataFrame(
            {"site": sites.index, "group": group, "suitability": model.probability(group, sites)}
        )
        if after is not None:
            table["restored"] = model.probability(group, after)
            table["change"] = table["restored"] - table["suitability"]
        needs = np.array(model.needs(group), dtype=str)
        blank = given[list(needs)].isna().to_numpy(dtype=bool)
        table["assumed"] = [" ".join(needs[row]) for row in blank]
        missing.update(needs[blank.any(axis=0)])
        tables.append(table)
    if missing:
        warn(f"Where not given, these took the mean of the models' own sites: {listed(sorted(missing), 20)}.")
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
