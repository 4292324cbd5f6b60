"""The options and remarks that the commands which simulate a scenario share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from abm.config.settings import parse_value
from foodweb.errors import InputError
from thalweg.commands._console import say
from thalweg.commands._options import ForceOption, PluginOption, SetOption, parse_settings
from thalweg.commands._running import FAILED_RUNS_EXIT, ResumeOption, SchedulerOption, WorkersOption

if TYPE_CHECKING:
    import pandas as pd

    from abm.scenario.schema import Scenario

START_HELP = "A built-in scenario's name, a scenario file, a checkpoint or an experiment file."
ScenarioSeedOption = Annotated[
    int | None, typer.Option("--seed", metavar="N", help="Fixes the result. Default: the scenario's, or 1.")
]


@dataclass
class ExperimentFlags:
    """The options of `batch`, `compare`, `sensitivity` and `flow-study`."""

    seed: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The first replicate's seed, which fixes the rest. Default: the scenario's, or 1.",
        ),
    ] = None
    settings: SetOption = None
    plugin: PluginOption = None
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Summarise only the days from this one on.")
    ] = None
    workers: WorkersOption = None
    scheduler: SchedulerOption = None
    resume: ResumeOption = False
    force: ForceOption = False
    fail_fast: Annotated[bool, typer.Option("--fail-fast", help="Stop at the first run that fails.")] = False

    def arguments(self) -> dict[str, Any]:
        """The same, as the experiments' functions take them."""
        given = dict(vars(self))
        return {"overrides": parse_settings(given.pop("settings")), **given}


def from_first_day(
    name: str, settings: Sequence[str] | None, seed: int | None, plugin: Path | None
) -> "Scenario":
    """The scenario with its `run.seed` settled, for a command that cannot start from a checkpoint."""
    from abm.experiments.variants import Start

    start = Start(name, parse_settings(settings), plugin=plugin)
    if start.checkpoint:
        raise InputError(
            f"{name} is a checkpoint, but this command starts on a run's first day. Give it a scenario."
        )
    return start.alone(seed)


def split_commas(text: str) -> list[str]:
    """The parts between commas, leaving whole what is in brackets or double quotes."""
    parts, depth, quoted = [""], 0, False
    for letter in text:
        quoted ^= letter == '"'
        depth += 0 if quoted else (letter in "[{") - (letter in "]}")
        if letter == "," and not depth and not quoted:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]


def names(options: Sequence[str] | None) -> list[str] | None:
    """The names in an option that may be repeated, or hold several between commas."""
    return [name for option in options for name in split_commas(option)] if options else None


def listed_value(text: str) -> Any:
    """`parse_value`, which also takes a number written as `.05`, so that it is tabled and plotted as one."""
    return float(text) if re.fullmatch(r"[-+]?\.\d+", text) else parse_value(text)


def numbers(text: str) -> list[Any] | None:
    """`1:2:3` as its numbers, or None if it is anything else."""
    values = [listed_value(part.strip()) for part in text.split(":")]
    return values if len(values) > 1 and all(type(value) in (int, float) for value in values) else None


def parse_ranges(options: Sequence[str] | None, flag: str) -> dict[str, list[float] | None]:
    """Each `KEY=LOW:HIGH`, and each `KEY` alone with None."""
    ranges: dict[str, list[float] | None] = {}
    for option in names(options) or ():
        key, equals, text = (part.strip() for part in option.partition("="))
        if key in ranges:
            raise InputError(f"{flag} {key} is given twice. Keep one.")
        ranges[key] = numbers(text)
        if equals and len(ranges[key] or ()) != 2:
            raise InputError(
                f"{flag} {option}: write it as KEY=LOW:HIGH, or KEY alone for its plausible range."
            )
    return ranges


def conclude(runs: "pd.DataFrame | None", out: Path | None) -> None:
    """Say where the results are, and end with an exit code of 1 if any run failed."""
    say(
        f"The report is {out / 'report.html'}"
        if out
        else "Add --out DIR for every table and a report with plots."
    )
    if runs is not None and len(failed := runs[runs["error"] != ""]):
        first = failed.iloc[0]
        say(f"{len(failed):,} of {len(runs):,} runs failed, first run {first['run']}: {first['error']}")
        if out:
            say(f"{out / 'runs.csv'} has each reason. --resume tries those runs again.")
        raise typer.Exit(FAILED_RUNS_EXIT)
