"""What a checkpoint of an earlier release lacks, or held in another form."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.recfunctions import append_fields, drop_fields

from abm.cohorts.redds import fry_per_egg
from abm.state.fields import Fish, Patches, declared
from abm.state.world import World

State = Mapping[str, np.ndarray]
_AS_AT_THE_START = ("patches.cover", "patches.gravel", "outside", "tenures")


def migrated(stored: State, template: State, fresh: World) -> State:
    """Format 1 kept some patch fields under `bed`, took no census of cohorts, and had no stream outside the reach,
    cover, gravel or history of territories. Its cohorts were of one length, and its redds held the fry due on a
    set day.
    """
    found = {name.replace("bed.", "patches."): array for name, array in stored.items()}
    if "tenures" not in found and "day" in (found.get("clock", np.zeros(0)).dtype.names or ()):
        found["clock"] = append_fields(
            found["clock"], "tenures_whole_from", found["clock"]["day"], usemask=False
        )
    for name in _AS_AT_THE_START:
        found.setdefault(name, template[name])
    for group, table, like in (("fish", Fish, "fish.id"), ("patches", Patches, "patches.wet")):
        for name, field in declared(table).items():
            if f"{group}.{name}" in template and like in found:
                found.setdefault(f"{group}.{name}", field.new(found[like].size))
    if "censuses" in found:
        blank = template["cohort_censuses"]
        found.setdefault("cohort_censuses", np.zeros((found["censuses"].size, blank.shape[1]), blank.dtype))
    if "fry" in (found.get("redds", template["redds"]).dtype.names or ()):
        found["redds"] = _redds_of_eggs(found["redds"], int(found["clock"]["day"][0]), fresh)
        spread = _of_species(found["cohorts"], fresh.populations["length_spread"])
        found["cohorts"] = append_fields(found["cohorts"], "length_spread", spread, usemask=False)
    return found


def _of_species(table: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row's value for its species. A species that the scenario lacks is refused later."""
    return np.append(values, 1.0).take(table["species"], mode="clip")


def _redds_of_eggs(redds: np.ndarray, day: int, fresh: World) -> np.ndarray:
    survival = _of_species(redds, fry_per_egg(fresh))
    added = {
        "eggs": redds["fry"] / np.maximum(survival, 1e-9),
        "development": np.clip((day - redds["dug"]) / np.maximum(redds["emerges"] - redds["dug"], 1), 0, 1),
    }
    return append_fields(
        drop_fields(redds, ["fry", "emerges"]), list(added), list(added.values()), usemask=False
    )
