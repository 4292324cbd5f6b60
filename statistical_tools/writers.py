"""Writing results: whole or not at all, never over earlier results unasked, with text kept as text."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from foodweb.errors import InputError
from statistical_tools.scratch import PARTIAL, FolderTakenError, partial_path, scratch_for

RESULTS_FORMAT = 1
MANIFEST = "manifest.json"


def csv_text(table: pd.DataFrame, *, header: bool = True) -> str:
    """A table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.rename(columns=_inert)
    for position, kind in enumerate(safe.dtypes):
        if kind.kind not in "biufMm":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_inert))
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def _inert(value: object) -> object:
    if isinstance(value, str):
        text = value.replace("\r\n", "\n").replace("\r", "\n")  # a bare return would start a new row
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table whole, as UTF-8."""
    write_whole(path, csv_text(table))


def write_whole(path: Path, content: str | bytes, *, force: bool = True) -> None:
    """Write a file under a temporary name, then rename it, so that no half-written file is ever seen."""
    partial = partial_path(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        if force:
            partial.replace(path)
        elif not _placed_if_free(partial, path):
            raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _placed_if_free(source: Path, path: Path) -> bool:
    """Give a file a name that nothing has. Of two processes that try together, only one succeeds."""
    try:
        os.link(source, path)
    except OSError:  # the name is taken, or the disk has no hard links
        if path.exists():
            return False
        source.replace(path)
    return True


@contextmanager
def writing_to(folder: Path, advice: str = "") -> Iterator[None]:
    """Turn the system's refusal of a folder into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. {advice}".rstrip()) from None


def manifest_text(kind: str, files: list[str]) -> str:
    """What `manifest.json` holds: the format of a results folder, the command that made it, and its files."""
    manifest = {"format": RESULTS_FORMAT, "kind": kind, "thalweg": version("thalweg"), "files": sorted(files)}
    return json.dumps(manifest, indent=2) + "\n"


@contextmanager
def results_folder(folder: Path, kind: str, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `folder`, with a manifest, if the block ends well.

    Enter it before the long work, so that a folder that is taken, being written or unwritable is refused
    at once. With `force` the earlier results are replaced, and any other files in the folder are left alone.
    """
    with ExitStack() as stack:
        with writing_to(folder):
            _check_free(folder, force)
            scratch = stack.enter_context(scratch_for(folder))
            _check_free(folder, force)  # another process may have finished meanwhile
        yield scratch
        with writing_to(folder, "Close any of its files that are open."):
            names = [entry.name for entry in scratch.iterdir()]
            (scratch / MANIFEST).write_text(manifest_text(kind, names), encoding="utf-8")
            if not folder.exists():
                scratch.rename(folder.resolve())
            elif force or not any((folder / name).exists() for name in (*names, MANIFEST)):
                _replace_results(folder, scratch, names)
            else:
                spare = scratch.rename(folder / f"{kind}-{uuid.uuid4().hex[:8]}")
                raise InputError(f"Other results came to {folder} meanwhile, so these are in {spare}.")


def _check_free(folder: Path, force: bool) -> None:
    with suppress(FileNotFoundError):
        folder.stat()  # which refuses a name that is too long, or a place that cannot be entered
    if folder.exists() and not folder.is_dir():
        raise FolderTakenError(f"{folder} is a file. Give --out a folder.")
    if not force and folder.exists() and any(not entry.match(PARTIAL) for entry in folder.iterdir()):
        raise FolderTakenError(
            f"{folder} is not empty. Choose another --out, or add --force to replace its results."
        )


def _replace_results(folder: Path, scratch: Path, names: list[str]) -> None:
    try:
        earlier = set(json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        earlier = set()
    new, aside = [*names, MANIFEST], partial_path(scratch)
    old = [path for path in folder.iterdir() if path.name in new or (path.name in earlier and path.is_file())]
    moves = [(path, aside / path.name) for path in old] + [(scratch / name, folder / name) for name in new]
    aside.mkdir()
    with ExitStack() as undo:  # Windows will not move a file that a spreadsheet has open
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()
