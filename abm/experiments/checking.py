"""Checking a design's sets of values: a small design before its first run, a large one mostly as it runs."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from abm.experiments.design import records
from abm.experiments.execution.options import Running, with_progress
from abm.experiments.execution.store import Revised
from abm.experiments.run_table import design_identity
from abm.experiments.variants import Changes, Start, check_since, differences
from abm.scenario.usage import Unused, check_varied, superseded
from foodweb.errors import InputError

MOST_CHECKED_FIRST = 1000
"""Sets in a design that is checked whole before it runs. A check takes 1 to 10 ms."""
_SAMPLE = 100


class CheckedSets:
    """Yields each set's changes to the scenario, or the error that a set checked late has met.

    A set that is checked first, and cannot be run, is refused. `places` name the rows of a user's table.
    """

    def __init__(
        self,
        start: Start,
        sets: pd.DataFrame,
        since: dt.date | None,
        running: Running,
        places: Sequence[str] = (),
    ) -> None:
        self._start, self._sets, self._since = start, sets, since
        self._running, self._places = running, places
        self._varied = Unused(sets.columns)
        check_varied(sets.columns, superseded(start.scenario))
        self._checked = self._check(range(len(sets)) if len(sets) <= MOST_CHECKED_FIRST else _sample(sets))
        self._varied.refuse()
        start.unused.warn()

    def __len__(self) -> int:
        return len(self._sets)

    def __iter__(self) -> Iterator[Changes | InputError]:
        for row, values in enumerate(records(self._sets)):
            try:
                yield self._checked[row] if row in self._checked else self._changes(row, values)
            except InputError as error:
                yield error

    def identity(self) -> dict[str, Any]:
        """What a store must share with these. A large design is known by its values, which need no check."""
        if len(self) <= MOST_CHECKED_FIRST:
            return self._whole_identity()
        columns = {
            key: column.to_numpy() if column.dtype.kind in "iuf" else column.map(str).tolist()
            for key, column in self._sets.infer_objects().items()
        }
        return {"sets": Revised(columns, self._whole_identity)}

    def _whole_identity(self) -> dict[str, Any]:
        if len(self._checked) < len(self):
            self._checked = self._check(range(len(self)))
        return design_identity(self._checked.values())

    def _check(self, rows: Sequence[int]) -> dict[int, Changes]:
        pairs = zip(with_progress(rows, self._running), records(self._sets.iloc[rows]), strict=True)
        return {row: self._changes(row, values) for row, values in pairs}

    def _changes(self, row: int, values: dict[str, Any]) -> Changes:
        try:
            scenario = self._start.variant(values)
            check_since(self._since, scenario)
        except InputError as error:
            places = self._places
            place = places[row * len(places) // len(self)] if places else f"Set {row + 1} of {len(self):,}"
            raise InputError(f"{place}: {error}" if values else str(error)) from None
        self._varied.seen(scenario)
        return list(differences(self._start.scenario, scenario))


def _sample(sets: pd.DataFrame) -> list[int]:
    """Evenly spaced rows, and one for each value of each key; of many numbers, only the least and greatest."""
    rows = set(range(0, len(sets), max(len(sets) // _SAMPLE, 1)))
    for _, column in sets.reset_index(drop=True).infer_objects().items():
        numeric = column.dtype.kind in "iuf"
        distinct = (column if numeric else column.map(str)).drop_duplicates()
        many = numeric and len(distinct) > _SAMPLE
        rows.update((distinct.idxmin(), distinct.idxmax()) if many else distinct.index)
    return sorted(map(int, rows))
