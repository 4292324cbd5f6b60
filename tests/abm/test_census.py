import math

import pandas as pd
from pytest import approx

from abm import adult_fit, observed_surveys

FISH = {"sculpin.initial_lengths_mm": [25, 35, 42, 60], "run.start": "2001-05-01", "run.end": "2001-12-31"}


def test_the_cut_off_for_adults_differs_between_spring_and_fall(still):
    model = still(FISH)
    model.advance()
    census = model.census()
    assert census["date"].dt.day_of_year.tolist() == [135, 260]
    assert census[["adults", "juveniles"]].to_numpy().tolist() == [[2, 2], [1, 3]]
    assert census["mean_adult_length_mm"].tolist() == [51, 60]
    assert census["mean_adult_weight_g"][1] == approx(5.614, abs=1e-3)


def test_a_survey_misses_small_juveniles(still):
    model = still(FISH | {"census.half_catch_mm": 35, "census.catch_spread_mm": 7})
    model.advance()
    spring, fall = 1 / (1 + math.exp(10 / 7)) + 0.5, 0.5 + 1 / (1 + math.exp(-1))
    assert model.census()["catchable_juveniles"].tolist() == approx([spring, fall])


def test_surveys_within_the_run_set_the_dates_and_scale_to_the_reach(still):
    surveys = [
        {"date": "2001-07-01", "adults": 20, "mean_adult_length_mm": 50},
        {"date": "2001-06-01", "adult_cutoff_mm": 30},
        {"date": "2005-01-01", "adults": 9},
    ]
    model = still(FISH | {"census.surveys": surveys, "census.surveyed_length_m": 30})
    model.advance()
    assert model.census()["date"].dt.month.tolist() == [6, 7]
    assert model.census()["adults"].tolist() == [3, 2]
    assert observed_surveys(model.config)[["adults", "mean_adult_length_mm"]].to_numpy().tolist() == [[2, 50]]


def test_fit_is_the_mean_relative_error_of_the_mean_run():
    dates = pd.to_datetime(["2001-05-01", "2001-09-01", "2002-05-01"])
    runs = pd.DataFrame({"date": [*dates, *dates], "adults": [10, 10, 7, 14, 10, 7]})
    assert adult_fit(runs, pd.DataFrame({"date": dates, "adults": [10, 20, 0]})) == approx((0.2 + 0.5) / 2)
    assert math.isnan(adult_fit(runs, pd.DataFrame({"date": dates, "adults": 0})))
