"""A scenario as the text of a TOML file that stands alone: every value, and all the data that it read."""

import textwrap
from collections.abc import Mapping
from typing import Any

import tomli_w

from abm.scenario.files import READ_FROM_FILE
from abm.scenario.schema import Scenario
from foodweb.core.parameters import Declaration, Section

_WIDTH = 110
_EXAMPLES = {
    "flow.file": '"gauge.csv"',
    "temperature.file": '"logger.csv"',
    "channel.file": '"hydraulics.csv"',
    "census.file": '"survey.csv"',
    "sculpin.initial_lengths_mm": "[45, 52, 60]",
}


def scenario_text(scenario: Scenario, *, comments: bool = True) -> str:
    """TOML that loads as the same scenario. Comments give each key's meaning, unit, bounds and source."""
    declared = {item.key: item for item in scenario.declarations()} if comments else {}
    lines = [_assignment(key, getattr(scenario, key)) for key in ("format", "name", "description")]
    for name, value in scenario:
        if isinstance(value, Section):
            lines += _section(name, name, value, declared)
    for label, population in scenario.species.items():
        lines += _section(f"species.{_key(label)}", f"species.{label}", population, declared)
    for action in scenario.actions:
        values = {"kind": action.kind} | action.model_dump(exclude_none=True)
        lines += ["", "[[actions]]", *(_assignment(key, value) for key, value in values.items())]
    lines += ["", "[sources]", *(_assignment(key, text) for key, text in scenario.sources.items())]
    return "\n".join(lines) + "\n"


def _section(header: str, prefix: str, section: Section, declared: Mapping[str, Declaration]) -> list[str]:
    lines = ["", *(_comment(type(section).__doc__ or "") if declared else []), f"[{header}]"]
    for key, value in section.model_dump().items():
        dotted = f"{prefix}.{key}"
        unset = value is None or value == type(section).model_fields[key].default == []
        if key in READ_FROM_FILE.get(prefix, ()) or (unset and not (declared and dotted in _EXAMPLES)):
            continue
        if dotted in declared:
            lines += _comment(_described(declared[dotted]))
        lines.append(f"# {key} = {_EXAMPLES[dotted]}" if unset else _assignment(key, value))
    return lines


def _described(item: Declaration) -> str:
    unit = f", {item.unit}" if item.unit else ""
    bounds = f"; {item.bounds[0]:g} to {item.bounds[1]:g}" if item.bounds else ""
    source = f" [{item.grade}: {item.source}]" if item.grade else ""
    replaces = " (it replaces the data below)" if item.key.endswith(".file") else ""
    return f"{item.meaning}{unit}{bounds}{replaces}{source}"


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(" ".join(printable.split()), _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _assignment(key: str, value: Any) -> str:
    line = f"{_key(key)} = {_inline(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    rows = ["   "]
    for item in map(_inline, value):
        if len(rows[-1]) + len(item) >= _WIDTH and rows[-1].strip():
            rows.append("   ")
        rows[-1] += f" {item},"
    return "\n".join([f"{_key(key)} = [", *rows, "]"])


def _inline(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_inline(v)}" for k, v in value.items() if v is not None) + " }"
    return repr(value) if type(value) is float else tomli_w.dumps({"v": value})[4:-1]
