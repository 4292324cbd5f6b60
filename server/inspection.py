"""What the inspector shows of the fish, shoal or patch that was clicked."""

from typing import Any

from abm.engine.simulation import Simulation
from server.frames import layers_of, rows_of
from server.watch import Watch

MOST_OCCUPANTS = 50


def inspection(watch: Watch) -> dict[str, Any] | None:
    """The selection under the key `fish`, `cohort` or `patch`. A cohort's state is in every frame already."""
    if watch.biography:
        return {"fish": watch.biography.summary()}
    if "x" in watch.selected:
        return {"patch": _patch(watch.simulation, watch.selected["x"], watch.selected["y"])}
    return watch.selected or None


def _patch(simulation: Simulation, x: int, y: int) -> dict[str, Any]:
    names = layers_of(simulation) + [
        name for name in ("carcasses", "eggs") if simulation.layer(name)[x, y] > 0
    ]
    layers, fish = simulation.layers, simulation.fish()
    here = fish[(fish["x"] == x) & (fish["y"] == y)].sort_values("length_mm", ascending=False)
    return {
        "x": x,
        "y": y,
        "wet": bool(simulation.layer("wet")[x, y]),
        "state": [
            (layers[name].meaning, float(simulation.layer(name)[x, y]), layers[name].unit) for name in names
        ],
        "sculpin": len(here),
        "occupants": rows_of(here[["id", "length_mm", "adult", "holds_territory"]].head(MOST_OCCUPANTS)),
    }
