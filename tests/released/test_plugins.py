"""What release 0.2.0 stored under a plugin goes on under that plugin. It ran on Python 3.11."""

import shutil
import sys
import warnings
from pathlib import Path

import pytest

from abm import InputError, InputWarning, StreamModel
from abm.experiments import batch

STORED = Path(__file__).parent / "0.2.0-plugins"
SAME_PYTHON = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a rate's digest is of its bytecode")
PLUGINS = ["alone", "helped", pytest.param("rates", marks=SAME_PYTHON)]


@pytest.fixture
def resume(tmp_path):
    """A function that resumes a copy of a plugin's store, and gives the runs reused and the warnings."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)

    def resumed(name):
        out, seen = tmp_path / "out", []
        if not out.exists():
            out.mkdir()
            shutil.copy(STORED / f"{name}.sqlite", out / "finished-runs.sqlite")
        with warnings.catch_warnings(record=True, action="always") as said:
            batch(
                "ball-creek-2005", overrides={"run.end": "1984-05-31"}, plugin=tmp_path / f"{name}.py",
                replicates=2, workers=1, out=out, resume=True, progress=seen.append,
            )  # fmt: skip
        return seen[-1].reused, " ".join(str(one.message) for one in said)

    return resumed


@pytest.mark.parametrize("name", PLUGINS)
def test_a_store_resumes_and_says_once_that_it_cannot_check_helpers(resume, name):
    for is_warned in (name != "alone", False):
        reused, said = resume(name)
        assert reused == 2 and ("no record of the plugin's helper files" in said) == is_warned


def test_once_resumed_a_store_knows_its_helpers(resume, tmp_path):
    resume("helped")
    (tmp_path / "lib" / "curves.py").write_text("def share(x):\n    return x\n")
    with pytest.raises(InputError, match="not the same helper files"):
        resume("helped")


@pytest.mark.parametrize("name", PLUGINS)
def test_a_checkpoint_goes_on_without_a_warning_of_changed_code(name):
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as said:
        model = StreamModel.load(STORED / f"{name}.checkpoint", plugin=STORED / f"{name}.py")
    assert not [one for one in said if "plugin" in str(one.message)]
    assert len(model.daily()) == 10
    model.advance()
    assert str(model.daily()["date"].iloc[-1].date()) == "1984-05-31"
