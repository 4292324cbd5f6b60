"""Putting an uploaded flow record into a scenario."""

import warnings

from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from foodweb.errors import InputError, InputWarning
from server.limits import MOST_UPLOAD_BYTES
from statistical_tools.readers import SeriesOptions, Upload, read_flow


def with_flow(scenario: Scenario, upload: Upload, unit: str | None) -> Scenario:
    """The scenario on a file's flow. A run that the file does not cover moves to the file's dates."""
    if len(upload.data) > MOST_UPLOAD_BYTES:
        raise InputError(
            f"{upload.name} is larger than the page's limit of {MOST_UPLOAD_BYTES // 10**6} MB. "
            "Name it as flow.file in a scenario file instead."
        )
    dates = read_flow(upload, SeriesOptions(unit=unit, long_gaps="blank")).frame["date"]
    first, last = dates.iloc[0].date(), dates.iloc[-1].date()
    changes: dict[str, object] = {"flow.file": upload, "flow.unit": unit}
    if first <= scenario.run.start and scenario.run.end <= last:
        return load_scenario(scenario, changes)
    moved = load_scenario(scenario, changes | {"run.start": first, "run.end": last})
    warnings.warn(f"The run now follows the file's dates, {first} to {last}.", InputWarning, stacklevel=2)
    return moved
