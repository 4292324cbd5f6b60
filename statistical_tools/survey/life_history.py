"""What demography needs to know of a species, and the six species of Peoples (2010)."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from foodweb.core.parameters import Section, parameter, setting, validated
from foodweb.errors import InputError, suggestion
from statistical_tools.survey.detection import published_detection

_FECUNDITY = "Peoples 2010, Table 2.2"
_SURVIVAL = "Peoples 2010, appendix C"


class LifeHistory(Section):
    """Age classes by length, their detection, fecundity at length, and survival."""

    class_limits_mm: tuple[Annotated[float, Field(gt=0)], ...] = setting(
        ..., "Greatest total length of each age class but the last", min_length=1, max_length=30
    )
    detection: tuple[Annotated[float, Field(gt=0, le=1)], ...] = setting(
        ..., "Detection probability of each age class; its count is divided by this"
    )
    eggs_per_mm: float = parameter(
        ..., "eggs/mm", (0, 1e5), "published", _FECUNDITY, "Slope of fecundity on standard length"
    )
    eggs_intercept: float = parameter(
        ..., "eggs", (-1e7, 1e7), "published", _FECUNDITY, "Intercept of fecundity on standard length"
    )
    least_fecundity: float = parameter(
        ..., "eggs", (1, 1e7), "published", _SURVIVAL, "Fecundity at first breeding, which sets survival"
    )
    longevity_years: float = parameter(
        ..., "years", (0.5, 100), "derived", _SURVIVAL, "Life span plus half a year, which sets survival"
    )
    maturity_age: int = parameter(1, "years", (1, 30), "published", _SURVIVAL, "Youngest age that breeds")
    total_per_standard_length: float = parameter(
        1.2,
        "",
        (1, 2),
        "assumed",
        "Peoples 2010 measured but does not print it",
        "Total over standard length",
    )
    recruits_per_egg: float = parameter(
        1.0, "", (1e-9, 1), "assumed", "Peoples 2010 counts every egg", "Age-0 fish that one egg adds"
    )

    @model_validator(mode="after")
    def _classes_agree(self) -> Self:
        classes = len(self.class_limits_mm) + 1
        if any(shorter >= longer for shorter, longer in pairwise(self.class_limits_mm)):
            raise ValueError("class_limits_mm should rise from each limit to the next")
        if len(self.detection) != classes:
            raise ValueError(f"detection should have one value for each of the {classes} age classes")
        if self.maturity_age >= classes:
            raise ValueError(f"maturity_age should be at most {classes - 1}, the oldest age class")
        return self

    @property
    def age_classes(self) -> list[str]:
        oldest = len(self.class_limits_mm)
        return [*map(str, range(oldest)), f"{oldest}+"]

    def survivorship(self, year_class: int) -> float:
        """The share alive at the end of a year class: `S_x = f^(−x/t)`, `x` = year class + 1 (eq. 2.1)."""
        return float(self.least_fecundity ** (-(year_class + 1) / self.longevity_years))

    def eggs(self, total_lengths_mm: ArrayLike) -> NDArray:
        """The fecundity of mature fish of these lengths."""
        standard = np.asarray(total_lengths_mm, dtype=float) / self.total_per_standard_length
        return np.maximum(self.eggs_per_mm * standard + self.eggs_intercept, 0)


# Longevities are those that give appendix C's survival; for the last three it prints a year less.
_FIELDS = ("class_limits_mm", "eggs_per_mm", "eggs_intercept", "least_fecundity", "longevity_years")
_SPECIES: dict[str, dict[str, Any]] = {
    name: dict(zip(_FIELDS, values, strict=True))
    for name, values in {
        "mottled sculpin": ((65, 78), 2.64, -84.54, 27, 6.5),
        "fantail darter": ((40, 55), 10.04, -303.83, 138, 5.5),
        "mountain redbelly dace": ((60,), 19.89, -390.51, 718, 2.5),
        "rosyside dace": ((60,), 16.24, -854.06, 26, 3.5),
        "rock bass": ((90, 130), 75.38, -8795.4, 1004, 6.5),
        "bluehead chub": ((55, 110), 9.04, -28.82, 388, 3.5),
    }.items()
}
_SPECIES["rock bass"]["maturity_age"] = 2


def life_history(name: str, changes: Mapping[str, Any] | None = None) -> LifeHistory:
    """Return a built-in species' `LifeHistory`, by common or scientific `name`, with any `changes` to its fields."""
    classes = published_detection().query("age_class != ''")
    common = classes["species"].str.casefold()
    wanted = " ".join(name.casefold().replace("-", " ").replace("_", " ").split())
    own = classes[(common == wanted) | (classes["scientific_name"].str.casefold() == wanted)]
    if own.empty:
        raise InputError(
            f"There is no built-in life history for {name!r}. Name one with --life-history, and adjust it "
            f"with --set. {suggestion(name, _SPECIES)}"
        )
    values = _SPECIES[common[own.index[0]]] | {"detection": tuple(own["detection"])}
    return validated(LifeHistory, values | dict(changes or {}), "Life history")
