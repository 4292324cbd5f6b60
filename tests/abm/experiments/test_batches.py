import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from abm import InputError, StreamModel, load_scenario
from abm.experiments import batch, batches
from abm.experiments.variants import differences, patched

BASE, SHORT = "ball-creek-2005", {"run.end": "1985-06-01"}


def short_batch(**options):
    return batch(BASE, overrides=SHORT, workers=1, **options)


def test_a_grid_runs_every_combination_on_the_same_seeds():
    vary = {"sculpin.yoy_survival": np.array([0.05, 0.2]), "sculpin.max_age_years": [4, 5, 6]}
    result = short_batch(vary=vary, replicates=2, seed=9, series=["daily"])
    runs = result.runs
    assert len(runs.drop_duplicates([*vary, "seed"])) == len(runs) == 12
    assert runs["seed"].iloc[0] == 9 and runs["seed"].nunique() == 2
    assert (runs.groupby("set")["mean_sculpin_biomass_g"].nunique() == 2).all()
    assert result.sets["mean_adults"].tolist() == runs.groupby("set")["mean_adults"].mean().tolist()

    row = runs.iloc[-1]
    alone = StreamModel(BASE, rng=row["seed"], **SHORT, **row[list(vary)])
    alone.advance()
    daily = result.series["daily"].query("run == 12").drop(columns="run").reset_index(drop=True)
    assert_frame_equal(daily, alone.daily(), check_exact=True)
    assert row["mean_adults"] == alone.census()["adults"].mean()
    assert row["mean_adult_weight_g"] == pytest.approx(alone.census()["mean_adult_weight_g"].mean())
    assert row["mean_invertebrates_g_m2"] == pytest.approx(daily["invertebrates_g_m2"].mean())
    assert (row["min_sculpin"], row["final_sculpin"]) == (daily["sculpin"].min(), len(alone.fish()))


def test_since_narrows_the_summaries():
    result = short_batch(since="1985-01-01", series=["daily", "census"])
    daily, census = (result.series[name].query("date >= '1985-01-01'") for name in ("daily", "census"))
    assert result.runs["mean_sculpin"][0] == pytest.approx(daily["sculpin"].mean())
    assert result.runs["mean_adults"][0] == census["adults"].mean()


def test_a_latin_hypercube_fills_each_part_of_each_range_once():
    ranges = {"sculpin.yoy_survival": (0.0, 0.6), "sculpin.max_age_years": None}
    runs = short_batch(ranges=ranges, samples=6).runs
    assert sorted((runs["sculpin.yoy_survival"] * 10).astype(int)) == [0, 1, 2, 3, 4, 5]
    assert sorted(runs["sculpin.max_age_years"]) == [4, 5, 6, 7, 8, 9]


def test_sets_are_read_as_a_european_spreadsheet_saves_them(tmp_path):
    text = "Set;sculpin.yoy_survival;channel.bed;run.start\r\n"
    text += "007;0,05;straight;1984-06-01\r\nb;0,2;uniform;1984-07-01\r\n"
    (tmp_path / "sets.csv").write_text(text, encoding="utf-8-sig", newline="")
    runs = short_batch(sets=tmp_path / "sets.csv").runs
    assert runs[["set", "sculpin.yoy_survival", "channel.bed"]].to_numpy().tolist() == [
        ["007", 0.05, "straight"],
        ["b", 0.2, "uniform"],
    ]
    assert (runs["error"] == "").all()


def test_an_actions_value_can_be_varied():
    removal = {"kind": "remove", "species": "sculpin", "date": "1984-06-01", "share": 0.5}
    runs = batch(BASE, overrides=SHORT | {"actions": [removal]}, vary={"actions[1].share": [0.1, 1]}).runs
    assert runs["extinct"].tolist() == [0, 1]


@pytest.mark.parametrize("key", ["temperature.mean_c", "channel.width_per_flow"])
def test_a_range_may_not_replace_a_scenarios_data(key):
    with pytest.raises(InputError, match="has its own"):
        batch("twisp", ranges={key: None}, samples=2)


@pytest.mark.filterwarnings("error::abm.InputWarning")
def test_a_key_that_only_some_sets_use_may_be_set_or_varied():
    vary = {"sculpin.washout_exponent": [0, 1], "sculpin.usual_flow_m3s": [0.1]}
    assert len(batch(BASE, overrides=SHORT | {"sculpin.washout_days": 30}, vary=vary).runs) == 2


def test_a_varied_file_is_read_before_the_first_run(tmp_path):
    """So a worker needs no copy of it."""
    files = [tmp_path / "low.csv", tmp_path / "high.csv"]
    for path, flow in zip(files, (0.05, 0.5), strict=True):
        pd.DataFrame({"date": pd.date_range("1984-01-01", "1985-12-31"), "flow_m3s": flow}).to_csv(
            path, index=False
        )

    def delete_files(_):
        for path in files:
            path.unlink(missing_ok=True)

    daily = short_batch(vary={"flow.file": files}, series=["daily"], progress=delete_files).series["daily"]
    assert daily.groupby("run")["flow_m3s"].max().tolist() == [0.05, 0.5]


@pytest.mark.parametrize("other", ["ball-creek", "twisp"])
def test_differences_rebuild_a_scenario(other):
    base, target = load_scenario(BASE), load_scenario(other)
    assert patched(base, list(differences(base, target))) == target
    assert patched(target, list(differences(target, base))) == base


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"sculpin.yoy_survival": [0.1, 0.2, 7]}}, "Set 3 of 3: .*between 0 and 1"),
        ({"vary": {"sculpin.yoy_survivl": [0.1]}}, "Did you mean 'sculpin.yoy_survival'"),
        ({"vary": {"sculpin.yoy_survival": 0.1}}, "a list of values"),
        ({"vary": {"run.seed": [1, 2]}}, "Use --seed"),
        ({"vary": {"run.end": ["1986-01-01"]}}, "both set and varied"),
        ({"vary": {"actions[1].share": [1]}}, "has 0 actions"),
        ({"vary": {"prey.diffusion": range(2000)}, "replicates": 1000}, "past the limit"),
        ({"ranges": {"sculpin.yoy_survival": (0.3, 0.1)}, "samples": 5}, "should rise"),
        ({"ranges": {"prey.model": None}, "samples": 5}, "not a numeric parameter"),
        ({"samples": 5}, "needs both"),
        ({"vary": {"foodweb.periphyton_max_growth": [0.2, 0.3]}}, "plays no part here, since prey.model"),
        ({"ranges": {"cohorts.step_m": None}, "samples": 5}, "plays no part"),
        ({"sets": pd.DataFrame({"prey.diffusion": [0.1, None]})}, "Parameter set 2: prey.diffusion is blank"),
        ({"sets": pd.DataFrame({"prey.diffusion": [0.1]}), "vary": {"prey.diffusion": [0]}}, "varied twice"),
        ({"series": ["dayly"]}, "Did you mean 'daily'"),
        ({"since": "1990-01-01"}, "after the run's end"),
        ({"replicates": 0}, "from 1 to"),
        ({"replicate": 2}, "no option 'replicate'"),
        ({"scheduler": "unused"}, "not both"),
    ],
)
def test_a_design_is_checked_before_its_first_run(tmp_path, monkeypatch, options, message):
    monkeypatch.setattr(batches, "job", lambda *_: pytest.fail("a run began"))
    with pytest.raises(InputError, match=message):
        short_batch(out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
