"""Eqs 7 and 8 of Rashleigh & Grossman (2005), with Table 1's values."""

from pytest import approx

from foodweb.core.parameters import rates
from foodweb.logistic import LogisticParameters, LogisticRates, immigration, prey_production, season_factor

P = rates(LogisticParameters(), LogisticRates)


def test_growth_peaks_in_spring():
    assert [season_factor(day, P) for day in (91, 274, 365)] == approx([1.25, 0.75, 1], abs=1e-4)


def test_eq_7_prey_grows_twice_as_fast_from_the_critical_velocity():
    assert prey_production(1.0, 0.5, 0.2, 1.2, P) == approx(0.028)
    assert prey_production(1.0, 0.5, 0.19, 1.2, P) == approx(0.014)


def test_eq_7_quality_sets_the_capacity():
    assert prey_production(3.0, 0.5, 0.3, 1.0, P) == approx(0)
    assert prey_production(6.0, 0.5, 0.3, 1.0, P) == approx(-0.21)
    assert prey_production(0.0, 0.0, 0.3, 1.0, P) == 0


def test_eq_8_prey_moves_down_its_gradient():
    assert (immigration(1.0, 3.0, P), immigration(3.0, 1.0, P)) == approx((0.006, -0.006))
