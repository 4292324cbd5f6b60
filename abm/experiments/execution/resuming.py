"""The results folder of a job that can be resumed."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from abm.experiments.execution.store import Store, StoreInUseError
from foodweb.errors import InputError, warn
from statistical_tools.writers import PARTIAL, results_folder, writing_to

STORE = "finished-runs.sqlite"
_UNLOCKED_SCRATCH = ".thalweg-*-*.partial"  # of earlier releases; results_folder clears its own


@contextmanager
def resumable_folder(
    folder: Path, kind: str, identity: Mapping[str, Any], *, resume: bool = False, force: bool = False
) -> Iterator[tuple[Store, Path]]:
    """Yield the folder's `Store`, and a scratch folder whose files move in if the block ends well.

    With `resume` the runs in the store are kept, and a folder that does not exist yet is simply begun. With
    `force` they are dropped; earlier tables stay until the new ones are whole.
    """
    path = folder / STORE
    with writing_to(folder):
        _check(folder, resume, force)
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
        if force and path.exists():
            _drop(path)
    with Store(path, {"command": kind, **identity}) as store:
        if store.begun_by != version("thalweg"):
            warn(f"{folder} was begun by Thalweg {store.begun_by}, whose runs may differ from this one's.")
        for leftover in folder.glob(_UNLOCKED_SCRATCH):
            shutil.rmtree(leftover, ignore_errors=True)
        try:
            with results_folder(folder, kind, force=True) as scratch:
                yield store, scratch
        except BaseException:
            with suppress(OSError, InputError):
                if not len(store):
                    store.close()
                    path.unlink()
                    if is_new:
                        folder.rmdir()
            raise


def _check(folder: Path, resume: bool, force: bool) -> None:
    if resume and force:
        raise InputError("Give --resume to keep the finished runs, or --force to start again, not both.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if (folder / STORE).exists():
        if not (resume or force):
            raise InputError(
                f"{folder} holds an earlier experiment. Add --resume to go on with it or --force to replace "
                "it, or choose another --out."
            )
    elif not force and folder.exists() and any(not entry.match(PARTIAL) for entry in folder.iterdir()):
        state = "holds no experiment to resume" if resume else "is not empty"
        raise InputError(f"{folder} {state}. Choose another --out, or use --force to replace its results.")


def _drop(path: Path) -> None:
    """Delete a store, unless an experiment is running on it."""
    try:
        Store(path, {}).close()
    except StoreInUseError:
        raise
    except InputError:
        pass
    for name in (path.name, f"{path.name}-wal"):
        path.with_name(name).unlink(missing_ok=True)
