"""What every command of many runs shares: its options, its progress bar, and what it says when stopped."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thalweg.commands._console import say

if TYPE_CHECKING:
    from abm.experiments.execution.runner import Progress

FAILED_RUNS_EXIT = 1
INTERRUPTED_EXIT = 130
_LOG_EVERY_S = 30
_LOG_CHECKS_EVERY_S = 5

WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="Processes to run in. By default one for a small job, else one a core."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
ResumeOption = Annotated[bool, typer.Option("--resume", help="Go on from the runs that --out already holds.")]


class Display:
    """The `progress` callback, with `checking` beside it: a bar on a terminal, or else a line now and then."""

    def __init__(self, label: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn
        from rich.progress import Progress as Bar

        console = Console(stderr=True)
        columns = (
            TextColumn("{task.fields[label]}", markup=False),
            BarColumn(),
            TextColumn("{task.description}"),
        )
        self.bar = Bar(*columns, console=console, transient=True, disable=not console.is_terminal)
        self.finished = 0
        self._label = label
        self._task = self.bar.add_task("", total=None, label=label)
        self._logged = time.monotonic()

    def __call__(self, now: "Progress") -> None:
        self.finished = now.done - now.failed
        self._show(self._label, now, _LOG_EVERY_S)

    def checking(self, now: "Progress") -> None:
        self._show("Checking sets", now, _LOG_CHECKS_EVERY_S)

    def _show(self, label: str, now: "Progress", every_s: float) -> None:
        self.bar.update(
            self._task, completed=now.done, total=now.total, description=describe(now), label=label
        )
        if self.bar.disable and time.monotonic() - self._logged > every_s:
            self._logged = time.monotonic()
            say(f"{label}: {describe(now)}")


@contextmanager
def running(label: str, out: Path | None = None) -> Iterator[Display]:
    """Show progress. Ctrl-C ends the command with advice on resuming into `out`, a `RunError` with its reason."""
    from abm.experiments.execution.runner import RunError

    display = Display(label)
    kept = f" The finished runs are kept in {out}: repeat the command with --resume to go on."
    try:
        with display.bar:
            yield display
    except KeyboardInterrupt:
        say("Stopped." + (kept if out and display.finished else ""))
        raise typer.Exit(INTERRUPTED_EXIT) from None
    except RunError as error:
        say(f"Error: {error}")
        if out and display.finished:
            say(kept.strip())
        raise typer.Exit(FAILED_RUNS_EXIT) from None


def describe(now: "Progress") -> str:
    """Such as "120 of 400, 2 failed, about 3 min left"."""
    parts = [f"{now.done:,} of {now.total:,}"] + [f"{now.failed:,} failed"] * (now.failed > 0)
    if now.done == now.total:
        parts.append("finishing")
    elif (left := now.seconds_left) is not None:
        span = (
            f"{left:.0f} s"
            if left < 90
            else f"{left / 60:.0f} min"
            if left < 5400
            else f"{left / 3600:.1f} h"
        )
        parts.append(f"about {span} left")
    return ", ".join(parts)
