"""The Twisp River's published inputs, as tables of a grid scenario. They are kept once, with the whole-reach site."""

from pathlib import Path
from typing import Any

import foodweb
from abm.config.curves import with_files_read
from statistical_tools.readers import read_toml


def twisp_inputs() -> dict[str, Any]:
    """Flow, temperature, water and channel of the built-in whole-reach site."""
    path = Path(foodweb.__file__).parent / "data" / "twisp.toml"
    site = with_files_read(read_toml(path), path.parent, path.name)
    water, main = site["water"], site["main"]
    return {
        "flow": {"by_day_m3s": water.pop("flow_m3s")},
        "temperature": {"by_day_c": water.pop("water_temp_c")},
        "water": water | {"shade": main["shade"]},
        "channel": {
            "slope": main["slope"],
            "substrate": main["substrate"],
            "width_by_flow_m": main["width_m"],
            "depth_by_flow_m": main["depth_m"],
        },
    }
