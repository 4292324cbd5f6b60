"""The two ways from an assemblage to the fish of one stream (WHAT IF report, chapter 6).

By rank, the assemblage's mean biomass is divided by the mean share of a site's first, second, ... species,
down to 95%. Where the user names no species, these rules, which are Thalweg's own, choose them:
- The assemblage is the likeliest of the top three whose leading species can live in the stream.
- A species can live there if the stream is within half a degree of the box where it was caught, within the
  middle 90% of those sites' summer temperatures (a limit near the surveys' own extreme is lifted), and over 3
  °C below its lethal temperature.
- Each rank goes to the species that most often holds it. A genus caught at a third of the sites is added if
  it is missing, as sculpin often are, being light.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError, suggestion
from statistical_tools.readers.words import listed
from statistical_tools.site._limits import warn, within
from statistical_tools.site.assemblages import (
    Assemblage,
    AssemblageModel,
    likeliest_assemblages,
    shipped_model,
)
from statistical_tools.site.biomass import age_shares, known_species, weights_at_age
from statistical_tools.site.hsi import hsi_group

USUAL_SHARE_OF_SITES = 1 / 3
MOST_SPECIES = 8
LEAST_SHARE_PCT = 1.0
WARM_SPELL_C = 3.0  # how far a hot week rises above the summer's mean; assumed


def lives_in(species: str, stream: Mapping[str, float], model: AssemblageModel) -> bool:
    """Whether the stream is in the area and temperatures where the species was caught, and not too warm."""
    limits = model.species_ranges.get(species, {})
    bearable = stream.get("summer_temp_c", 0) + WARM_SPELL_C < known_species(species).lethal_temp_c
    return bearable and all(
        low <= stream[name] <= high for name, (low, high) in limits.items() if name in stream
    )


def best_assemblage(
    stream: Mapping[str, float], model: AssemblageModel, evidence: Mapping[str, float] | None = None
) -> int:
    """The likeliest of the top three whose leading species lives in such a place, if there is one.

    `evidence` multiplies an assemblage's probability, by the habitat group of its leading species.
    """

    def merit(number: int) -> tuple[bool, float]:
        leader = next(iter(model.assemblage(number).shares))
        weight = (evidence or {}).get(hsi_group(leader) or "", 1.0)
        return lives_in(leader, stream, model), weight * chances[number]

    likeliest = likeliest_assemblages(stream, model=model)
    chances = dict(zip(likeliest["assemblage"].tolist(), likeliest["probability"], strict=True))
    return max(chances, key=merit)


def community_table(shares: Mapping[str, float], biomass_kg_ha: float | None) -> pd.DataFrame:
    """A row per species, heaviest first. Without a biomass, its numbers are blank."""
    total, rows = sum(shares.values()), []
    for name, share in sorted(shares.items(), key=lambda item: -item[1]):
        species = known_species(name)
        weight_g = float(age_shares(species) @ weights_at_age(species))
        kg_per_ha = np.nan if biomass_kg_ha is None else biomass_kg_ha * share / total
        rows.append(
            {
                "species": species.scientific_name,
                "common_name": species.name,
                "hsi_group": hsi_group(species.scientific_name),
                "share_pct": 100 * share / total,
                "mean_weight_g": weight_g,
                "kg_per_ha": kg_per_ha,
                "fish_per_ha": 1000 * kg_per_ha / weight_g,
            }
        )
    return pd.DataFrame(rows)


def _usual_species(assemblage: Assemblage, pool: list[str]) -> dict[str, float]:
    """The species that most often holds each rank, then one of each genus that is common but light."""
    chosen: dict[str, float] = {}
    for share, candidates in zip(assemblage.rank_shares, assemblage.rank_species, strict=True):
        free = [name for name in (*candidates, *pool) if name in pool and name not in chosen]
        if free:
            chosen[free[0]] = share
    for genus, sites in assemblage.sites_with_genus.items():
        kin = [name for name in pool if name.split()[0] == genus]
        if sites >= USUAL_SHARE_OF_SITES * assemblage.sites and kin and chosen.keys().isdisjoint(kin):
            whole = sum(share for name, share in assemblage.shares.items() if name.split()[0] == genus)
            chosen[kin[0]] = max(whole, LEAST_SHARE_PCT)
    return chosen


def ranked_community(
    assemblage: int,
    stream: Mapping[str, float] | None = None,
    *,
    species: Sequence[str] = (),
    most_species: int = MOST_SPECIES,
    model: AssemblageModel | None = None,
) -> pd.DataFrame:
    """Return a row per species: the numbered `assemblage`'s mean biomass, shared out by the mean share of each rank.

    `species` fills the ranks in order. Otherwise the usual ones do, less any never caught as far north, south, east
    or west as the `stream`, or seldom at its temperature; the heaviest `most_species` stay. `model` is by default
    `shipped_model()`.
    """
    model = model or shipped_model()
    cluster = model.assemblage(assemblage)
    if species:
        names = list(dict.fromkeys(known_species(name).scientific_name for name in species))
        if len(names) > len(cluster.rank_shares):
            raise InputError(
                f"Assemblage {assemblage} has shares for only {len(cluster.rank_shares)} species. Name fewer."
            )
        return community_table(dict(zip(names, cluster.rank_shares, strict=False)), cluster.biomass_kg_ha)
    pool = [name for name in cluster.shares if lives_in(name, stream or {}, model)]
    if not pool:
        raise InputError(
            f"No species of assemblage {assemblage} ({cluster.name}) was caught in a place like this. "
            "Choose another assemblage, or name the species."
        )
    if (leader := next(iter(cluster.shares))) not in pool:
        warn(f"{leader} leads assemblage {assemblage}, but is not expected here, so others take its place.")
    usual = Counter(_usual_species(cluster, pool))
    heaviest = usual.most_common(int(within("The most species", most_species, 1, 1000)))
    return community_table(dict(heaviest), cluster.biomass_kg_ha)


def nearest_sites(assemblage: int, stream: Mapping[str, float], *, model: AssemblageModel) -> pd.DataFrame:
    """Return the surveyed sites of the numbered `assemblage` of `model`, nearest first.

    Distance is from `stream`, a dictionary of predictors, in standardised units.
    """
    model.assemblage(assemblage)
    members = [member for member in model.members if member.assemblage == assemblage]
    if not members:
        raise InputError(
            "This model holds summaries and no surveyed sites, so none can stand in for the stream. "
            "Use a model from `thalweg cluster fit` or `thalweg cluster nrsa`."
        )
    values, known = model.position(stream)
    gaps = np.array([member.predictors for member in members])[:, known] - values[known]
    table = pd.DataFrame(
        {"site": [member.site for member in members], "distance": np.linalg.norm(gaps, axis=1)}
    )
    table["dominant_species"] = [listed(list(member.shares)[:3]) for member in members]
    return table.sort_values("distance", kind="stable", ignore_index=True)


def surveyed_community(site: str, *, model: AssemblageModel) -> pd.DataFrame:
    """Return the community of a surveyed `site` of `model`, with the columns of `ranked_community`."""
    members = {member.site: member for member in model.members}
    if site not in members:
        cure = suggestion(site, members) if members else "Use a model from `thalweg cluster fit`."
        raise InputError(f"The model has no surveyed site {site!r}. {cure}")
    return community_table(members[site].shares, members[site].biomass_kg_ha)
