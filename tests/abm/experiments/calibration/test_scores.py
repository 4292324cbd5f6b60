import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from abm import load_scenario, observed_surveys
from abm.experiments.calibration import cautions
from abm.experiments.calibration.problem import build_problem
from abm.experiments.calibration.results import (
    normal_crps,
    prediction_table,
    predictive_draws,
    sample_crps,
    score_table,
)
from abm.scenario.surveys import survey_noise

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")


def scored(counts, model, fit_until=None, days_apart=365):
    """The problem, predictions and scores of a model that gives these adults."""
    dates = [dt.date(1985, 5, 1) + dt.timedelta(days_apart * n) for n in range(len(counts))]
    surveys = [{"date": date, "adults": n} for date, n in zip(dates, counts, strict=True)]
    scenario = load_scenario("ball-creek-2005", {"census.surveys": surveys})
    problem = build_problem({"reach": scenario}, ["sculpin.adult_survival"], fit_until, afresh=False)
    runs = np.zeros((2, len(counts), 5)) + np.reshape(model, (-1, 1))
    draws = predictive_draws(problem.series[0], runs, 0, np.random.default_rng(1))
    predictions = prediction_table(problem.series[0], runs, draws)
    return problem, predictions, score_table(predictions)


def test_the_model_and_the_nulls_by_hand():
    scores = scored([10, 20, 10, 40, 25, 50], 25, 1988)[2]
    assert scores["surveys"].tolist() == [4, 2]
    left_out, log = scores.iloc[1], np.log
    assert left_out.filter(like="error_pct").tolist() == pytest.approx([25, 40, 55, 40])
    expected = [log(2), log(25 / 20) + log(50 / 20), log(40 / 25) + log(2), log(40 / 25) + log(50 / 40)]
    assert left_out.filter(like="log_error").tolist() == pytest.approx(np.divide(expected, 2))
    assert left_out["model_bias"] == pytest.approx(-log(2) / 2)


@pytest.mark.parametrize("fish", [0, 2])
def test_a_model_whose_fish_die_out_loses_to_the_mean_though_not_in_percent(fish):
    problem, predictions, scores = scored([60, 70, 50, 80, 19, 15], fish, 1988)
    left_out = scores.iloc[1]
    assert left_out["model_error_pct"] < left_out["mean_error_pct"]
    assert left_out["mean_log_error"] < left_out["model_log_error"] < np.inf
    assert any(
        "left-out years a constant" in text for text in cautions.poor_fit(problem, predictions, scores)
    )


def test_crps_of_draws_is_the_normals_closed_form():
    draws = norm.ppf((np.arange(4000)[:, None] + 0.5) / 4000, 0, [1, 0.3])
    assert normal_crps(0.0, 1.0) == pytest.approx((np.sqrt(2) - 1) / np.sqrt(np.pi))
    observed = np.array([0.0, 0.5])
    assert sample_crps(draws, observed) == pytest.approx(normal_crps(observed, np.array([1, 0.3])), rel=1e-3)


def test_the_band_of_a_true_model_holds_nine_surveys_in_ten():
    counts = 500 * np.random.default_rng(1).lognormal(0, 0.3, 600)
    scores = scored(counts, 500, 1988, days_apart=5)[2]
    assert scores["in_band_pct"].iloc[1] == pytest.approx(90, abs=4)
    assert scores["band_log_width"].iloc[1] == pytest.approx(2 * 1.645 * 0.3, rel=0.1)
    assert scores["survey_noise"].iloc[0] == pytest.approx(0.3 * np.sqrt(2 / np.pi), rel=0.1)


@pytest.mark.parametrize(("model", "warned"), [([21, 39] * 4, True), (70, False)])
def test_a_fit_closer_than_the_surveys_noise_is_doubted(model, warned):
    said = list(cautions.poor_fit(*scored([20, 40] * 4, model, days_apart=70)))
    assert any("own noise" in text for text in said) == warned


def test_ball_creeks_close_surveys_have_the_noise_worked_out_by_hand(shared_data):
    found = []
    for name in ("fish_ball_creek_1984-1993.csv", "fish_ball_creek_reach_a_1984-1993.csv"):
        census = {"file": shared_data / "coweeta" / name, "species": "CB", "every_survey": True}
        table = observed_surveys(load_scenario("ball-creek-2005", {"census": census}))
        found.append(survey_noise("adults", table["date"], table["adults"]))
    noise, pairs = pd.DataFrame(found).T.to_numpy()
    assert (pairs.sum(), np.average(noise, weights=pairs)) == pytest.approx((36, 0.25), abs=0.005)
