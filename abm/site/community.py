"""The fish of a site's scenario as a table: how each lives in the model, and how well the habitat suits it."""

import math

import numpy as np
import pandas as pd

from abm.config.numbers import M2_PER_HA
from abm.scenario.schema import SCULPIN
from abm.site.ages import matures_in_a_stream
from abm.site.sculpin import mean_weight_g
from foodweb.errors import InputError, warn
from foodweb.species.lookup import folded
from statistical_tools.site import SiteEstimate
from statistical_tools.site.assemblages import WARM_SPELL_C
from statistical_tools.site.biomass import known_species

POOREST_SHARE = 0.25
"""The share of its capacity that a species starts with at a suitability of 0: the assemblage says that it is there."""
UNMODELLED_SHARE, LEAST_RESTORED_SHARE = 0.6, 0.05
SHORTEST_M, LONGEST_M, MOST_BED_M2, STRETCH_M = 60, 300, 2000, 30
FEWEST_FISH, FEWEST_SCULPIN = 3, 60


def _residents(estimate: SiteEstimate) -> pd.DataFrame:
    """The species that can complete their lives in a reach. Any other is named in a warning."""
    species = [known_species(name) for name in estimate.fish["species"]]
    breeds = [matures_in_a_stream(one) for one in species]
    if not any(breeds):
        raise InputError(
            f"The {species[0].name} cannot replace itself within a reach. Name a resident species."
        )
    for one, resident in zip(species, breeds, strict=True):
        if not resident:
            warn(f"The {one.name} cannot replace itself within a reach, so the scenario leaves it out.")
        elif estimate.summer_temp_c + WARM_SPELL_C >= one.lethal_temp_c:
            warn(f"The {one.name} dies at {one.lethal_temp_c:g} °C, so it may not last this stream's summer.")
    return estimate.fish[breeds].reset_index(drop=True)


def community(estimate: SiteEstimate) -> pd.DataFrame:
    """A row per species: see `BuiltSite.fish`."""
    fish = _residents(estimate)
    fish["label"] = [
        SCULPIN if species.startswith("Cottus ") else folded(name).replace(" ", "_")
        for species, name in zip(fish["species"], fish["common_name"], strict=True)
    ]
    suitability = fish["suitability"].astype(float)
    fish["habitat_share"] = (POOREST_SHARE + (1 - POOREST_SHARE) * suitability).fillna(UNMODELLED_SHARE)
    fish["start_kg_ha"] = fish["habitat_share"] * fish["capacity_kg_ha"]
    columns = ["species", "common_name", "label", "share_pct", "capacity_per_ha", "capacity_kg_ha"]
    columns += ["suitability", "habitat_share", "start_kg_ha"]
    if "restored" in fish:
        gain = (fish["restored"].astype(float) / suitability).fillna(1.0)
        fish["restored_share"] = (fish["habitat_share"] * gain).clip(LEAST_RESTORED_SHARE, 1)
        columns += ["restored", "restored_share"]
    return fish[columns]


def reach_length_m(fish: pd.DataFrame, width_m: float) -> int:
    """Long enough to hold a few of the rarest species and a population of sculpin, if that is quick to run."""
    hectares = FEWEST_FISH / (fish["habitat_share"] * fish["capacity_per_ha"]).min()
    if sculpin_kg_ha := fish.loc[fish["label"] == SCULPIN, "start_kg_ha"].sum():
        hectares = max(hectares, FEWEST_SCULPIN * mean_weight_g() / (1000 * sculpin_kg_ha))
    length_m = np.clip(min(M2_PER_HA * hectares, MOST_BED_M2) / width_m, SHORTEST_M, LONGEST_M)
    return STRETCH_M * math.ceil(length_m / STRETCH_M)
