"""Tables as the page gets them."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def rows_of(columns: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """Columns as plain records, sooner than a DataFrame gives them."""
    lists = {name: column.tolist() for name, column in columns.items()}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
