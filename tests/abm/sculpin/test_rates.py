"""Rashleigh & Grossman (2005), with Table 1's values, against figures worked by hand."""

import math

import pytest
from pytest import approx

from abm.scenario.sculpin import SculpinParameters, SculpinRates
from abm.sculpin import rates as sculpin
from foodweb.core.parameters import rates

P = rates(SculpinParameters(), SculpinRates)


def test_eq_10_consumption_saturates_and_rivals_hinder():
    assert sculpin.consumption(0.2, 6.0, 0, P) == approx(0.1)
    assert sculpin.consumption(0.2, 3.0, 4, P) == approx(0.6 / 9.6)
    assert sculpin.consumption(0.2, 0.0, 0, P) == 0


def test_ten_degrees_double_a_rate():
    assert sculpin.temperature_factor(10.0, 0.0693, P) == 1
    assert sculpin.temperature_factor(20.0, 0.0693, P) == approx(2, rel=1e-3)


def test_eq_11_maximum_consumption():
    assert sculpin.max_consumption(math.log(4), 2.0, P) == approx(0.08 * 2.60268 * 2, rel=1e-5)


def test_eq_12_respiration():
    assert sculpin.respiration(math.log(4), 0.5, P) == approx(0.008 * 2.60268 / 2, rel=1e-5)


def test_eq_13_length_and_eq_14_expected_weight():
    assert sculpin.length_at(math.log(4), P) == approx(32.02 * 1.65634, rel=1e-5)
    assert sculpin.weight_at(53.036, P) == approx(4, rel=1e-4)
    assert sculpin.weight_at(32.02, P) == 1


def test_condition_acts_on_yearly_survival_and_is_capped():
    assert sculpin.survival_probability(0.75, True, P) ** 365 == approx(0.75 * 0.5374, rel=1e-4)
    assert sculpin.survival_probability(1.2, True, P) == 0.9983
    assert sculpin.survival_probability(0.75, True, P._replace(condition_exponent=1.0)) == approx(0.748725)


def test_eq_15_an_adults_gain():
    assert sculpin.adult_gain(2.0, 4.0, 0.55, 60.0, 0.0) == approx(0.725)
    assert sculpin.adult_gain(2.0, 4.0, 0.55, 60.0, 45.0) == approx(0.725 / 4)
    assert sculpin.adult_gain(2.0, 2.5, 0.55, 60.0, 0.0) < 0
    assert 0 < sculpin.adult_gain(0.0, 1.0, 0.55, 60.0, 0.0) < math.inf


def test_eq_16_a_juveniles_gain():
    assert sculpin.prey_share(6.0, 2 + 1) - sculpin.prey_share(3.0, 2) == approx(0.5)


def test_eq_17_fecundity():
    assert sculpin.fecundity(60.0, P) == approx(71.9, abs=0.05)


@pytest.mark.parametrize(
    ("flow", "power", "share"), [(9.0, 0, 0.1), (0.54, 2, 0.025), (0.135, 1, 0.2), (0, 1, 1)]
)
def test_eq_18_high_flow_washes_out_the_young(flow, power, share):
    assert sculpin.young_survival(float(flow), P._replace(washout_exponent=float(power))) == approx(share)
