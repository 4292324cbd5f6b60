"""Eqs 1-4 of Rashleigh & Grossman (2005), and the curves of the bed."""

import numpy as np
import pytest
from pytest import approx

from foodweb import hydraulics


def test_eqs_1_and_3_give_the_papers_depth_at_its_mean_flow():
    width = hydraulics.regression_width(0.28, 74.42 / 30, 128.67 / 30)
    assert width == approx(4.98359, abs=1e-5)
    assert hydraulics.regression_depth(width, 0.075, 1.57) == approx(0.21, abs=0.005)


def test_eq_2_mean_velocity():
    assert hydraulics.mean_velocity(0.3, 5.0, 0.2) == approx(0.3)
    assert hydraulics.mean_velocity(0.0, 0.0, 0.0) == 0


def test_eq_4_the_profile_is_a_parabola_with_a_mean_of_one():
    assert [hydraulics.parabolic_profile(across) for across in (0.0, 0.1, 0.5, 1.0)] == approx(
        [0, 0.54, 1.5, 0]
    )
    assert np.mean([hydraulics.parabolic_profile((i + 0.5) / 200) for i in range(200)]) == approx(1, abs=1e-4)


def test_the_bed_is_deepest_at_the_thalweg_and_meets_the_banks():
    depths = [hydraulics.bed_profile(across, 0.25) for across in (-0.5, 0.0, 0.125, 0.25, 0.625, 1.0, 2.0)]
    assert depths == approx([0, 0, 0.75, 1, 0.75, 0, 0])


@pytest.mark.parametrize("xs", [[1.0], [1.0, 2.0, 6.0]])
@pytest.mark.parametrize("x", [0.0, 1.0, 1.5, 2.0, 3.0, 6.0, 9.0])
def test_a_bracket_interpolates_as_numpy_does(xs, x):
    xs = np.array(xs)
    low, high, weight = hydraulics.bracket(xs, x)
    assert (1 - weight) * xs[low] ** 2 + weight * xs[high] ** 2 == approx(np.interp(x, xs, xs**2))
