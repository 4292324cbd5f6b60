"""What every command of many runs shares: its options, its progress bar, and what it says when stopped."""

import time
from collections.abc import Callable, Iterator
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


@contextmanager
def running(label: str, out: Path | None = None) -> Iterator[Callable[["Progress"], None]]:
    """Yield a `Runner`'s `progress` callback: a bar on a terminal, and otherwise a line now and then.

    Ctrl-C ends the command with advice on resuming into `out`, and a `RunError` with its reason.
    """
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bar

    from abm.experiments.execution.runner import RunError

    console, logged, finished = Console(stderr=True), time.monotonic(), 0
    columns = TextColumn(label, markup=False), BarColumn(), TextColumn("{task.description}")
    bar = Bar(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("", total=None)

    def show(now: "Progress") -> None:
        nonlocal logged, finished
        finished = now.done - now.failed
        bar.update(task, completed=now.done, total=now.total, description=describe(now))
        if not console.is_terminal and time.monotonic() - logged > _LOG_EVERY_S:
            logged = time.monotonic()
            say(f"{label}: {describe(now)}")

    try:
        with bar:
            yield show
    except KeyboardInterrupt:
        kept = f" The finished runs are kept in {out}: repeat the command with --resume to go on."
        say("Stopped." + (kept if out and finished else ""))
        raise typer.Exit(INTERRUPTED_EXIT) from None
    except RunError as error:
        say(f"Error: {error}")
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
