"""A large design starts after a sample is checked. Here a design of more than two sets counts as large."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from abm import InputError
from abm.experiments import RunError, batch, design

KEY = "sculpin.yoy_survival"
SURVIVALS = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
# Each value passes in an earlier set, and only the fourth set has its least quality above its greatest.
CLASHING = pd.DataFrame(
    {"reach.quality_min": [0.1, 0.6, 0.1, 0.6, 0.1], "reach.quality_max": [0.5, 1, 1, 0.5, 0.5]}
)


def short_batch(**options):
    return batch("ball-creek-2005", overrides={"run.end": "1984-06-01"}, workers=1, **options)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(design, "MOST_CHECKED_FIRST", 2)
    monkeypatch.setattr(design, "_SAMPLE", 1)


def test_checking_reports_its_own_progress():
    checks, runs = [], []
    short_batch(vary={KEY: SURVIVALS[:3]}, replicates=2, checking=checks.append, progress=runs.append)
    assert [now[:2] for now in checks] == [(1, 3), (2, 3), (3, 3)]
    assert [now.done for now in runs] == [1, 2, 3, 4, 5, 6]


def test_a_hundred_thousand_sets_start_after_a_hundred_checks():
    def stop(_):
        raise KeyboardInterrupt

    checks = []
    with pytest.raises(KeyboardInterrupt):
        short_batch(ranges={KEY: (0.05, 0.3)}, samples=100_000, checking=checks.append, progress=stop)
    assert 100 <= len(checks) <= 102


@pytest.mark.parametrize(
    "vary", [{KEY: [0.1, 0.2, 7, 0.3]}, {"channel.bed": ["uniform", "straight", "bent"]}]
)
def test_a_bad_value_anywhere_in_a_large_design_is_refused_first(large, vary):
    with pytest.raises(InputError, match="Set 3 of"):
        short_batch(vary=vary, progress=lambda _: pytest.fail("a run began"))


def test_a_set_refused_late_fails_alone(large, monkeypatch):
    monkeypatch.setattr(design, "_SAMPLE", 2)
    runs = short_batch(sets=CLASHING).runs
    assert runs["error"].str.startswith("Parameter set 4: reach: quality_min").tolist() == [0, 0, 0, 1, 0]
    assert runs["mean_sculpin"].notna().sum() == 4


def test_fail_fast_stops_there_and_keeps_the_finished_runs(large, monkeypatch, thalweg, tmp_path):
    monkeypatch.setattr(design, "_SAMPLE", 2)
    with pytest.raises(RunError, match="Run 4 failed: Parameter set 4"):
        short_batch(sets=CLASHING, fail_fast=True, out=tmp_path / "a")
    seen = []
    short_batch(sets=CLASHING, resume=True, out=tmp_path / "a", progress=seen.append)
    assert seen[-1].reused == 3

    CLASHING.to_csv("sets.csv", index=False)
    flags = ["--set", "run.end=1984-06-01", "--sets", "sets.csv", "--out", "b", "--fail-fast"]
    code, _, err = thalweg("batch", "ball-creek-2005", *flags)
    assert code == 1 and "Run 4 failed" in err and "--resume" in err
    assert not (tmp_path / "b" / "runs.csv").exists()


def test_a_store_begun_with_every_set_checked_resumes_as_a_large_design(tmp_path, request):
    whole = short_batch(vary={KEY: SURVIVALS}, out=tmp_path / "whole").runs
    request.getfixturevalue("large")
    assert_frame_equal(short_batch(vary={KEY: SURVIVALS}, out=tmp_path / "sampled").runs, whole)
    for name in ("whole", "sampled"):
        seen = []
        short_batch(vary={KEY: SURVIVALS}, out=tmp_path / name, resume=True, progress=seen.append)
        assert seen[-1].reused == len(SURVIVALS)
        with pytest.raises(InputError, match="different experiment"):
            short_batch(vary={KEY: SURVIVALS[::-1]}, out=tmp_path / name, resume=True)
