"""Hidden scratch folders, each held by one process, and cleared by a later one if that process is killed."""

import hashlib
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from foodweb.errors import InputError

PARTIAL = ".thalweg-*.partial"
_LOCK = "lock"
_ABANDONED_AFTER_S = 24 * 3600
_ATTEMPTS = 10


class FolderTakenError(InputError):
    """A results folder holds other files, or another process is writing it."""


def partial_path(folder: Path) -> Path:
    """A hidden name in a folder that nothing else has."""
    return folder / f".thalweg-{uuid.uuid4().hex[:8]}.partial"


@contextmanager
def scratch_for(folder: Path) -> Iterator[Path]:
    """Yield an empty folder within `folder`, or beside it if it is new. One process at a time may hold it."""
    target = folder.resolve()
    name = hashlib.sha256(os.path.normcase(target.name).encode(errors="replace")).hexdigest()[:12]
    claim = (target if target.exists() else target.parent) / f".thalweg-{name}.partial"
    for place in (target, target.parent):
        _clear_abandoned(place)
    lock = _claimed(claim, folder)
    scratch = claim / uuid.uuid4().hex[:6]  # short, since Windows limits a whole path to 259 characters
    try:
        scratch.mkdir()
        (trial := partial_path(scratch)).touch()  # so that a path past that limit is refused before the work
        trial.unlink()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        _release(claim, lock)


def _claimed(claim: Path, folder: Path) -> BinaryIO:
    """The claim's lock. It is tried several times, since a process that is clearing up holds it briefly."""
    for _ in range(_ATTEMPTS):
        claim.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            lock = (claim / _LOCK).open("ab")
            if _locked(lock) is not False:
                return lock
            lock.close()
        time.sleep(0.02)
    raise FolderTakenError(
        f"{folder} is being written by a command that is still running. Choose another --out."
    )


def _locked(file: BinaryIO) -> bool | None:
    """Whether this process now has the file's lock, which ends with it. None if the disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            return True  # no other process can have deleted a file that is open
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return os.path.samestat(os.fstat(file.fileno()), Path(file.name).stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError:
        return None


def _release(claim: Path, lock: BinaryIO) -> None:
    if sys.platform == "win32":  # which cannot delete an open file; elsewhere the lock must outlast its name
        lock.close()
    with suppress(OSError):
        (claim / _LOCK).unlink()
        claim.rmdir()
    lock.close()


def _clear_abandoned(folder: Path) -> None:
    """Delete the scratch folders that no process holds, and anything partial without a lock that is a day old."""
    try:
        found = [path for path in folder.glob(PARTIAL) if not path.is_symlink()]
    except OSError:
        return
    for path in found:
        with suppress(OSError):
            if (path / _LOCK).exists():
                _clear_if_free(path)
            elif time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
                remove = shutil.rmtree if path.is_dir() else os.unlink
                remove(path)


def _clear_if_free(claim: Path) -> None:
    with (claim / _LOCK).open("r+b") as lock:
        if _locked(lock):
            for scratch in filter(Path.is_dir, claim.iterdir()):
                shutil.rmtree(scratch)
            _release(claim, lock)
