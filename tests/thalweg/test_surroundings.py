"""The command line on an awkward machine, in an awkward folder, or beside another command."""

import errno
import os
import re
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from statistical_tools.writers import results_folder
from thalweg import cli
from thalweg.report.run import results

pytestmark = pytest.mark.system

ROOT = Path(__file__).parents[2]
SHORT = ("ball-creek-2005", "--set", "run.end=1984-05-10")
RUN = ("run", *SHORT, "--no-report")


def python(folder, *arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT), **variables}
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


def failing_with(error, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(results, "write_run", fail)


def test_a_run_beside_another_takes_the_next_folder_or_is_refused(thalweg):
    with results_folder(Path("results/ball-creek-2005"), "run"):
        assert thalweg(*RUN).code == 0
        refused = thalweg(*RUN, "--out", "results/ball-creek-2005")
    assert refused.code == 2 and "still running" in refused.err
    assert {path.name for path in Path("results").iterdir()} == {"ball-creek-2005", "ball-creek-2005-2"}


@pytest.mark.parametrize(
    "command", [RUN, ("batch", *SHORT), ("checkpoint", *SHORT, "--date", "1984-05-05"), ("init",)]
)
def test_an_out_that_is_too_long_gets_one_message(thalweg, command):
    code, _, err = thalweg(*command, "--out", "x" * 300)
    assert code == 2 and re.fullmatch(r"Error: Cannot .*xxx.*: the path is too long\..*\n", err)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("command", [("run",), ("flow",), ("run", "ball-creek", "--plugin"), ("channel",)])
@pytest.mark.parametrize("suffix", [".toml", ".checkpoint", ".csv"])
def test_an_input_that_is_too_long_gets_the_same_message(thalweg, command, suffix):
    code, _, err = thalweg(*command, "x" * 300 + suffix)
    assert code == 2 and re.fullmatch(r"Error: Cannot .*xxx.*: the path is too long\..*\n", err)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "not enough memory"),
        (ImportError("libx.so: failed to map segment from shared object"), "not enough memory"),
        (PermissionError(errno.EACCES, "Permission denied", "locked/out"), "locked/out: it is read-only"),
        (OSError(errno.ENOSPC, "No space left on device"), "Cannot write out: the disk is full"),
    ],
)
def test_a_failure_of_the_machine_gets_one_message(thalweg, monkeypatch, error, message):
    failing_with(error, monkeypatch)
    code, _, err = thalweg(*RUN, "--out", "out")
    assert code == 2 and message in err and err.count("\n") == 1
    assert not list(Path().iterdir())


def test_a_bug_keeps_its_traceback(thalweg, monkeypatch):
    failing_with(KeyError("bug"), monkeypatch)
    with pytest.raises(KeyError):
        thalweg(*RUN)


def test_beside_a_users_own_modules_and_without_the_compiler_a_command_runs(tmp_path):
    (tmp_path / "abm").mkdir()
    for name in ("abm/__init__.py", "server.py", "foodweb.py"):
        (tmp_path / name).write_text("raise SystemExit('theirs')")
    result = python(tmp_path, "-m", "thalweg", *RUN, NUMBA_DISABLE_JIT="1")
    assert result.returncode == 0 and "runs uncompiled" in result.stderr


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no hang-up signal")
@pytest.mark.parametrize(("before", "left"), [("SIG_DFL", []), ("SIG_IGN", ["out"])])
def test_a_closed_terminal_clears_the_scratch_folder_unless_under_nohup(tmp_path, monkeypatch, before, left):
    def hang_up():
        with results_folder(tmp_path / "out", "run"):
            assert signal.getsignal(signal.SIGHUP) != signal.SIG_DFL
            signal.raise_signal(signal.SIGHUP)

    monkeypatch.setattr(cli, "invoke", hang_up)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGHUP, signal.SIGTERM)}
    signal.signal(signal.SIGHUP, getattr(signal, before))
    try:
        with pytest.raises(SystemExit if left else KeyboardInterrupt):
            cli.main()
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    assert [path.name for path in tmp_path.iterdir()] == left


def test_every_dependency_has_a_lowest_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [
        one
        for group in (project["dependencies"], *project["optional-dependencies"].values())
        for one in group
    ]
    assert [one for one in wanted if not re.search(r"[>=]=\d|^thalweg\[", one)] == []
