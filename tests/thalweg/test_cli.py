import os
import subprocess
import sys
from pathlib import Path

HEAVY = {"numpy", "pandas", "numba", "mesa", "matplotlib", "pydantic", "scipy", "solara"}


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )


def test_help_imports_nothing_heavy():
    result = python(
        "import sys; from thalweg.cli import invoke; invoke(['--help']); print(*sys.modules, file=sys.stderr)"
    )
    assert "calibrate" in result.stdout
    assert HEAVY.isdisjoint(result.stderr.split())


def test_the_examples_are_copied_but_never_over_a_users_own(thalweg):
    assert thalweg("examples").code == 0
    Path("examples/tutorial.toml").write_text("mine")
    again = thalweg("examples")
    assert again.code == 2
    assert "--force" in again.err
    assert Path("examples/tutorial.toml").read_text() == "mine"
    assert Path("examples/data/gauge.rdb").is_file()
