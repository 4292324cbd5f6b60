"""Each patch's depth and velocity, from the day's flow."""

import math
from enum import IntEnum

import numpy as np

from abm.state.world import Channel, Patches, Row, indices, patch_at
from foodweb.core.compiled import kernel
from foodweb.hydraulics import bed_profile, bracket, mean_velocity, parabolic_profile

NARROWEST_M = 1.02
"""Running water always covers the centre of at least one patch of each cross-section."""
SHALLOWEST_M = 0.005
"""Between a table's flows, a patch with less water than this is dry."""
SIDE_WIDTH_EXPONENT, SIDE_DEPTH_EXPONENT = 0.5, 0.35
"""A side channel's size goes with these powers of its share of the flow; assumed, to suit the Twisp's curves."""


class Form(IntEnum):
    """How the water is spread over the grid."""

    STRAIGHT = 0
    UNIFORM = 1
    POOL_RIFFLE = 2
    TABLE = 3


@kernel
def spread_water(rows: tuple[int, int], channel: Channel, patches: Patches, today: Row) -> None:
    """Wet and dry the cross-sections in a range of `x`."""
    first, last = patch_at(rows[0], 0, patches.width), patch_at(rows[1], 0, patches.width) - 1
    if channel.form == Form.TABLE.value:
        _from_table(first, last, channel, patches, today.flow_m3s)
    elif channel.form == Form.POOL_RIFFLE.value:
        for x in range(rows[0], rows[1]):
            _pool_riffle_section(x, channel, patches, today)
    else:
        _straight_section(rows[0], channel, patches, today)
        for field in (patches.depth_m, patches.velocity_ms):
            _repeat(field[first:last], patches.width + 1)
        _repeat(patches.wet[first:last], patches.width + 1)


@kernel(inline=True)
def _repeat(field: np.ndarray, filled: int) -> None:
    """Fill a field with copies of its first `filled` values, doubling them each time."""
    while filled < len(field):
        rest = field[filled : 2 * filled]
        for i in range(len(rest)):
            rest[i] = field[i]
        filled *= 2


@kernel(inline=True)
def _across(y: int, centre_m: float, width_m: float) -> float:
    """How far a patch's centre lies from one wetted edge to the other; it is wet between 0 and 1."""
    return (y + 0.5 - centre_m) / max(width_m, NARROWEST_M) + 0.5 if width_m > 0.0 else -1.0


@kernel(inline=True)
def _straight_section(x: int, channel: Channel, patches: Patches, today: Row) -> None:
    """The published channel: centred, of even depth, and fastest in the middle unless it is uniform."""
    mean = mean_velocity(today.flow_m3s, today.width_m, today.depth_m)
    for y in range(patches.width):
        patch, across = patch_at(x, y, patches.width), _across(y, channel.centre_m[x], today.width_m)
        wet = 0.0 < across < 1.0
        profile = parabolic_profile(across) if channel.form == Form.STRAIGHT.value else 1.0
        patches.wet[patch] = wet
        patches.depth_m[patch], patches.velocity_ms[patch] = (
            (today.depth_m, mean * profile) if wet else (0.0, 0.0)
        )


@kernel(inline=True)
def _pool_riffle_section(x: int, channel: Channel, patches: Patches, today: Row) -> None:
    """A section with its own mean depth, which carries the whole flow at velocities that go as √depth."""
    first, depth = patch_at(x, 0, patches.width), patches.depth_m
    wet, total = 0, 0.0
    for y in range(patches.width):
        across = _across(y, channel.centre_m[x], today.width_m * channel.widening[x])
        depth[first + y] = bed_profile(across, channel.deepest[x]) if 0.0 < across < 1.0 else 0.0
        wet += depth[first + y] > 0.0
        total += depth[first + y]
    scale = today.depth_m * channel.deepening[x] * wet / total if wet else 0.0
    for y in range(patches.width):
        depth[first + y] *= scale

    if today.side_share > 0.0 and not math.isnan(channel.side_centre_m[x]):
        side_width = today.width_m * today.side_share**SIDE_WIDTH_EXPONENT
        deepest_m = 1.5 * today.depth_m * today.side_share**SIDE_DEPTH_EXPONENT
        for y in range(patches.width):
            side_depth = deepest_m * bed_profile(_across(y, channel.side_centre_m[x], side_width), 0.5)
            depth[first + y] = max(depth[first + y], side_depth)

    conveyance = 0.0
    for patch in indices(first, first + patches.width):
        patches.wet[patch], patches.velocity_ms[patch] = depth[patch] > 0.0, math.sqrt(depth[patch])
        conveyance += depth[patch] * patches.velocity_ms[patch]
    for patch in indices(first, first + patches.width):
        patches.velocity_ms[patch] *= today.flow_m3s / conveyance if wet and conveyance > 0.0 else 0.0


@kernel(inline=True)
def _from_table(first: int, last: int, channel: Channel, patches: Patches, flow_m3s: float) -> None:
    """Straight lines between the table's flows. With no flow at all, the channel is dry."""
    low, high, weight = bracket(channel.table_flows_m3s, flow_m3s)
    depths, velocities = channel.table_depth_m, channel.table_velocity_ms
    for patch in indices(first, last):
        depth = (1.0 - weight) * depths[low, patch] + weight * depths[high, patch]
        velocity = (1.0 - weight) * velocities[low, patch] + weight * velocities[high, patch]
        wet = depth >= SHALLOWEST_M and flow_m3s > 0.0
        patches.wet[patch] = wet
        patches.depth_m[patch], patches.velocity_ms[patch] = (depth, velocity) if wet else (0.0, 0.0)
