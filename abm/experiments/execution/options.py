"""How and where an experiment runs: the options that all experiments take."""

import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypedDict

from abm.experiments.execution.resuming import resumable_folder
from abm.experiments.execution.runner import Progress, Runner, check_workers
from foodweb.errors import InputError, suggestion
from statistical_tools.writers import write_csv


class Running(TypedDict, total=False):
    """`out` is a folder for the tables and finished runs. `finish(result, folder)` may add files to it.

    `progress` is called after each run, and `checking` after each set that is checked before the runs.
    `fail_fast` raises `RunError` at the first run that fails.
    """

    workers: int | None
    scheduler: str | None
    out: str | os.PathLike[str] | None
    resume: bool
    force: bool
    fail_fast: bool
    progress: Callable[[Progress], None] | None
    checking: Callable[[Progress], None] | None
    finish: Callable[[Any, Path], None] | None


def check_running(running: Running) -> None:
    """Refuse options that are unknown, or that would be ignored."""
    for name in running.keys() - Running.__annotations__.keys():
        hint = "Put dotted keys in `overrides`." if "." in name else suggestion(name, Running.__annotations__)
        raise InputError(f"There is no option {name!r}. {hint}")
    check_workers(running.get("workers"), running.get("scheduler"))
    if running.get("resume") and running.get("out") is None:
        raise InputError("--resume needs --out, the folder that holds the finished runs.")


def with_progress(rows: Sequence[int], running: Running) -> Iterator[int]:
    """Yield the rows to check, and tell `checking` of each when it is done."""
    began = time.monotonic()
    for done, row in enumerate(rows, 1):
        yield row
        if (show := running.get("checking")) is not None:
            show(Progress(done, len(rows), 0, 0, (time.monotonic() - began) / done * (len(rows) - done)))


@contextmanager
def job(
    kind: str,
    identity: Mapping[str, Any],
    shared: Any,
    prepare: Callable[[], object],
    running: Running,
    expected: int = 0,
) -> Iterator[tuple[Runner, Path | None]]:
    """Yield the runner, and with `out` the scratch folder for the results."""
    with ExitStack() as stack:
        store, scratch = None, None
        if (out := running.get("out")) is not None:
            resume, force = running.get("resume", False), running.get("force", False)
            store, scratch = stack.enter_context(
                resumable_folder(Path(out), kind, identity, resume=resume, force=force)
            )
        runner = Runner(
            shared,
            workers=running.get("workers"),
            scheduler=running.get("scheduler"),
            prepare=prepare,
            store=store,
            progress=running.get("progress"),
            expected=expected,
        )
        yield stack.enter_context(runner), scratch


def finish(result: Any, scratch: Path, running: Running, tables: Sequence[str] = ()) -> None:
    """Write the result's `tables`, and let the caller add its own files."""
    for name in tables:
        write_csv(scratch / f"{name}.csv", getattr(result, name))
    if (add_files := running.get("finish")) is not None:
        add_files(result, scratch)
