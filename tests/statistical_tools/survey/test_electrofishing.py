import datetime

import numpy as np
import pandas as pd
import pytest

from statistical_tools.survey import (
    CaptureParameters,
    electrofish,
    removal,
    score_estimators,
    virtual_catches,
)


def test_catches_follow_the_capture_curve_and_its_decline():
    capture = CaptureParameters(greatest_probability=0.8, half_length_mm=40, pass_decline=0.5)
    for length, first in ((40, 0.4), (400, 0.8)):
        catches = virtual_catches([length] * 1000, passes=2, surveys=100, rng=1, capture=capture)
        assert catches.mean(axis=0) / 1000 == pytest.approx([first, (1 - first) * first / 2], abs=0.006)


def test_a_virtual_survey_is_in_field_form_and_repeatable():
    present = pd.DataFrame({"id": range(2000), "length_mm": 90.0, "weight_g": 8.0})
    before, day = present.copy(), datetime.date(2020, 5, 1)
    caught = electrofish(present, passes=3, rng=4, date=day)
    assert list(caught) == ["site", "date", "species", "pass", "length_mm", "weight_g"]
    assert caught.equals(electrofish(present, passes=3, rng=np.random.default_rng(4), date=day))
    assert present.equals(before)
    assert removal(caught, passes=3)["estimate"][0] == pytest.approx(2000, rel=0.04)
    assert electrofish(present[:0], passes=3, rng=4).empty


def test_scores_by_hand():
    """Seber's estimates are 40, 40 and none; the first interval, 30 to 61.5, misses only the 80."""
    row = score_estimators([[20, 10], [20, 10], [3, 5]], [40, 80, 10], methods=["seber2"]).iloc[0]
    expected = {"estimated_pct": 200 / 3, "bias_pct": -25, "rmse_pct": 50 / 2**0.5, "coverage_pct": 50}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_equal_catchability_gives_little_bias_and_nominal_coverage():
    catches = virtual_catches([200] * 1000, passes=3, surveys=400, rng=2)
    scores = score_estimators(catches, 1000, methods=["carle-strub", "zippin"])
    assert scores["bias_pct"].abs().max() < 0.6
    assert scores["coverage_pct"].between(91, 98).all()
