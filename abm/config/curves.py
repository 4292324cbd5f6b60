"""A curve as a setting: `[[x, y], ...]`, or one number for a constant."""

from typing import Any

from foodweb.core.curves import Curve


def checked_curve(value: Any, x_name: str, least: float, most: float, last_day: int) -> Curve:
    """The curve against `x_name`, with values from `least` to `most`, or else a `ValueError` for pydantic."""
    if isinstance(value, int | float):
        if isinstance(value, bool) or not least <= value <= most:
            raise ValueError(f"should be a number between {least:g} and {most:g}")
        return Curve((1.0,), (float(value),))
    curve = Curve.from_points(value, x_name=x_name, least=least, most=most)
    if x_name == "day" and not 1 <= curve.x[0] <= curve.x[-1] <= last_day:
        raise ValueError(
            f"days run from 1 to {last_day}, but these run from {curve.x[0]:g} to {curve.x[-1]:g}"
        )
    if x_name == "grain size" and list(curve.y) != sorted(curve.y):
        raise ValueError("the share of the bed finer than a size cannot fall as the size rises")
    return curve


def points_of(curve: Curve) -> list[list[float]]:
    """A curve as a file holds it."""
    return [list(point) for point in zip(curve.x, curve.y, strict=True)]
