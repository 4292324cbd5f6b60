"""A run's changing state as named arrays, and back. Checkpoints store these, so the names are a stored format."""

from collections.abc import Mapping

import numpy as np

from abm.state.world import Fish, World
from foodweb.errors import InputError

_SCRATCH = ("turn", "respired_g")
_PATCH_FIELDS = ("wet", "depth_m", "velocity_ms", "quality", "invertebrates", "holder", "occupants", "first")
_BED_FIELDS = (
    "detritus",
    "periphyton",
    "carcasses",
    "eggs",
    "friction_velocity_ms",
    "scour",
    "light",
    "dug_until",
)


def snapshot(w: World) -> dict[str, np.ndarray]:
    """Copies of everything that the scenario does not fix."""
    clock = w.clock[0]
    taken = np.count_nonzero(w.forcing["census"][: clock["day"]] >= 0)
    state = {
        f"fish.{name}": column[: clock["fish"]]
        for name, column in w.fish._asdict().items()
        if name not in _SCRATCH
    }
    state |= {f"patches.{name}": getattr(w.patches, name) for name in _PATCH_FIELDS}
    state |= {f"bed.{name}": getattr(w.bed, name) for name in _BED_FIELDS}
    state |= {"clock": w.clock, "clutches": w.clutches[: clock["clutches"]], "stretches": w.stretches}
    state |= {"cohorts": w.shoals.cohorts[: clock["cohorts"]], "redds": w.shoals.redds[: clock["redds"]]}
    state |= {"days": w.days[: clock["day"] + 2], "species_days": w.species_days[: clock["day"] + 2]}
    state |= {"censuses": w.censuses[:taken], "forcing": w.forcing[: clock["day"]]}
    state |= {"shape": np.array([w.patches.length, w.patches.width, len(w.stretches), w.food_web])}
    return {name: array.copy() for name, array in state.items()}


def restore(
    fresh: World, state: Mapping[str, np.ndarray], labels: list[str], new_labels: list[str], *, into: World
) -> World:
    """A scenario's `fresh` world, holding a snapshot's state. Its clock and patch fields are those of `into`.

    The past keeps the flow and temperature that it had. The scenario may add species, but keeps the grid.
    """
    day, shape = (
        int(state["clock"]["day"][0]),
        [fresh.patches.length, fresh.patches.width, len(fresh.stretches), fresh.food_web],
    )
    if state["shape"].tolist() != shape:
        raise InputError("A run cannot go on with another size of grid, length of stretch or prey.model.")
    if new_labels[: len(labels)] != labels:
        raise InputError(
            f"A run cannot go on without its species, in order: {', '.join(labels)}. Use a remove action."
        )
    if (
        day > len(fresh.forcing)
        or (fresh.forcing["day_of_year"][:day] != state["forcing"]["day_of_year"]).any()
    ):
        raise InputError("A run cannot go on with another run.start, or with a run.end that has passed.")
    if (fresh.forcing["census"][:day] != state["forcing"]["census"]).any():
        raise InputError("A run cannot go on with other census dates in its past.")
    for group, names in (("patches", _PATCH_FIELDS), ("bed", _BED_FIELDS)):
        for name in names:
            getattr(getattr(into, group), name)[:] = state[f"{group}.{name}"]
    into.clock[:] = state["clock"]
    for name in ("stretches", "days", "censuses", "forcing"):
        getattr(fresh, name)[: len(state[name])] = state[name]
    fresh.species_days[: day + 2, : len(labels)] = state["species_days"]
    rows = max(len(state["cohorts"]), len(state["redds"])) + 2
    tables = {name: np.zeros(rows, getattr(fresh.shoals, name).dtype) for name in ("cohorts", "redds")}
    for name, table in tables.items():
        table[: len(state[name])] = state[name]
    columns = (
        np.array(state.get(f"fish.{name}", state["fish.patch"]), like.dtype)
        for name, like in fresh.fish._asdict().items()
    )
    fish, p = Fish(*columns), fresh.sculpin_rates
    full_g = (fish.length_mm / p.length_coefficient_mm) ** (1 / p.length_exponent)
    if not np.allclose(full_g, fish.full_weight_g, rtol=1e-9, atol=0):  # the scenario has another eq. 13
        fish.full_weight_g[:] = np.maximum(full_g, fish.weight_g)
    return fresh._replace(
        clock=into.clock,
        fish=fish,
        clutches=np.array(state["clutches"], float),
        shoals=fresh.shoals._replace(**tables),
        patches=fresh.patches._replace(**{name: getattr(into.patches, name) for name in _PATCH_FIELDS}),
        bed=fresh.bed._replace(**{name: getattr(into.bed, name) for name in _BED_FIELDS}),
    )
