"""What a fitted model keeps of its clusters: their species, ranks, biomass and impairment."""

from typing import Any

import numpy as np
import pandas as pd

from statistical_tools.site.assemblages import (
    IMPAIRMENT_TERMS,
    Assemblage,
    AssemblageModel,
    Member,
    impairment_index,
)
from statistical_tools.site.biomass import known_species
from statistical_tools.site.discriminant import Discriminant
from statistical_tools.site.kmeans import Clustering

NAMING_PCT, ALONE_PCT = 10.0, 75.0
COMMUNITY_PCT = 95.0
TRACE_PCT = 0.05
_MARGIN_DEGREES = 0.5
_ANY_TEMPERATURE_C = (0.0, 45.0)


def _rounded(values: Any) -> list[Any]:
    return np.round(values, 5).tolist()


def _mean(values: pd.Series) -> float | None:
    return round(float(values.mean()), 2) if values.notna().any() else None


def _largest_first(shares: pd.Series) -> dict[str, float]:
    return shares[shares >= TRACE_PCT].sort_values(ascending=False, kind="stable").round(2).to_dict()


def _ranks(shares: pd.DataFrame) -> tuple[list[float], list[list[str]]]:
    """The mean share of each rank down to 95% of biomass, and the species that hold it, commonest first."""
    order = np.argsort(-shares.to_numpy(), axis=1, kind="stable")
    ranked = np.take_along_axis(shares.to_numpy(), order, axis=1)
    means = ranked.mean(axis=0)
    count = int(np.searchsorted(means.cumsum(), COMMUNITY_PCT)) + 1
    holders = [shares.columns[order[ranked[:, rank] > 0, rank]] for rank in range(count)]
    return means[:count].round(2).tolist(), [list(names.value_counts().index) for names in holders]


def _assemblage(shares: pd.DataFrame, **figures: Any) -> Assemblage:
    mean = _largest_first(shares.mean())
    leaders = [name for place, name in enumerate(mean) if place < 2 or mean[name] >= NAMING_PCT]
    leaders = leaders[:1] if mean[leaders[0]] >= ALONE_PCT else leaders
    genera = (shares > 0).T.groupby(shares.columns.str.split().str[0]).any().sum(axis=1)
    rank_shares, rank_species = _ranks(shares)
    return Assemblage(
        name=", ".join(f"{known_species(name).name} {mean[name]:.0f}%" for name in leaders),
        sites=len(shares),
        shares=mean,
        sites_with_genus=genera[genera > 0].sort_values(ascending=False, kind="stable").to_dict(),
        rank_shares=rank_shares,
        rank_species=rank_species,
        **figures,
    )


def _species_range(caught: pd.DataFrame, sites: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """A box around where a species was caught, and the middle 90% of those sites' summer temperatures.

    A temperature limit among the coldest or warmest tenth of all sites shows only where surveys stop, so it
    is lifted.
    """
    limits = {}
    known = caught.dropna(axis=1, how="all")
    for name in known.columns.intersection(["latitude", "longitude"]):
        limits[name] = (known[name].min() - _MARGIN_DEGREES, known[name].max() + _MARGIN_DEGREES)
    if (name := "summer_temp_c") in known:
        (low, high), (cold, warm) = known[name].quantile([0.05, 0.95]), sites[name].quantile([0.1, 0.9])
        limits[name] = (
            _ANY_TEMPERATURE_C[0] if low <= cold else low,
            _ANY_TEMPERATURE_C[1] if high >= warm else high,
        )
    return {name: (round(low, 1), round(high, 1)) for name, (low, high) in limits.items()}


def describe_model(
    run: Clustering,
    discriminant: Discriminant,
    shares: pd.DataFrame,
    sites: pd.DataFrame,
    standardised: pd.DataFrame,
    biomass_kg_ha: pd.Series,
    **fields: Any,
) -> AssemblageModel:
    """The stored form of a fit, with its clusters numbered from the largest. Tables have a row per site."""
    biomass_kg_ha = biomass_kg_ha.reindex(shares.index)
    terms = sites.reindex(columns=IMPAIRMENT_TERMS).dropna().to_dict("index")
    impairment = pd.Series({site: impairment_index(**row) for site, row in terms.items()}, dtype=float)
    assemblages, members = [], []
    for number, label in enumerate(np.argsort(-discriminant.sizes, kind="stable"), start=1):
        inside = shares.index[run.labels == label]
        assemblages.append(
            _assemblage(
                shares.loc[inside],
                rmsstd=round(run.rmsstd[label], 2),
                neighbour_distance=round(run.neighbour_distance[label], 1),
                impairment=_mean(impairment.reindex(inside)),
                biomass_kg_ha=_mean(biomass_kg_ha[inside]),
                predictor_means=_rounded(discriminant.means[label]),
            )
        )
        members += [
            Member(
                site=site,
                assemblage=number,
                predictors=_rounded(standardised.loc[site].to_numpy()),
                biomass_kg_ha=_mean(biomass_kg_ha[[site]]),
                shares=_largest_first(shares.loc[site]),
            )
            for site in inside
        ]
    pool = sorted({name for each in assemblages for name in each.shares})
    return AssemblageModel(
        criterion=round(run.criterion, 2),
        covariance=_rounded(discriminant.covariance),
        assemblages=assemblages,
        species_ranges={name: _species_range(sites[shares[name] > 0], sites) for name in pool},
        members=members,
        **fields,
    )
