import ast
import math
import re
from pathlib import Path

import pytest

from foodweb.core import compiled

ROOT = Path(compiled.__file__).parents[2]


@pytest.fixture
def folder_for(tmp_path, monkeypatch):
    """The cache folder of `abm.caller` in a project of three files, given any changes to their text."""
    files = {
        "abm/caller.py": "from foodweb.middle import (\n    one,\n)\n",
        "foodweb/middle.py": "from foodweb import callee\n",
        "foodweb/callee.py": "",
        "foodweb/unrelated.py": "",
    }

    def forget():
        for function in (compiled.cache_folder, compiled._source, compiled._imports):
            function.cache_clear()

    def find(changes):
        for name, text in (files | changes).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        forget()
        return compiled.cache_folder("abm.caller")

    monkeypatch.setattr(compiled, "_ROOT", tmp_path)
    monkeypatch.setenv("THALWEG_CACHE_DIR", str(tmp_path / "cache"))
    yield find
    forget()


def test_a_change_in_any_file_beneath_a_kernel_gives_it_a_new_cache(folder_for):
    assert folder_for({}) == folder_for({"foodweb/unrelated.py": "x = 1"})
    assert folder_for({}) != folder_for({"foodweb/callee.py": "x = 1"})


def test_a_kernel_caches_in_the_users_folder_and_divides_as_numpy_does(folder_for, tmp_path):
    folder_for({})

    @compiled.kernel
    def ratio(a, b):
        return a / b

    assert ratio(1.0, 0.0) == math.inf
    assert list((tmp_path / "cache").rglob("*ratio*.nbc"))


def test_files_with_kernels_import_the_project_only_in_the_way_that_the_cache_follows():
    sources = {
        path: path.read_text("utf-8") for name in ("abm", "foodweb") for path in (ROOT / name).rglob("*.py")
    }
    with_kernels = {path: text for path, text in sources.items() if re.search("^@kernel", text, re.MULTILINE)}
    assert with_kernels
    for path, text in with_kernels.items():
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith(("abm", "foodweb")) for alias in node.names), path
            assert not (isinstance(node, ast.ImportFrom) and node.level), path


def test_a_kernel_runs_where_nothing_can_be_cached():
    names = {"__name__": "nowhere"}
    exec("def double(x):\n    return 2 * x", names)  # Numba can cache no function that lacks a file
    assert compiled.kernel(names["double"])(21) == 42
