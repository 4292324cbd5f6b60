"""A fitted model of fish assemblages, and the likeliest ones for a new stream (WHAT IF report, chapter 3)."""

import math
from collections.abc import Mapping
from functools import cache
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator
from scipy.special import softmax

from foodweb.core.parameters import Section
from foodweb.errors import InputError, suggestion
from statistical_tools.site._limits import warn, within
from statistical_tools.site._stored import DATA, StoredModel
from statistical_tools.site.discriminant import TOP, Discriminant

IMPAIRMENT_TERMS = ("agriculture_pct", "urban_pct", "fine_sediments", "riparian_pct")


class Predictor(Section):
    """A stream characteristic. `mean` and `sd` are of its base-10 logarithm if `log`; the range never is."""

    log: bool
    mean: float
    sd: float = Field(gt=0)
    lowest: float
    highest: float

    def standardised(self, values: np.ndarray) -> np.ndarray:
        return ((np.log10(np.maximum(values, 1e-12)) if self.log else values) - self.mean) / self.sd


class Assemblage(Section):
    """A cluster of sites. Shares are percentages of biomass, and species go by scientific name."""

    name: str
    sites: int = Field(ge=1)
    rmsstd: float
    neighbour_distance: float
    impairment: float | None
    biomass_kg_ha: float | None
    predictor_means: list[float]
    shares: dict[str, float] = Field(min_length=1)
    sites_with_genus: dict[str, int]
    rank_shares: list[float] = Field(min_length=1)  # the mean share of a site's first, second, ... species
    rank_species: list[list[str]]  # the species that hold each rank, the most often first


class Member(Section):
    """A surveyed site, kept so that it can stand in for a stream like it."""

    site: str
    assemblage: int
    predictors: list[float]
    biomass_kg_ha: float | None
    shares: dict[str, float]


class AssemblageModel(StoredModel):
    """Assemblages, numbered from 1 by size, and the discriminant analysis that predicts them."""

    KIND: ClassVar[str] = "assemblage model"

    source: str
    settings: dict[str, float]
    criterion: float
    validation: dict[str, float]
    predictors: dict[str, Predictor] = Field(min_length=1)
    covariance: list[list[float]]
    assemblages: list[Assemblage] = Field(min_length=2)
    species_ranges: dict[str, dict[str, tuple[float, float]]]
    members: list[Member]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        rows = [*self.covariance, *(each.predictor_means for each in self.assemblages)]
        rows += [member.predictors for member in self.members]
        if {len(self.covariance), *map(len, rows)} != {len(self.predictors)}:
            raise ValueError("its means and covariance do not have one value for each predictor")
        if any(len(each.rank_shares) != len(each.rank_species) for each in self.assemblages):
            raise ValueError("its ranks do not each have a share and a list of species")
        return self

    def assemblage(self, number: int) -> Assemblage:
        return self.assemblages[int(within("The assemblage", number, 1, len(self.assemblages))) - 1]

    def summary(self) -> pd.DataFrame:
        """A row per assemblage, as in the report's Tables 3.1 and 3.2."""
        keys = {"name", "sites", "rmsstd", "neighbour_distance", "impairment", "biomass_kg_ha"}
        table = pd.DataFrame([each.model_dump(include=keys) for each in self.assemblages])
        table.insert(0, "assemblage", np.arange(1, len(table) + 1))
        return table.astype({"impairment": float, "biomass_kg_ha": float})

    def accuracy(self) -> str:
        """What cross-validation found, as a sentence."""
        found = self.validation
        if not {"model_first", "model_top_three", "largest_first"} <= found.keys():
            return "This model has not been cross-validated."
        return (
            "At held-out sites that belong to an assemblage, with every predictor, the first choice was "
            f"right {found['model_first']:.0%} of the time (always guessing the largest: "
            f"{found['largest_first']:.0%}), and one of the top three {found['model_top_three']:.0%}."
        )

    def discriminant(self) -> Discriminant:
        return Discriminant(
            np.array([each.sites for each in self.assemblages]),
            np.array([each.predictor_means for each in self.assemblages]),
            np.array(self.covariance),
        )

    def position(self, stream: Mapping[str, float]) -> tuple[np.ndarray, list[int]]:
        """The stream's standardised predictors, and which of them are known."""
        for name in stream:
            if name not in self.predictors:
                raise InputError(f"The model has no predictor {name!r}. {suggestion(name, self.predictors)}")
        if not stream:
            raise InputError(f"Describe the stream by at least one of {', '.join(self.predictors)}.")
        values = [
            _checked(name, stream[name], predictor) if name in stream else 0.0
            for name, predictor in self.predictors.items()
        ]
        return np.array(values), [column for column, name in enumerate(self.predictors) if name in stream]


def _checked(name: str, value: float, predictor: Predictor) -> float:
    """The standardised value. Outside the surveyed range it is warned of, and far outside it is refused."""
    if name.endswith("_pct"):
        within(name, value, 0, 100, "%")
    given, low, high = predictor.standardised(np.array([value, predictor.lowest, predictor.highest]))
    if not predictor.lowest <= value <= predictor.highest:
        what = "region" if name in ("latitude", "longitude") else "range"
        span = f"{predictor.lowest:.4g} to {predictor.highest:.4g}"
        fault = f"{name} is {value:g}, outside the {what} surveyed ({span})"
        margin = (high - low) / 2
        if not (math.isfinite(value) and low - margin <= given <= high + margin):
            hint = "West is negative. " if name == "longitude" and value > 0 > predictor.highest else ""
            raise InputError(
                f"{fault}. {hint}Correct it, or fit a model to surveys of streams like this one."
            )
        warn(f"{fault}, so the assemblages are extrapolated.")
    return float(given)


@cache
def shipped_model() -> AssemblageModel:
    """The model fitted to the US EPA's National Rivers and Streams Assessment in the Appalachians."""
    return AssemblageModel.load(DATA / "assemblages.json")


def impairment_index(
    *, agriculture_pct: float, urban_pct: float, fine_sediments: float, riparian_pct: float
) -> float:
    """Return the sum of farmed and urban watershed, fine sediment on the bed, and bare bank (Table 3.2).

    All are percentages: `agriculture_pct` and `urban_pct` of the watershed, `fine_sediments` of the bed, and
    `riparian_pct` of the bank that has vegetation.
    """
    for name, value in zip(
        IMPAIRMENT_TERMS, (agriculture_pct, urban_pct, fine_sediments, riparian_pct), strict=True
    ):
        within(name, value, 0, 100, "%")
    if agriculture_pct + urban_pct > 101:
        raise InputError("agriculture_pct and urban_pct add up to more than 100%. Check them.")
    return agriculture_pct + urban_pct + fine_sediments + 100 - riparian_pct


def likeliest_assemblages(
    stream: Mapping[str, float], *, model: AssemblageModel | None = None, count: int = TOP
) -> pd.DataFrame:
    """Return a row for each of the `count` likeliest assemblages, with its `probability`.

    `stream` has any of the predictors of `model` by name; the more of them, the surer. The model is by default
    `shipped_model()`. `relative_score` is the report's: the discriminant score, scaled from 0 for the least likely
    to 1.
    """
    model = model or shipped_model()
    within("The number of assemblages", count, 1, 100)
    values, known = model.position(stream)
    scores = model.discriminant().scores(values[None, :], known)[0]
    table = model.summary()
    table["probability"] = softmax(scores)
    table["relative_score"] = 1 - (scores.max() - scores) / (np.ptp(scores) or 1.0)
    columns = ["assemblage", "name", "probability", "relative_score", "impairment", "biomass_kg_ha"]
    return table.nlargest(count, "probability")[columns].reset_index(drop=True)
