"""Checks and wording that the site tools share."""

import math
import warnings

from foodweb.errors import InputError, InputWarning


def within(name: str, value: float, lowest: float, highest: float, unit: str = "") -> float:
    """The value, refused unless it is a number from `lowest` to `highest`."""
    if not (math.isfinite(value) and lowest <= value <= highest):
        raise InputError(
            f"{name} is {value:g}. Give a value from {lowest:g} to {highest:g} {unit}".strip() + "."
        )
    return float(value)


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
