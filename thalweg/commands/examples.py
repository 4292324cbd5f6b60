"""`thalweg examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import say
from thalweg.commands._options import ForceOption

PANEL = Panel.SIMULATE


def command(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to put them.")] = Path("examples"),
    force: ForceOption = False,
) -> None:
    """Copy the manual's example scenarios, invented data and scripts into a folder."""
    from statistical_tools.writers import results_folder

    package = Path(__file__).parents[1]
    installed, in_checkout = package / "examples", package.parent / "examples"
    with results_folder(out, "examples", force=force) as folder:
        shutil.copytree(
            installed if installed.is_dir() else in_checkout,
            folder,
            ignore=shutil.ignore_patterns("__pycache__", ".*"),
            copy_function=shutil.copyfile,  # the copies are writable, even from a read-only install
            dirs_exist_ok=True,
        )
        for inner in (folder, *(path for path in folder.rglob("*") if path.is_dir())):
            inner.chmod(0o755)
    say(f"The examples are in {out}.")
