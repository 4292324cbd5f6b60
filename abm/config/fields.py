"""How a patch field or a fish column is declared."""

from typing import NamedTuple

import numpy as np


class Field(NamedTuple):
    """A value for each patch or each fish.

    One that is `shown` is a layer, or a column of `fish()`. A layer with `colours`, light to dark, can be drawn in
    the browser, and users may set one that is `writable`, from 0 to `most`. One that is not `saved` lasts a day.
    """

    meaning: str
    unit: str = ""
    kind: str = "f8"
    default: float = 0
    saved: bool = True
    shown: bool = False
    writable: bool = False
    most: float = 1e12
    colours: tuple[str, ...] = ()
    food_web_only: bool = False
    copies: int = 0

    def new(self, rows: int) -> np.ndarray:
        """An array at the default. Zeros take no memory until they are used."""
        shape = (self.copies, rows) if self.copies else rows
        return np.full(shape, self.default, self.kind) if self.default else np.zeros(shape, self.kind)
