import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def shared_data():
    """The public data that the project may not contain."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data folder ../shared/data is absent")
    return folder


@pytest.fixture
def thalweg(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder: `thalweg("run", "--out", "x")`."""
    from thalweg.cli import invoke

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run
