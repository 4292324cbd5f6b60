"""A scenario's bed and each day's water. The last are kept, since replicates and a calibration's runs share them."""

from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from abm.patches.bed import build_bed
from abm.patches.water_level import Water, daily_water
from abm.scenario.schema import Scenario
from abm.scenario.series import natural_flow
from abm.state.world import Bed

_last: dict[Any, tuple[Bed, Water]] = {}


def bed_and_water(scenario: Scenario) -> tuple[Bed, Water]:
    """Both are read-only. They are worked out from the key's own sections, so no other can change them."""
    run = SimpleNamespace(start=scenario.run.start, end=scenario.run.end, days=scenario.run.days)
    stream: Any = SimpleNamespace(
        run=run, reach=scenario.reach, channel=scenario.channel, flow=scenario.flow, actions=scenario.actions
    )
    sections = (stream.reach, stream.channel, stream.flow, *stream.actions)
    key = (run.start, run.end, *(section.model_dump_json() for section in sections))
    with suppress(KeyError):
        return _last[key]
    bed = build_bed(stream, natural_flow(stream))
    water = daily_water(stream, bed)
    for member in (*bed, *water):
        if isinstance(member, np.ndarray):
            member.flags.writeable = False
    _last.clear()
    _last[key] = bed, water
    return bed, water
