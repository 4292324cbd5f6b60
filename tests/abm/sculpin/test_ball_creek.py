import pandas as pd

from abm import adult_fit, load_scenario, observed_surveys


def test_the_published_model_persists_and_fits_the_surveys_uncalibrated(finished):
    scenario = load_scenario("ball-creek-2005")
    runs = [finished(scenario, seed).census() for seed in range(50)]
    censuses = pd.concat(runs)
    assert sum(run[["adults", "juveniles"]].iloc[-1].min() > 0 for run in runs) >= 48
    assert 52 <= censuses["mean_adult_length_mm"].mean() <= 58
    assert adult_fit(censuses, observed_surveys(scenario)) <= 0.33
