"""A scenario's patches on the map, and their layers as GeoJSON files."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from abm.experiments.flow_studies.flows import extrapolated
from abm.experiments.flow_studies.habitat import Layers
from abm.scenario.geometry import grid_width
from abm.scenario.schema import Scenario
from abm.scenario.series import natural_flow
from statistical_tools.geojson import feature_collection, local_crs, patch_corners
from statistical_tools.hydraulics import ChannelMap
from statistical_tools.writers import write_whole


def _river(scenario: Scenario) -> ChannelMap | None:
    return ChannelMap.unpacked(scenario.channel.map) if scenario.channel.map else None


def outlines(scenario: Scenario) -> np.ndarray:
    """Each patch's corners, by `x` and `y`. Without a map the stream runs east from 0, its left bank to the north."""
    if river := _river(scenario):
        east_m, north_m = np.tensordot(river.to_metres, [river.east, river.north], 1)
        return patch_corners(east_m, north_m, 1.0) @ np.linalg.inv(river.to_metres)
    width = grid_width(scenario, natural_flow(scenario))
    x, y = np.indices((scenario.reach.length_m, width)) + 0.5
    return patch_corners(x, width - y, 1.0)


def placing(scenario: Scenario) -> str:
    """What the coordinates are."""
    if (river := _river(scenario)) is None:
        return "The channel has no place on a map, so coordinates are local metres: downstream, and across."
    if river.crs:
        return "Coordinates are those of the channel's source, whose coordinate system the files name."
    unit = "metres" if river.metres_per_unit == 1 else f"units of {river.metres_per_unit:.4g} m"
    return f"The channel's source names no coordinate system, so coordinates are its own local {unit}."


def write_maps(folder: Path, scenario: Scenario, habitat: Mapping[float, Layers], fish: Layers) -> None:
    """Write habitat-FLOW.geojson for each flow, and fish.geojson if there are such layers."""
    corners, river = outlines(scenario), _river(scenario)
    crs = (river.crs or local_crs(river.metres_per_unit)) if river else local_crs(1.0)
    decimals = 2 + max(round(np.log10(river.metres_per_unit)), 0) if river else 2  # about a centimetre
    files = {"fish": (fish, "Mean fish density and territory use")} if fish else {}
    for flow, layers in habitat.items():
        beyond = ", which is extrapolated" * bool(extrapolated(scenario, np.array(flow)))
        files[f"habitat-{flow:g}"] = layers, f"Habitat at {flow:g} m³/s{beyond}"
    for name, (layers, about) in files.items():
        wet = layers["wet"]
        columns = dict(zip("xy", np.nonzero(wet), strict=True))
        columns |= {key: values[wet] for key, values in layers.items() if key != "wet"}
        text = feature_collection(name, f"{about}. {placing(scenario)}", crs, corners[wet], columns, decimals)
        write_whole(folder / f"{name}.geojson", text)
