"""The first release's source, to measure beside today's. It is taken from this repository's history."""

import io
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "78f6bdf"
TODAY = Path(__file__).parents[1]


@contextmanager
def first_release() -> Iterator[Path]:
    """A folder from which `python -m` and `python -c` import that release."""
    archive = subprocess.run(["git", "archive", "--format=zip", COMMIT], cwd=TODAY, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone that has commit {COMMIT}.")
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield Path(folder)
