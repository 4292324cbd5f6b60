"""A piecewise-linear curve that holds its end values: rating curves, grain sizes, seasons."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from foodweb.errors import InputError, InputWarning


@dataclass(frozen=True)
class Curve:
    """Straight lines between points whose `x` rises. Build one from a user's input with `from_points`."""

    x: tuple[float, ...]
    y: tuple[float, ...]

    @classmethod
    def from_points(
        cls, points: Any, *, name: str = "", x_name: str = "flow", most: float = math.inf
    ) -> Self:
        """Check `[[x, y], ...]`, with no `x` below 0 and each `y` from 0 to `most`.

        `name` begins any message, and `x_name` is what it calls an `x`.
        """
        start = f"{name}: " if name else ""
        rows = points.tolist() if isinstance(points, np.ndarray) else points
        if not _is_list(rows) or not rows:
            raise InputError(f"{start}should be a list of points, such as [[0, 0], [1.5, 0.2]].")
        for number, point in enumerate(rows, 1):
            if not (_is_list(point) and len(point) == 2 and all(map(_is_number, point))):
                raise InputError(
                    f"{start}point {number} is {str(point)[:40]}, but should be two numbers: [{x_name}, value]."
                )
            if point[0] < 0:
                raise InputError(f"{start}point {number} has {x_name} {point[0]:g}, but none can be below 0.")
            if not 0 <= point[1] <= most:
                allowed = f"between 0 and {most:g}" if most < math.inf else "0 or more"
                raise InputError(
                    f"{start}point {number} has the value {point[1]:g}, but should be {allowed}."
                )
        for number, (before, after) in enumerate(pairwise(rows), 2):
            if after[0] <= before[0]:
                raise InputError(
                    f"{start}point {number} is out of order: its {x_name}, {after[0]:g}, follows {before[0]:g}. "
                    f"List the points by rising {x_name}, each {x_name} once."
                )
        return cls(tuple(float(x) for x, _ in rows), tuple(float(y) for _, y in rows))

    def __call__(self, x: ArrayLike) -> NDArray[np.float64]:
        """The curve's values at `x`; beyond an end, the value at that end."""
        return np.asarray(np.interp(np.asarray(x, dtype=float), self.x, self.y))

    def warn_beyond(self, x: ArrayLike, name: str, *, x_name: str = "flow", unit: str = "m³/s") -> None:
        """Warn if any of `x` lies beyond the curve's ends. A single point is a constant, and has no ends."""
        values = np.asarray(x, dtype=float)
        beyond = values[(values < self.x[0]) | (values > self.x[-1])]
        if beyond.size and len(self.x) > 1:
            furthest = beyond.max() if beyond.max() > self.x[-1] else beyond.min()
            warnings.warn(
                f"{name} covers a {x_name} of {self.x[0]:g} to {self.x[-1]:g} {unit}, but {beyond.size:,} of "
                f"{values.size:,} days lie beyond it, as far as {furthest:.3g}. The value at its end is used "
                "there; add points to extend it.",
                InputWarning,
                stacklevel=2,
            )


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < math.inf
