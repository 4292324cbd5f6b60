import csv
import errno
import io
import json
import os
import stat
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from abm.experiments.csv_export import append_rows
from foodweb.errors import InputError
from statistical_tools.writers import csv_text, partial_path, results_folder, write_csv, write_whole

pytestmark = pytest.mark.system
ONLY_ON_WINDOWS = pytest.mark.skipif(sys.platform != "win32", reason="only Windows does this")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "manifest.json"}


def save(folder, files, **options):
    with results_folder(folder, "run", **options) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text)


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_text_stays_text_and_numbers_stay_numbers(kind):
    table = pd.DataFrame({"=site": pd.Series(["=1+1", " @a", "a\r=b", "a,b"], dtype=kind), "n": -1.5})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert [row[0] for row in rows] == ["'=site", "'=1+1", "' @a", "a\n=b", "a,b"]
    assert rows[1][1] == "-1.5"
    assert table["=site"][0] == "=1+1"


def test_a_table_is_written_as_utf8_into_a_new_folder(tmp_path):
    write_csv(tmp_path / "new" / "a.csv", pd.DataFrame({"site": ["Rivière"]}))
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == ["site\nRivière\n".encode()]


def test_a_file_is_replaced_only_with_force_and_a_failure_leaves_nothing(tmp_path):
    write_whole(tmp_path / "a", "old")
    with pytest.raises(InputError, match="--force"):
        write_whole(tmp_path / "a", "new", force=False)
    with pytest.raises(InputError, match="a part of its path is a file"):
        write_whole(tmp_path / "a" / "b", "new")
    assert contents(tmp_path) == {"a": "old"}


def test_results_come_with_a_manifest(tmp_path):
    save(tmp_path / "out", {"b.csv": "", "a.csv": ""})
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert (manifest["format"], manifest["kind"], manifest["files"]) == (1, "run", ["a.csv", "b.csv"])


def test_a_place_that_is_taken_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").write_text("")
    for place, message in (
        (tmp_path, "not empty"),
        (tmp_path / "file", "is a file"),
        (tmp_path / "file/a", "Cannot"),
    ):
        with pytest.raises(InputError, match=message), results_folder(place, "run"):
            pytest.fail("the work began")


def test_force_replaces_earlier_results_and_keeps_the_users_own_files(tmp_path):
    save(tmp_path, {"a.csv": "old", "stale.csv": "old"})
    (tmp_path / "notes.txt").write_text("mine")
    save(tmp_path, {"a.csv": "new"}, force=True)
    assert contents(tmp_path) == {"a.csv": "new", "notes.txt": "mine"}


def test_an_interrupted_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), results_folder(tmp_path / "out", "run") as scratch:
        (scratch / "a.csv").write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_force_keeps_the_users_files_in_a_folder_that_the_results_also_have(tmp_path):
    write_whole(tmp_path / "data" / "mine.csv", "mine")
    write_whole(tmp_path / "data" / "a.csv", "old")
    with results_folder(tmp_path, "examples", force=True) as scratch:
        write_whole(scratch / "data" / "a.csv", "new")
    assert contents(tmp_path / "data") == {"mine.csv": "mine", "a.csv": "new"}


@contextmanager
def read_only(path):
    path.chmod(stat.S_IREAD)
    yield
    path.chmod(stat.S_IREAD | stat.S_IWRITE)


@contextmanager
def open_in_a_spreadsheet(path):
    """Excel lets others read its file, but not change or move it. Only Windows has such locks."""
    if sys.platform != "win32":
        replace = Path.replace

        def as_on_windows(source, target):
            if path in (source, target):
                raise PermissionError(errno.EACCES, "Permission denied")
            return replace(source, target)

        with mock.patch.object(Path, "replace", as_on_windows):
            yield
        return
    import _winapi

    share_reading = 1
    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


REFUSED = r"Cannot write .*held\.csv: it is read-only, or open in another program"


@pytest.mark.parametrize("hold", [read_only, open_in_a_spreadsheet])
def test_a_file_that_is_held_during_the_work_loses_neither_the_old_results_nor_the_new(tmp_path, hold):
    names = ("a.csv", "held.csv", "z.csv")
    save(tmp_path, dict.fromkeys(names, "old"))
    with ExitStack() as held:
        with pytest.raises(InputError, match=REFUSED) as refused:  # noqa: SIM117
            with results_folder(tmp_path, "run", force=True) as scratch:
                held.enter_context(hold(tmp_path / "held.csv"))
                for name in names:
                    write_whole(scratch / name, "new")
        with pytest.raises(InputError, match=REFUSED):
            write_whole(tmp_path / "held.csv", "new")
    (spare,) = filter(Path.is_dir, tmp_path.iterdir())
    assert str(refused.value).endswith(f"the new results are in {spare}.")
    assert contents(spare) == dict.fromkeys(names, "new")
    assert [(tmp_path / name).read_text() for name in names] == ["old"] * 3
    assert not list(tmp_path.rglob("*.partial"))


@pytest.mark.parametrize("hold", [read_only, pytest.param(open_in_a_spreadsheet, marks=ONLY_ON_WINDOWS)])
def test_a_file_that_is_held_already_is_refused_before_the_work(tmp_path, hold):
    save(tmp_path, {"held.csv": "old"})
    refused = pytest.raises(InputError, match=REFUSED)
    with hold(tmp_path / "held.csv"), refused, results_folder(tmp_path, "run", force=True):
        pytest.fail("the work began")


@ONLY_ON_WINDOWS
def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    with ExitStack() as scanner, results_folder(tmp_path / "out", "run") as scratch:
        write_whole(scratch / "a.csv", "new")
        scanner.enter_context((scratch / "a.csv").open())
        monkeypatch.setattr("time.sleep", lambda seconds: scanner.close())
    assert contents(tmp_path / "out") == {"a.csv": "new"}


@ONLY_ON_WINDOWS
@pytest.mark.parametrize("name", ["nul", "CON", "what?", "12:30.csv", "a|b/c"])
def test_a_name_that_windows_forbids_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Windows allows none of"):
        write_whole(tmp_path / name, "")
    with pytest.raises(InputError, match="Windows allows none of"):
        save(tmp_path / name, {})
    assert not list(tmp_path.iterdir())


def test_hidden_names_add_at_most_64_characters_to_a_path(tmp_path):
    with results_folder(tmp_path / "out", "run") as scratch:
        assert len(str(partial_path(scratch))) - len(str(tmp_path)) <= 64


@pytest.mark.parametrize(
    ("write", "named"),
    [
        (lambda path: write_whole(path, ""), "a.csv"),
        (lambda path: append_rows(path, [""]), "a.csv"),
        (lambda path: path.write_text(""), ""),
    ],
)
def test_a_full_disk_is_told_by_the_users_own_path(tmp_path, monkeypatch, write, named):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError) as refused, results_folder(tmp_path / "out", "run") as scratch:
        monkeypatch.setattr(Path, "open", full)
        write(scratch / "a.csv")
    assert str(refused.value).startswith(f"Cannot write {tmp_path / 'out' / named}: the disk is full.")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("force", [False, True])
def test_a_folder_that_is_being_written_is_refused(tmp_path, exists, force):
    out = tmp_path / "out"
    if exists:
        out.mkdir()
    with results_folder(out, "run") as scratch:
        (scratch / "a.csv").write_text("first")
        with pytest.raises(InputError, match="still running"):
            save(tmp_path / "other" / ".." / "out", {"a.csv": "second"}, force=force)
        save(tmp_path / "beside", {})
    assert contents(out) == {"a.csv": "first"}
    assert not list(tmp_path.rglob("*.partial"))


def test_results_that_came_meanwhile_are_kept_and_so_are_ours(tmp_path):
    out = tmp_path / "out"
    with pytest.raises(InputError, match="the new results are in"), results_folder(out, "run") as scratch:
        (scratch / "a.csv").write_text("ours")
        write_whole(out / "a.csv", "theirs")
    assert sorted(path.read_text() for path in out.rglob("a.csv")) == ["ours", "theirs"]


def test_what_a_killed_command_left_is_cleared_by_the_next(tmp_path):
    script = (
        "import os, pathlib, sys; from statistical_tools.writers import scratch_for\n"
        "with scratch_for(pathlib.Path(sys.argv[1])) as scratch: (scratch / 'a.csv').touch(); os._exit(1)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "killed"], check=False)
    assert len(list(tmp_path.rglob("a.csv"))) == 1
    old, recent = tmp_path / ".thalweg-1-a.partial", tmp_path / ".thalweg-2-b.partial"
    old.mkdir()
    recent.mkdir()
    os.utime(old, (0, 0))
    save(tmp_path / "next", {})
    assert set(tmp_path.iterdir()) == {recent, tmp_path / "next"}
