"""The bed and the food web of a mapped river's scenario."""

import numpy as np

from abm.site.stream import wooded_stream
from abm.site.values import Sourced, Values
from statistical_tools.hydraulics import ChannelMap
from statistical_tools.hydraulics.gridded_channel import GriddedChannel

MANNING_N = 0.04
"""The roughness of a gravel or cobble bed; assumed."""
SLOPES = (1e-5, 0.05)
USUAL_GRAIN_M = 0.064
GRAIN_SHAPE = ((0, 0), (0.1, 0.05), (0.4, 0.16), (1, 0.5), (2.2, 0.84), (3.5, 0.95), (6, 1))
"""Multiples of the median grain, and the share of the bed that is finer; assumed."""
FOREST_DETRITUS_G_M2 = 100.0


def friction_slope(channel: GriddedChannel) -> float:
    """Manning's S = (n·v / d^(2/3))², from the reach's means: the median over the higher half of the flows."""
    means = channel.table()
    means = means[means["depth_m"] > 0]
    slopes = (MANNING_N * means["velocity_ms"] / means["depth_m"] ** (2 / 3)) ** 2
    return float(np.clip(slopes.iloc[len(slopes) // 2 :].median() if len(slopes) else 0, *SLOPES))


def _substrate(river: ChannelMap) -> Sourced:
    grains = np.zeros(0) if river.grain_m is None else river.grain_m[river.grain_m > 0]
    median_m = max(float(np.median(grains)), 1e-4) if grains.size else USUAL_GRAIN_M
    source = "assumed: gravel and cobble, with a median of 64 mm"
    if grains.size:
        source = f"derived: the mapped grains' median, {1000 * median_m:.3g} mm, with an assumed spread in each patch"
    return Sourced([[median_m * times, finer] for times, finer in GRAIN_SHAPE], source)


def bed_values(channel: GriddedChannel) -> Values:
    river = channel.map
    values = {
        "reach.length_m": Sourced(len(river.east), "derived: the length of the centreline"),
        "channel.slope": Sourced(
            friction_slope(channel),
            f"derived: the friction slope by Manning's equation, with n assumed {MANNING_N}",
        ),
        "channel.substrate": _substrate(river),
    }
    if river.cover is None:
        values["channel.cover"] = Sourced(0.3, "assumed: some wood and boulders, the same everywhere")
    return values


def food_values(width_m: float) -> Values:
    """A wooded river's food web, with clear water."""
    values, clear = wooded_stream(max(width_m, 1)), "assumed: a clear river with few nutrients"
    detritus_g_m2 = FOREST_DETRITUS_G_M2 * values["riparian.cover"].value
    return values | {
        "prey.initial_detritus_g_m2": Sourced(detritus_g_m2, "assumed: a start that suits the canopy"),
        "water.nitrogen_mg_l": Sourced(0.06, clear),
        "water.phosphorus_mg_l": Sourced(0.01, clear),
        "water.turbidity_ntu": Sourced(2.0, clear),
    }
