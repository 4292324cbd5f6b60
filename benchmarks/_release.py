"""An earlier release's source, to measure beside today's. It is taken from this repository's history."""

import io
import subprocess
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMITS = {"0.1": "78f6bdf", "0.2": "b106b43"}
TODAY = Path(__file__).parents[1]


@contextmanager
def released(version: str) -> Iterator[Path]:
    """A folder from which `python -m` and `python -c` import that release."""
    commit = COMMITS[version]
    archive = subprocess.run(["git", "archive", "--format=zip", commit], cwd=TODAY, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone that has commit {commit}.")
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield Path(folder)
