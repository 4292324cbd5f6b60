"""A plugin file goes wherever runs go, is recorded there, and never runs unless it is named."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm import InputError, InputWarning, StreamModel, load_scenario
from abm.experiments import batch, compare, sensitivity
from abm.experiments.calibration import calibrate
from server.sliders import sliders

EXAMPLES = Path(__file__).parents[3] / "examples" / "plugins"
SHORT = {"run.end": "1984-07-31"}
PLUGIN = """
import abm, mesa
from beside import halved

@abm.patch_field("Wood")
def wood(x, rng):
    return rng.random(x.shape)

@abm.rate("sculpin.extra_mortality", risk=abm.parameter(0.01, "1/day", (0, 0.1), "Risk"))
def mink(wood, p):
    return halved(p.risk) * wood

class Sedentary(abm.Sculpin):
    def move(self):
        if not self.cell.wet:
            super().move()

class Gardener(mesa.Agent):
    def step(self):
        self.model.grid.wood.data[:] *= 0.99

def setup(model):
    Gardener(model)
"""


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "beside.py").write_text("def halved(x):\n    return x / 2\n")
    (tmp_path / "mine.py").write_text(PLUGIN)
    return tmp_path / "mine.py"


def test_one_plugin_gives_the_same_tables_in_python_on_two_workers_and_on_dask(plugin):
    distributed = pytest.importorskip("distributed")
    model = StreamModel("ball-creek-2005", rng=1, plugin=plugin, **SHORT, **{"rates.risk": 0.03})
    model.advance()
    assert model.daily()["deaths_mink"].sum() > 0 and model.daily()["takeovers"].sum() == 0
    options = {"vary": {"rates.risk": [0.03, 0]}, "overrides": SHORT, "series": ["daily"], "plugin": plugin}
    here, apart = (batch("ball-creek-2005", workers=workers, **options) for workers in (1, 2))
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as machines:
        far = batch("ball-creek-2005", scheduler=machines.scheduler_address, **options)
    for other in (apart, far):
        pd.testing.assert_frame_equal(here.runs, other.runs)
        pd.testing.assert_frame_equal(here.series["daily"], other.series["daily"])
    first, second = (table.drop(columns="run") for _, table in here.series["daily"].groupby("run"))
    pd.testing.assert_frame_equal(first, model.daily())
    assert second["deaths_mink"].sum() == 0


@pytest.mark.system
def test_a_checkpoint_keeps_a_plugins_state_and_asks_for_its_code(plugin, tmp_path, assert_same_run):
    whole = StreamModel("ball-creek-2005", rng=1, plugin=plugin, **SHORT)
    whole.advance(40)
    whole.save(path := tmp_path / "a.checkpoint")
    with pytest.raises(InputError, match=r"made with the plugin mine\.py, which runs only when you name it"):
        StreamModel.load(path)
    with pytest.raises(InputError, match="deaths by mink"):
        StreamModel.load(path, plugin=False)
    resumed = StreamModel.load(path, plugin=plugin)
    for model in (whole, resumed):
        model.advance()
    assert_same_run(whole, resumed)
    np.testing.assert_array_equal(whole.grid.wood.data, resumed.grid.wood.data)
    with pytest.warns(InputWarning, match="now runs with kingfisher.py"):
        other = StreamModel.load(path, plugin=EXAMPLES / "kingfisher.py")
    assert other.daily()["deaths_mink"].sum() == whole.daily()["deaths_mink"][:40].sum() > 0


def test_a_released_checkpoint_goes_on_with_a_new_field():
    stored = Path(__file__).parents[2] / "released" / "format-1" / "run.checkpoint"
    model = StreamModel.load(stored, plugin=EXAMPLES / "wood.py")
    model.advance()
    assert model.grid.wood.data[:, 0].tolist() == [0.8, 0.8] + [0] * 6


@pytest.mark.system
def test_results_record_the_plugin_and_do_not_run_it(thalweg):
    kingfisher = EXAMPLES / "kingfisher.py"
    short = ("ball-creek-2005", "--set", "run.end=1984-12-31")
    assert thalweg("run", *short, "--plugin", kingfisher, "--set", "rates.risk=0.02", "--out", "a").code == 0
    recorded = tomllib.loads(Path("a/scenario.toml").read_text("utf-8"))
    assert (recorded["plugin"]["name"], recorded["rates"]) == ("kingfisher.py", {"risk": 0.02})
    assert "used the plugin kingfisher.py" in Path("a/report.html").read_text("utf-8")
    for command in ("run", "batch", "calibrate"):
        refused = thalweg(command, "a/scenario.toml", "--set", "run.end=1993-12-31", "--out", "b")
        assert refused.code == 2 and "Add --plugin" in refused.err
    thalweg("run", "a/scenario.toml", "--plugin", kingfisher, "--no-report", "--out", "again")
    thalweg("run", "a/scenario.toml", "--set", "plugin=false", "--no-report", "--out", "without")
    later = [sys.executable, "-m", "thalweg", "run", *short, "--no-report", "--out", "stock"]
    subprocess.run(later, check=True, capture_output=True)
    daily = {name: Path(name, "daily.csv").read_text() for name in ("a", "again", "without", "stock")}
    assert daily["a"] == daily["again"] != daily["without"] == daily["stock"]


def test_a_store_does_not_resume_under_an_edited_plugin(tmp_path):
    edited = tmp_path / "wood.py"
    edited.write_text((EXAMPLES / "wood.py").read_text("utf-8").replace("0.8", "0.7"), "utf-8")
    batch("ball-creek-2005", overrides=SHORT, plugin=EXAMPLES / "wood.py", out=tmp_path / "out")
    with pytest.raises(InputError, match="different experiment"):
        batch("ball-creek-2005", overrides=SHORT, plugin=edited, out=tmp_path / "out", resume=True)


def test_comparisons_sensitivity_and_sliders_reach_a_rates_parameter():
    options = {"plugin": EXAMPLES / "kingfisher.py", "replicates": 4, "overrides": {"run.end": "1986-12-31"}}
    others = {"bold": {"rates.risk": 0.02}, "web": "ball-creek"}
    effects = compare("ball-creek-2005", others, **options).effects.set_index(["alternative", "summary"])
    assert effects["upper"]["bold", "mean_adults"] < 0
    found = sensitivity("ball-creek-2005", parameters=["rates.*"], step_pct=500, **options).indices
    assert found.set_index("response")["change_pct"]["mean_adults"] < 0
    scenario = load_scenario(plugin=options["plugin"])
    (slider,) = (one for one in sliders(scenario, scenario) if one["group"] == "Your rates")
    assert (slider["key"], slider["low"], slider["high"]) == ("rates.risk", 0, 0.02)


@pytest.mark.filterwarnings("ignore::abm.InputWarning")
def test_calibrate_recovers_a_rates_parameter():
    plugin = EXAMPLES / "kingfisher.py"
    long_reach = {"reach.length_m": 600, "run.end": "1987-12-31", "census.surveys": []}
    truth = StreamModel("ball-creek-2005", rng=99, plugin=plugin, **long_reach, **{"rates.risk": 0.008})
    truth.advance()
    surveys = [{"date": row.date.date(), "adults": row.adults} for row in truth.census().itertuples()]
    fit = calibrate(
        "ball-creek-2005", parameters=["rates.risk"], overrides=long_reach | {"census.surveys": surveys},
        plugin=plugin, quick=True, runs=96, replicates=2, workers=1,
    )  # fmt: skip
    assert fit.values["rates.risk"] == pytest.approx(0.008, abs=0.002)
    assert fit.scenario.sources["rates.risk"].startswith("fitted")


def test_the_examples_do_what_they_say():
    domed = load_scenario(plugin=EXAMPLES / "best_temperature.py").code.rates[0].function.__wrapped__
    p = type("P", (), {"best_c": 16, "width_c": 9, "reference_temp_c": 10})
    assert domed(10, p) == 1 and domed(25, p) / domed(16, p) == pytest.approx(np.exp(-1))
    model = StreamModel("ball-creek-2005", rng=1, plugin=EXAMPLES / "wood.py")
    model.advance(100)
    assert (
        model.fish().query("holds_territory")["x"] % 10 < 2
    ).mean() > 1.5 * 0.2  # a fifth of the bed has wood


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "import abm\n\n@abm.rate('sculpin.fecundty')\ndef f(): pass",
            r"line 3: There is no rate.*fecundity",
        ),
        ("x = (", r"SyntaxError.*line 1"),
        ("x = 1", "declares no rate"),
        ("import abm\n@abm.patch_field('A')\ndef a(depth): return depth", "cannot read 'depth'.*'depth_m'"),
        ("import abm\n@abm.patch_field('A')\ndef a(x): return -x", "field a should be from 0 to"),
        ("import abm\nclass A(abm.Cohort): pass\nclass B(abm.Cohort): pass", "both A and B"),
    ],
)
def test_a_faulty_plugin_is_explained(tmp_path, text, message):
    (tmp_path / "mine.py").write_text(text, "utf-8-sig")
    with pytest.raises(InputError, match=message):
        StreamModel("ball-creek-2005", plugin=tmp_path / "mine.py")
