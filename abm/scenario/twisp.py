"""The Twisp River's published inputs, as tables of a grid scenario. They are kept once, with the whole-reach site."""

from typing import Any

from abm.reach import load_site
from foodweb.curves import Curve


def twisp_inputs() -> dict[str, Any]:
    """Flow, temperature, water and channel of the built-in whole-reach site."""
    site = load_site("twisp")
    water, main = site.water, site.main
    seasonal = ("light_mol_m2_d", "turbidity_ntu", "nitrogen_mg_l", "phosphorus_mg_l", "air_temp_c")
    return {
        "flow": {"by_day_m3s": _points(water.flow_m3s)},
        "temperature": {"by_day_c": _points(water.water_temp_c)},
        "water": {name: _points(getattr(water, name)) for name in seasonal} | {"shade": _points(main.shade)},
        "channel": {
            "slope": main.slope,
            "substrate": _points(main.substrate),
            "width_by_flow_m": _points(main.width_m),
            "depth_by_flow_m": _points(main.depth_m),
        },
    }


def _points(curve: Curve) -> list[list[float]]:
    return [list(point) for point in zip(curve.x, curve.y, strict=True)]
