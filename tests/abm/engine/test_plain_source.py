"""The engine can be changed by editing its source, and can be stepped through uncompiled."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from abm import scenario_text

ROOT = Path(__file__).parents[3]
RUN = """
import json, sys
from abm import load_scenario
from abm.engine.simulation import Simulation
run = Simulation(load_scenario("scenario.toml"), 1)
{before}
run.advance({days})
tables = {{name: getattr(run, name)().select_dtypes("number") for name in ("daily", "budget", "cohort_daily", "fish")}}
print(json.dumps({{name: table.to_dict("list") for name, table in tables.items()}}))
"""


@pytest.fixture
def edited(tmp_path):
    """Replace a piece of text in a copy of the source."""
    for package in ("abm", "foodweb"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))

    def edit(file, old, new):
        text = (tmp_path / file).read_text(encoding="utf-8")
        assert text.count(old) == 1
        (tmp_path / file).write_text(text.replace(old, new), encoding="utf-8")

    return edit


@pytest.fixture
def run_in_new_python(tmp_path):
    """The tables of a run in another process, which imports the edited source if there is one."""

    def run(scenario, days, *, compiled, before=""):
        (tmp_path / "scenario.toml").write_text(scenario_text(scenario), encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "-c", RUN.format(days=days, before=before)],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_DISABLE_JIT": str(int(not compiled))},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_halving_the_survival_function_kills_half_of_the_fish_on_the_first_day(
    flume, edited, run_in_new_python
):
    edited("abm/sculpin/rates.py", "return in_full_condition *", "return 0.5 * in_full_condition *")
    sure = {"sculpin.adult_survival": 1, "sculpin.juvenile_survival": 1}
    scenario = flume({**sure, "sculpin.initial_lengths_mm": [30, 60] * 1000})
    deaths = run_in_new_python(scenario, 1, compiled=True)["daily"]["deaths"]
    assert deaths == [pytest.approx(1000, abs=4 * (2000 * 0.25) ** 0.5)]  # four binomial standard deviations


def test_cohorts_eat_a_ninth_food_that_is_declared_in_one_place(busy, edited, run_in_new_python):
    ninth = 'Food("detritus", "leaves", "#a6761d", "benthos_electivity", _PLANT, "benthos_access"),'
    edited("abm/scenario/foods.py", "\n)\nFOOD_NAMES", f"\n    {ninth}\n)\nFOOD_NAMES")
    tables = run_in_new_python(busy(), 2, compiled=False)
    eaten, budget = tables["cohort_daily"]["ate_detritus_g"], tables["budget"]
    assert min(eaten) > 0 and sum(budget["detritus_to_cohorts"]) == pytest.approx(sum(eaten))
    for stock in ("detritus", "cohorts"):
        gains = sum(sum(flux[1:]) for name, flux in budget.items() if name.endswith(f"_to_{stock}"))
        losses = sum(sum(flux[1:]) for name, flux in budget.items() if name.startswith(f"{stock}_to_"))
        assert budget[stock][-1] - budget[stock][0] == pytest.approx(gains - losses)


def test_an_uncompiled_run_matches_the_compiled_one_and_can_be_traced(
    busy, finished, run_in_new_python, tmp_path
):
    """Through the spawning of sculpin and trout. A debugger works by the same hook as `sys.setprofile`."""
    scenario = busy({"run.start": "2001-03-31", "run.end": "2001-04-07", "sculpin.spawning_day": 92})
    trace = """
def note(frame, event, _):
    if event == "call" and frame.f_code.co_name == "survival_probability":
        open("caller.txt", "w").write(f"{frame.f_back.f_code.co_name} {sorted(frame.f_locals)}")
        sys.setprofile(None)
sys.setprofile(note)
"""
    tables, run = run_in_new_python(scenario, 8, compiled=False, before=trace), finished(scenario)
    assert (tmp_path / "caller.txt").read_text() == "apply_sculpin_mortality ['adult', 'condition', 'p']"
    assert sum(tables["daily"]["births"]) > 0 and sum(tables["cohort_daily"]["eggs_laid"]) > 0
    for name, columns in tables.items():
        for column, values in columns.items():
            assert values == pytest.approx(getattr(run, name)()[column].tolist(), rel=1e-9, abs=1e-12), column
