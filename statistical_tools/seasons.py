"""What the field tools and the model must agree on: the seasons, and the regional rule for water temperature."""

from typing import TypeVar

import numpy as np
import pandas as pd

Values = TypeVar("Values", float, np.ndarray, pd.Series)
FIRST_FALL_DAY = 200
"""Where a survey year divides, for field surveys and simulated censuses alike."""
SUMMER = (7, 8)
"""The months of the summer's mean temperature."""
WATER_AT_FREEZING_AIR_C, WATER_PER_AIR = 5.0, 0.75
"""The WHAT IF report's eq. 2-2, which is a rule for its region."""


def water_temperature(air_c: Values) -> Values:
    """Return stream temperature from `air_c`, both in °C: `5 + 0.75·T_air`, not below 0.

    This is eq. 2-2, after Stefan & Preud'homme (1993).
    """
    return np.maximum(WATER_AT_FREEZING_AIR_C + WATER_PER_AIR * air_c, 0.0)  # type: ignore[return-value]
