import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from foodweb.errors import InputError
from statistical_tools import paths
from statistical_tools.paths import protecting_inputs, quoted, refusal
from statistical_tools.writers import write_whole

pytestmark = pytest.mark.system

NAMES = ["plain.toml", "My Creek/a b.toml", "R&D (2).toml", "Bob's", "a,b;c", "Rivière", "#1", "a^b"]


def test_quoted_arguments_come_whole_through_this_systems_shell():
    names = [str(Path(name)) for name in NAMES] + ([] if paths.WINDOWS else ["$HOME `x`", 'a"b\\c'])
    words = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))", *names]
    printed = subprocess.check_output(" ".join(map(quoted, words)), shell=True)
    assert json.loads(printed) == names


def test_a_plain_path_has_no_quotes_and_powershell_gets_a_dollar_as_it_is(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)
    assert quoted(r"C:\fit\scenario.toml") == r"C:\fit\scenario.toml"
    assert quoted(r"\\nas\Bob's$\a.toml") == r"'\\nas\Bob''s$\a.toml'"


def test_a_long_path_that_windows_does_not_find_is_called_too_long(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)
    hidden = FileNotFoundError(errno.ENOENT, "The system cannot find the path specified", "deep/" * 52)
    assert str(refusal("write", "out", hidden)).startswith("Cannot write out: the path is too long.")
    assert str(refusal("read", "a", FileNotFoundError(errno.ENOENT, "Not found", "a"))).endswith("Not found.")


def test_an_input_is_known_under_another_name_and_after_an_edit_but_only_within_its_command(tmp_path):
    for name in ("linked", "edited"):
        write_whole(tmp_path / name, "mine")
    os.link(tmp_path / "linked", tmp_path / "link")
    with protecting_inputs():
        for name in ("link", "edited"):
            (tmp_path / name).read_bytes()
        (tmp_path / "edited").write_text("edited since")
        for name in ("linked", "edited"):
            with pytest.raises(InputError, match="is read by this command"):
                write_whole(tmp_path / name, "new")
    write_whole(tmp_path / "edited", "new")
    assert (tmp_path / "edited").read_text() == "new"
