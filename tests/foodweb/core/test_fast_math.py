import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foodweb.core.fast_math import exp, log, power


@settings(max_examples=300)
@given(st.floats(-700, 700) | st.floats(-3, 3))
def test_exp_matches_the_c_library(x):
    assert exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)


@settings(max_examples=300)
@given(st.floats(1e-300, 1e300) | st.floats(0.01, 30))
def test_log_matches_the_c_library(x):
    assert log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


@given(st.floats(1e-6, 1e6), st.floats(-5, 5))
def test_power_matches_the_c_library(x, exponent):
    assert power(x, exponent) == pytest.approx(x**exponent, rel=1e-13, abs=0)


def test_still_water_exports_exactly_nothing_because_exp_of_zero_is_one():
    assert exp(0.0) == 1.0
    assert log(1.0) == 0.0
