"""Experiments that the first release began, each in the store of its name, resume with the runs that they hold."""

import shutil
from pathlib import Path

import pytest

from abm.experiments import batch, compare
from abm.experiments.calibration import calibrate

STORED = Path(__file__).parent / "format-1"
WARM = {"warm": {"actions": [{"kind": "warming", "degrees_c": 1}]}}
FIT = {
    "parameters": ["sculpin.yoy_survival"],
    "quick": True,
    "runs": 32,
    "overrides": {"run.end": "1986-12-31"},
}


@pytest.mark.filterwarnings("ignore::abm.InputWarning")
@pytest.mark.parametrize(
    ("experiment", "config", "options", "least_reused"),
    [
        (batch, STORED / "scenario.toml", {"vary": {"sculpin.adult_survival": [0.99, 0.999]}}, 4),
        (compare, STORED / "run.checkpoint", {"alternatives": WARM}, 4),
        (calibrate, "ball-creek-2005", FIT, 16),
    ],
)
def test_a_stored_experiment_resumes(tmp_path, experiment, config, options, least_reused):
    shutil.copy(STORED / f"{experiment.__name__}.sqlite", tmp_path / "finished-runs.sqlite")
    seen = []
    experiment(config, replicates=2, out=tmp_path, resume=True, workers=1, progress=seen.append, **options)
    assert seen[-1].reused >= least_reused
