import warnings

import pytest

from abm import InputWarning, load_scenario

OLD_FIT = {
    "sculpin.yoy_survival": 0.0744,
    "sources": {"sculpin.yoy_survival": "fitted: by thalweg calibrate, to 20 surveys of 1984-93"},
}


def test_values_fitted_to_the_earlier_coupled_model_are_kept_with_a_note():
    with pytest.warns(InputWarning, match=r"sculpin\.yoy_survival.*corrected.*Fit them again"):
        assert load_scenario("ball-creek", OLD_FIT).sculpin.yoy_survival == 0.0744


@pytest.mark.parametrize("name, overrides", [("ball-creek-2005", OLD_FIT), ("ball-creek", {})])
def test_the_published_model_and_today_s_fit_need_no_note(name, overrides):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        load_scenario(name, overrides)
    assert not said
