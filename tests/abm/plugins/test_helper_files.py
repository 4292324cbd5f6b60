"""A plugin runs its own helper files, as they are on disk, in this process and in workers."""

import importlib
import os
import pickle
import subprocess
import sys
import warnings

import cloudpickle
import pandas as pd
import pytest

from abm import InputError, InputWarning, StreamModel, load_scenario
from abm.experiments import batch
from abm.plugins.loading import gather

SHORT = {"run.end": "1984-05-31"}
SHARE = "def share():\n    return VALUE\n"
ON_PATH = "import sys, pathlib\nsys.path.append(str(pathlib.Path(__file__).parent / 'lib'))\n"
LAYOUTS = {
    # How the plugin gets `share`, and its helper files.
    "module": ("from helper import share", {"helper.py": SHARE}),
    "chain": ("from helper import share", {"helper.py": "from deeper import share", "deeper.py": SHARE}),
    "package": (
        "from lib import share",
        {"lib/__init__.py": "from .a.b import share", "lib/a/b.py": "from ..c import *", "lib/c.py": SHARE},
    ),
    "plain folder": ("import lib.curves\nshare = lambda: lib.curves.share()", {"lib/curves.py": SHARE}),
    "circle": (
        "import lib.a\nshare = lambda: lib.a.lib.b.share()",
        {"lib/__init__.py": "", "lib/a.py": "import lib.b", "lib/b.py": SHARE},
    ),
    "importlib": ("import importlib\nshare = importlib.import_module('helper').share", {"helper.py": SHARE}),
    "own path": (ON_PATH + "from helper import share", {"lib/helper.py": SHARE}),
}
AGENT = """
import abm

class Lazy(abm.Sculpin):
    def move(self):
        if self.random.random() < share():
            super().move()

def setup(model):
    return share()
"""


def written(folder, value, layout=LAYOUTS["module"]):
    """The path of a plugin whose `setup` returns a value from its helpers. Each file has the same date."""
    imports, helpers = layout
    for name, text in {"plug.py": imports + AGENT, **helpers}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("VALUE", str(value)))
        os.utime(folder / name, (1e9, 1e9))
    return folder / "plug.py"


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.system
def test_each_plugin_runs_the_helpers_that_were_beside_it_when_it_was_loaded(tmp_path, layout):
    cases = [("a", 0.1), ("b", 0.2), ("b", 0.3), ("b", 0.3), ("moved", 0.1)]
    plugins = [gather(None, written(tmp_path / folder, value, layout)) for folder, value in cases]
    assert [one.setup(None) for one in plugins] == [0.1, 0.2, 0.3, 0.3, 0.1]
    digests = [one.digest for one in plugins]
    assert [digests.index(digest) for digest in digests] == [0, 1, 2, 2, 0]


def test_helpers_reach_a_process_that_cannot_see_their_folder(tmp_path):
    plugins = [
        cloudpickle.dumps(gather(None, written(tmp_path / name, number, layout)).setup)
        for number, (name, layout) in enumerate(LAYOUTS.items())
    ]
    code = "import pickle, sys; print(*(pickle.loads(one)(None) for one in pickle.load(sys.stdin.buffer)))"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(plugins), capture_output=True)
    assert done.stdout.decode().split() == list(map(str, range(len(LAYOUTS)))), done.stderr


def test_a_second_plugins_rate_calls_its_own_helper(tmp_path):
    rate = "import abm, helper\n@abm.rate('sculpin.extra_mortality')\ndef mink():\n    return helper.share()"
    survivors = []
    for risk in (0.0, 1.0):
        plugin = written(tmp_path / str(risk), risk)
        plugin.write_text(rate)
        model = StreamModel("ball-creek-2005", rng=1, plugin=plugin, **SHORT)
        model.advance(1)
        survivors.append(len(model.fish()))
    assert survivors[0] > survivors[1] == 0


@pytest.mark.system
def test_workers_give_the_same_runs_with_a_package_a_cache_and_a_late_import(tmp_path):
    curves = "import functools\n@functools.cache\ndef share():\n    from late import X\n    return X"
    helpers = {"lib/__init__.py": "", "lib/curves.py": curves, "late.py": "X = VALUE"}
    plugin = written(tmp_path, 0.5, ("from lib.curves import share", helpers))
    here, apart = (
        batch("ball-creek-2005", overrides=SHORT, plugin=plugin, replicates=2, workers=workers).runs
        for workers in (1, 2)
    )
    assert here["mean_adults"].notna().all()
    pd.testing.assert_frame_equal(here, apart)


def test_a_store_resumes_only_under_the_same_helpers(tmp_path):
    options = {"overrides": SHORT, "plugin": written(tmp_path, 0.9), "out": tmp_path / "out", "workers": 1}
    batch("ball-creek-2005", **options)
    written(tmp_path, 0.1)
    with pytest.raises(InputError, match="not the same helper files of the plugin"):
        batch("ball-creek-2005", resume=True, **options)
    (tmp_path / "helper.py").write_text(SHARE.replace("VALUE", "0.9"), newline="\r\n")
    (tmp_path / "unrelated.py").write_text("x = 1")
    seen = []
    batch("ball-creek-2005", resume=True, progress=seen.append, **options)
    assert seen[-1].reused == seen[-1].total > 0


def test_a_scenario_warns_of_a_changed_helper(tmp_path):
    scenario = load_scenario("ball-creek-2005", plugin=written(tmp_path, 0.9))
    with pytest.warns(InputWarning, match="its helper files"):
        load_scenario(scenario, plugin=written(tmp_path, 0.1))


@pytest.fixture
def scripts_helper(tmp_path, monkeypatch):
    """A helper.py that the user's script has imported from its own folder."""
    gather(None, written(tmp_path / "earlier", 0, LAYOUTS["package"]))
    written(tmp_path, 0.7)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("helper")
    sys.modules.pop("helper", None)


def test_a_plugin_and_a_script_each_keep_their_own_helper(tmp_path, scripts_helper):
    for value in (0.1, 0.2):
        assert gather(None, written(tmp_path / "other", value)).setup(None) == value
        assert sys.modules["helper"] is scripts_helper


def test_a_plugin_shares_its_scripts_helper_until_that_is_edited(tmp_path, scripts_helper):
    for value in (0.3, 0.4):
        scripts_helper.share = lambda value=value: value
        assert gather(None, tmp_path / "plug.py").setup(None) == value
    assert gather(None, written(tmp_path, 0.2)).setup(None) == 0.2


def test_no_helper_hides_a_library(tmp_path):
    hiding = dict.fromkeys(["abm.py", "colorsys.py", "pandas.py"], "raise RuntimeError")
    plugin = gather(None, written(tmp_path, 0, ("import colorsys, pandas\nshare = lambda: pandas", hiding)))
    assert plugin.setup(None) is pd and "-" not in plugin.digest


def test_a_late_import_that_another_plugin_would_answer_gets_a_warning(tmp_path):
    late = ("def share():\n    import helper\n    return helper.share()", {"helper.py": SHARE})
    with warnings.catch_warnings(action="error", category=InputWarning):
        assert [gather(None, written(tmp_path / "a", x, late)).setup(None) for x in (1, 2)] == [1, 2]
    with pytest.warns(InputWarning, match="imports helper inside a function"):
        assert gather(None, written(tmp_path / "b", 3, late)).setup(None) == 3
