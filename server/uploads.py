"""Files sent from the page: what each is, how to read it, and the readers' messages in the page's own terms."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from abm.engine.checkpoint import SUFFIX, checkpoint_in
from abm.scenario.fishes import Census
from abm.scenario.loading import uploaded_scenario
from foodweb.errors import InputError, InputWarning
from server.limits import MOST_UNPACKED_BYTES, check_upload
from server.stream import RECORDS, SURVEYS, Input, Stream
from statistical_tools.readers import ReadOptions, SeriesOptions, Upload, read_table

KINDS = {"flow": "Flow", "temperature": "Water temperature", SURVEYS: "Fish surveys"}
LABELS = {
    "unit": "Unit",
    "species": "Species",
    "surveyed_length_m": "Length surveyed, m",
    "start_fish": "Start with the surveyed fish",
    "site": "Site",
    "code": "Species code in the file",
    "column": "Column of values",
    "date_column": "Column of dates",
    "columns": "Column names",
    "area_km2": "Drainage area, km²",
    "max_gap_days": "Longest gap to fill, days",
    "long_gaps": "Longer gaps",
    "duplicates": "Repeated dates",
    "negative": "Negative flows",
    "min_flow_m3s": "Least flow, m³/s",
    "spring_cutoff_mm": "Least adult in spring, mm",
    "fall_cutoff_mm": "Least adult in fall, mm",
    "passes": "Passes",
    "survey_days": "Days in a survey",
    "every_survey": "Keep every survey",
    "date_order": "Order of dates",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "delimiter": "Separator",
    "encoding": "Text encoding",
}
_ALWAYS_SHOWN = ("unit", "species", "surveyed_length_m", "start_fish")
_UNITS = {"flow": ["m3/s", "cfs", "L/s", "ML/d", "mm/day"], "temperature": ["C", "F"]}
_FLOW_ONLY = ("area_km2", "negative", "min_flow_m3s")
_KEYS = "|".join(sorted(LABELS, key=len, reverse=True))
_IN_PAGE_TERMS = (
    (
        r"species: species\.\w+: (Unknown species .*?) `thalweg species` lists.*",
        r"\1 Give its full name as census.species, and the file's name for it as census.code.",
    ),
    (r"Give it to `thalweg removal`, or name it as census.file", f"Set “Holds” to {KINDS[SURVEYS]}"),
    (r"the record in (flow|temperature)\.\w+ covers", r"The scenario's own \1 record covers"),
    (r"as sculpin.usual_flow_m3s\. To keep .*", "as the usual flow after spawning. Settings can change it."),
    (r"Cover them with --set .*", "Under Data, set the run's dates, and add a flow file of those years."),
    (r"Give --surveys a file", "Under Data, add a file"),
    (r"(Add|Use) --start-fish", f"Load the surveys with “{LABELS['start_fish']}”"),
    (r" \(--(set|species) [^)]*\)", ""),
    (r"name it with --species", f"give it as “{LABELS['species']}”"),
    (r"Name at most \d+ with --fit, or add surveys or targets", "Add surveys"),
    (r"Raise --runs(, or narrow the ranges)?", "thalweg calibrate can search for longer"),
    (
        r"Change run.start and run.end, or set (\w+).file to a longer record",
        r"Load a \1 file of those dates first, or change the dates",
    ),
    (r"(?:census\.)?(?:columns )?\(--column (\w+=[^)]*)\)", rf"“{LABELS['columns']}” (\1)"),
)


def _fields(kind: str) -> dict[str, Any]:
    declared = (Census if kind == SURVEYS else SeriesOptions).model_fields
    return {
        key: declared[key] for key in LABELS if key in declared and (kind == "flow" or key not in _FLOW_ONLY)
    }


def forms() -> list[dict[str, Any]]:
    """For each kind of data file, the settings that say how to read it."""
    return [
        {
            "kind": kind,
            "title": title,
            "fields": [_field(kind, key, one) for key, one in _fields(kind).items()],
        }
        for kind, title in KINDS.items()
    ]


def _field(kind: str, key: str, declared: Any) -> dict[str, Any]:
    types = (declared.annotation, *get_args(declared.annotation))
    choices = [choice for one in types if get_origin(one) is Literal for choice in get_args(one)]
    return {
        "name": key,
        "label": LABELS[key],
        "help": "Such as length_mm=SL, date=Day" if key == "columns" else declared.description,
        "type": "checkbox" if bool in types else "number" if int in types or float in types else "text",
        "choices": _UNITS[kind] if key == "unit" else [choice for choice in choices if choice != "blank"],
        "more": key not in _ALWAYS_SHOWN,
    }


def data_input(kind: str, upload: Upload, options: Mapping[str, Any]) -> Input:
    """A file of data with its form. Nothing but the form's own keys is taken, so none can name another file."""
    check_upload(upload)
    if kind not in KINDS or (unknown := options.keys() - _fields(kind).keys()):
        raise InputError(f"{upload.name} cannot be read with {min(unknown) if kind in KINDS else kind!r}.")
    given = {key: value for key, value in options.items() if value not in ("", None) and value is not False}
    if isinstance(text := given.get("columns"), str):
        pairs = [part.split("=", 1) for part in text.split(",")]
        if any(len(pair) < 2 for pair in pairs):
            raise InputError(f"Write “{LABELS['columns']}” as ours=theirs, such as length_mm=SL, date=Day.")
        given["columns"] = {ours.strip(): theirs.strip() for ours, theirs in pairs}
    return Input(upload, given)


def stream_in(uploads: Sequence[Upload], *, any_size: bool = False) -> Stream | None:
    """The scenario or checkpoint among some files, if there is one. A scenario may name the others."""
    for upload in () if any_size else uploads:
        check_upload(upload)
    streams = [one for one in uploads if one.name.lower().endswith((".toml", ".toml.txt", SUFFIX))]
    if len(streams) > 1:
        raise InputError(f"Open one stream at a time, not both {streams[0].name} and {streams[1].name}.")
    if streams and streams[0].name.lower().endswith(SUFFIX):
        checkpoint = checkpoint_in(io.BytesIO(streams[0].data), streams[0].name, MOST_UNPACKED_BYTES)
        return Stream(checkpoint.scenario, checkpoint)
    return Stream(uploaded_scenario(streams[0], {one.name: one for one in uploads})) if streams else None


def likely_kind(upload: Upload) -> str:
    """What a table seems to hold, for the user to confirm."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            table = read_table(upload, options=ReadOptions())
            if table.has("adults") or any(re.search("length|species|pass", name) for name in table.columns):
                return SURVEYS
        except InputError:
            pass
        for kind, read in RECORDS.items():
            try:
                read(upload, SeriesOptions(long_gaps="blank", duplicates="first"))
                return kind
            except InputError as error:
                if "looks like a fish survey" in str(error):
                    return SURVEYS
    return "temperature" if re.search("temp|logger", upload.name.lower()) else "flow"


def in_page_terms(message: str) -> str:
    """A message that names the page's fields where it named flags or a scenario's keys."""
    for pattern, words in _IN_PAGE_TERMS:
        message = re.sub(pattern, words, message)
    flagged = rf"\b(?:(?:census|flow|temperature)\.)?({_KEYS}) \(--[^)]*\)"
    keyed = rf"\b(?:census|flow|temperature)\.({_KEYS})\b"
    assigned = rf"(?<=set )({_KEYS})(?= = )"
    for pattern in (flagged, keyed, assigned):
        message = re.sub(pattern, lambda found: f"“{LABELS[found[1]]}”", message)
    return message
