"""Writing results: whole or not at all, never over earlier results unasked, with text kept as text."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from foodweb.errors import InputError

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
    if not force and path.exists():
        raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")
    partial = _partial(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def manifest_text(kind: str, files: list[str]) -> str:
    """What `manifest.json` holds: the format of a results folder, the command that made it, and its files."""
    manifest = {"format": RESULTS_FORMAT, "kind": kind, "thalweg": version("thalweg"), "files": sorted(files)}
    return json.dumps(manifest, indent=2) + "\n"


@contextmanager
def results_folder(folder: Path, kind: str, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `folder`, with a manifest, if the block ends well.

    Enter it before the long work, so that a folder that is taken or unwritable is refused at once. With
    `force` the earlier results are replaced, and any other files in the folder are left alone.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    if not force and folder.exists() and any(not _is_partial(entry) for entry in folder.iterdir()):
        raise InputError(
            f"{folder} is not empty. Choose another --out, or add --force to replace its results."
        )
    scratch = _partial(folder if folder.exists() else folder.absolute().parent)
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    try:
        yield scratch
        names = [entry.name for entry in scratch.iterdir()]
        (scratch / MANIFEST).write_text(manifest_text(kind, names), encoding="utf-8")
        try:
            if folder.exists():
                _replace_results(folder, scratch, names)
            else:
                scratch.rename(folder)
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder}: {error.strerror}. Close any of its files that are open."
            ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _replace_results(folder: Path, scratch: Path, names: list[str]) -> None:
    try:
        earlier = set(json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        earlier = set()
    new, aside = [*names, MANIFEST], _partial(scratch)
    old = [path for path in folder.iterdir() if path.name in new or (path.name in earlier and path.is_file())]
    moves = [(path, aside / path.name) for path in old] + [(scratch / name, folder / name) for name in new]
    aside.mkdir()
    with ExitStack() as undo:  # Windows will not move a file that a spreadsheet has open
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()


def _partial(folder: Path) -> Path:
    return folder / f".thalweg-{os.getpid()}-{uuid.uuid4().hex[:8]}.partial"


def _is_partial(path: Path) -> bool:
    return path.name.startswith(".thalweg-") and path.suffix == ".partial"
