from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm import InputError, StreamModel, load_scenario
from abm.electrofishing import compare_survey_designs, electrofish_stream
from abm.engine.simulation import Simulation
from statistical_tools.survey import CaptureParameters, estimate_removal

SHORT = {"run.end": "1985-09-20"}
CERTAIN = CaptureParameters(greatest_probability=1, half_length_mm=0, spread_mm=0.01)
EVEN_CHANCE = CERTAIN.model_copy(update={"greatest_probability": 0.5})


def test_a_survey_does_not_disturb_the_run():
    fished, alone = (StreamModel("ball-creek", rng=1, **SHORT) for _ in range(2))
    fished.advance(30)
    assert {"sculpin", "rainbow_trout"} == set(electrofish_stream(fished, rng=1, capture=CERTAIN)["species"])
    fished.advance(60)
    alone.advance(90)
    pd.testing.assert_frame_equal(fished.fish(), alone.fish(), check_exact=True)
    pd.testing.assert_frame_equal(fished.cohorts(), alone.cohorts(), check_exact=True)


def test_only_fish_between_the_nets_are_caught():
    run = Simulation(load_scenario("ball-creek-2005"), 1)
    run.advance(1)
    caught = electrofish_stream(run, rng=1, first_m=10, length_m=5, capture=CERTAIN)
    inside = run.fish().query("10 <= x < 15")["length_mm"]
    np.testing.assert_allclose(np.sort(caught["length_mm"]), np.sort(inside), atol=0.1)
    assert set(caught["date"]) == {pd.Timestamp("1984-05-04")}
    with pytest.raises(InputError, match="from 1 to 20"):
        electrofish_stream(run, rng=1, first_m=10, length_m=21)


def test_an_even_chance_halves_each_pass():
    run = Simulation(load_scenario("ball-creek-2005", {"reach.length_m": 3000}), 1)
    passes = electrofish_stream(run, rng=1, capture=EVEN_CHANCE)["pass"].value_counts().sort_index()
    np.testing.assert_allclose(passes / len(run.fish()), [1 / 2, 1 / 4, 1 / 8], atol=0.02)


def test_perfect_gear_errs_only_by_the_years_left_out():
    scenario = load_scenario("ball-creek-2005", SHORT)
    found = compare_survey_designs(scenario, seed=1, passes=[3], years=[1, 2], repeats=4, capture=CERTAIN)
    run = Simulation(scenario, 1)
    run.advance()
    adults = run.census()["adults"]
    assert found.truth["in_reach"].tolist() == adults.tolist()
    usual = found.estimators.set_index("method").loc["carle-strub"]
    assert (usual["bias_pct"], usual["coverage_pct"], usual["surveys"]) == (0, 100, 16)
    one_year = 100 * abs(adults[:2].mean() / adults.mean() - 1)
    assert found.designs["rmse_pct"].tolist() == pytest.approx([one_year, 0])
    assert found.designs["metres_fished"].tolist() == [3 * 30 * 2, 3 * 30 * 4]


def test_tiring_gear_biases_two_passes_by_the_closed_form():
    """Catches of N/2 and N/8 give Seber's estimate c₁²/(c₁ − c₂) = 2N/3."""
    scenario = load_scenario("ball-creek-2005", {"run.end": "1984-05-04", "reach.length_m": 1500})
    tiring = EVEN_CHANCE.model_copy(update={"pass_decline": 0.5})
    found = compare_survey_designs(scenario, seed=1, passes=[2], lengths_m=[1000], repeats=20, capture=tiring)
    seber = found.estimators.set_index("method").loc["seber2"]
    assert seber["bias_pct"] == pytest.approx(-100 / 3, abs=1.5)
    assert seber["coverage_pct"] == 0


def test_the_catches_are_read_by_removal_and_by_a_scenario(thalweg):
    assert thalweg("electrofish", "--set", "run.end=1984-06-01", "--repeats", 2, "--out", "a").code == 0
    assert "assumed, not measured" in Path("a/report.html").read_text(encoding="utf-8")
    assert thalweg("removal", "a/catches.csv").code == 0
    changes = {"run.end": "1984-06-01", "census.file": "a/catches.csv", "census.species": "sculpin"}
    (survey,) = load_scenario("ball-creek", changes).census.surveys
    adults = pd.read_csv("a/catches.csv").query("species == 'sculpin' and length_mm >= 40.2")
    assert survey.adults == estimate_removal(np.bincount(adults["pass"], minlength=4)[1:].tolist()).estimate


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--passes", "1"), "--passes"),
        (("--passes", "two"), "whole numbers"),
        (("--length-m", "31"), "reach.length_m"),
        (("--years", "3"), "from 1 to 2"),
        (("--repeats", "100000"), "limit"),
        (("--species", "sculpn"), "sculpin"),
        (("--min-length-mm", "500"), "There were no"),
        (("--set", "capture.pass_declin=0.1"), "capture.pass_decline"),
        (("--set", "census.surveys=[]", "--set", "census.days=[]"), "no census"),
    ],
)
def test_a_design_that_cannot_be_is_refused(thalweg, options, said):
    code, _, err = thalweg("electrofish", "ball-creek-2005", "--set", "run.end=1985-09-20", *options)
    assert (code, said in err) == (2, True), err
