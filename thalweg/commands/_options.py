"""Options that several commands share, singly or in groups."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from abm.config.settings import parse_value
from foodweb.errors import InputError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace earlier results.")]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]
OptionalOutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write the tables and report.html here.")
]
SeedOption = Annotated[int, typer.Option("--seed", min=0, max=2**63 - 1, help="The seed fixes the result.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting; may be repeated.")
]
PluginOption = Annotated[
    Path | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Run this Python file, and use its rates, fields and agents."
    ),
]
ScenarioArgument = Annotated[str, typer.Argument(help="A built-in scenario's name, or a TOML file.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take groups of options. A group is a parameter whose type is a dataclass.

    Each field of the dataclass is an option on the command line, and has its own entry in `context.params`.
    """
    groups: dict[str, Any] = {}
    options: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            options += inspect.signature(groups[name]).parameters.values()
        else:
            options.append(parameter)

    @wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    signature = inspect.Signature([option.replace(kind=option.KEYWORD_ONLY) for option in options])
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {option.name: option.annotation for option in options}
    return call


def split_pair(pair: str, flag: str) -> tuple[str, str]:
    """`KEY=VALUE` as its two halves."""
    key, equals, text = pair.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {pair}: write it as KEY=VALUE.")
    return key.strip(), text.strip()


def parse_settings(pairs: Sequence[str] | None) -> dict[str, Any]:
    """The `--set` options as dotted keys and values."""
    settings: dict[str, Any] = {}
    for key, text in (split_pair(pair, "--set") for pair in pairs or ()):
        if key in settings:
            raise InputError(f"--set {key} is given twice. Keep one.")
        settings[key] = parse_value(text)
    return settings
