import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from foodweb.errors import InputError
from statistical_tools.writers import csv_text, results_folder, write_csv, write_whole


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
    with pytest.raises(InputError, match="Cannot write"):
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


def test_a_file_held_open_by_a_spreadsheet_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    old = dict.fromkeys(("a.csv", "open.csv", "z.csv"), "old")
    save(tmp_path, old)
    rename = Path.rename

    def as_on_windows(source, target):
        if tmp_path / "open.csv" in (source, target):
            raise PermissionError(13, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(InputError, match="Close any of its files"):
        save(tmp_path, dict.fromkeys(old, "new"), force=True)
    assert contents(tmp_path) == old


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
    with pytest.raises(InputError, match="so these are in"), results_folder(out, "run") as scratch:
        (scratch / "a.csv").write_text("ours")
        write_whole(out / "a.csv", "theirs")
    assert sorted(path.read_text() for path in out.rglob("a.csv")) == ["ours", "theirs"]


def test_what_a_killed_command_left_is_cleared_by_the_next(tmp_path):
    script = (
        "import os, pathlib, sys; from statistical_tools.scratch import scratch_for\n"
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
