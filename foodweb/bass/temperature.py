"""How feeding, growth and survival respond to water temperature."""

import math

import numpy as np
from numpy.typing import ArrayLike

from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

HEAT_STRESS_C = 2.0  # deaths begin this far below the lethal temperature
LARGEST_GROWTH_SCALE = 5.0  # no fish makes up in a few days for a site that is far too cold or too hot


@kernel
def temperature_response(temp_c: float, s: SpeciesRecord) -> float:
    """`exp(βT)·(1 − T/T2)^(β(T2 − T1))` (B-6) over its peak: 1 at the optimum T1, 0 from the lethal T2 up."""
    if temp_c >= s.lethal_temp_c:
        return 0.0
    span = s.lethal_temp_c - s.optimum_temp_c
    falling = span * math.log((s.lethal_temp_c - temp_c) / span)
    return math.exp(s.temp_coefficient * (temp_c - s.optimum_temp_c + falling))


def growth_scale(water_temp_c: ArrayLike, s: SpeciesRecord) -> float:
    """The factor that makes the temperature response average 1 over a site's daily temperatures."""
    mean = np.mean([temperature_response(temp, s) for temp in np.ravel(water_temp_c).astype(float)])
    return 1 / max(float(mean), 1 / LARGEST_GROWTH_SCALE)


@kernel
def heat_survival(temp_c: float, s: SpeciesRecord) -> float:
    """Share that survives a day: 1 until `HEAT_STRESS_C` below the lethal temperature, 0 from it up."""
    stress = min(max(1 - (s.lethal_temp_c - temp_c) / HEAT_STRESS_C, 0.0), 1.0)
    return 1 - stress * stress * stress
