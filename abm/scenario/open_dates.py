"""A mapped river's dates were chosen by nobody, so they give way to those of a flow file that does not cover them."""

import datetime as dt
import os
from collections.abc import Mapping

from abm.config.inheritance import Tables
from abm.scenario.stream import FlowRecord
from foodweb.core.parameters import validated
from foodweb.errors import InputError
from statistical_tools.readers import Upload, read_flow, report_notes

OPEN = "another flow file may move it"
"""The end of the source of a `run.start` or `run.end` that may be moved. Setting the key drops its source."""
_ANY_DAYS = {"long_gaps": "blank", "duplicates": "first", "negative": "zero"}


def with_dates_of_record(tables: Tables) -> Tables:
    """The tables, with the first and last day of `flow.file` for any open date, unless the file covers the run."""
    flow, run, sources = (tables.get(name) for name in ("flow", "run", "sources"))
    if not (isinstance(flow, Mapping) and isinstance(run, Mapping) and isinstance(sources, Mapping)):
        return tables
    keys = [key for key in ("start", "end") if str(sources.get(f"run.{key}")).endswith(OPEN)]
    if not keys or not isinstance(file := flow.get("file"), str | os.PathLike | Upload):
        return tables
    try:
        options = validated(FlowRecord, {**flow, "file": None}).model_copy(update=_ANY_DAYS)
        days = read_flow(file if isinstance(file, Upload) else os.fspath(file), options).frame["date"]
        start, end = (dt.date.fromisoformat(str(run.get(key))) for key in ("start", "end"))
    except (InputError, ValueError):
        return tables  # loading them says what is wrong
    record = {"start": days.iloc[0].date(), "end": days.iloc[-1].date()}
    if record["start"] <= start <= end <= record["end"]:
        return tables
    moved = {"start": start, "end": end} | {key: record[key] for key in keys}
    name = file.name if isinstance(file, Upload) else str(file)
    report_notes(name, [f"The run is from {moved['start']} to {moved['end']}, to suit this record."])
    said = {f"run.{key}": f"derived: the flow record; {OPEN}" for key in keys}
    return {**tables, "run": {**run, **moved}, "sources": {**sources, **said}}
