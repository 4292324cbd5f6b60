import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from abm import Sculpin

FEEDING = {"sculpin.max_consumption": 0.08, "sculpin.respiration": 0.008}
ONE_PATCH = {"reach.length_m": 1, "channel.width_by_flow_m": [[1, 1]]}


def test_eq_9_a_days_growth_and_eq_6_its_cost_to_the_prey(still):
    model = still(FEEDING | ONE_PATCH)
    fish = Sculpin(model, length_mm=32.02)
    model.step()
    meal = 0.08 * 3 / (6 + 3)
    assert fish.weight_g == approx(1 + 0.5 * meal - 0.008)
    assert fish.length_mm == approx(32.02 * fish.weight_g**0.364)
    assert model.grid[0, 0].invertebrates / 0.2 == approx(3 - meal)


def test_rivals_hinder_all_but_the_holder(still):
    model = still(FEEDING | ONE_PATCH)
    holder, lesser, young = (Sculpin(model, length_mm=32.02 * weight**0.364) for weight in (4, 3, 1))
    model.step()
    assert holder.weight_g == approx(4 + 4**0.69 * (0.04 * 3 / 9 - 0.008))
    assert lesser.weight_g == approx(3 + 3**0.69 * (0.04 * 3 / 9.3 - 0.008))
    assert young.weight_g == approx(1 + 0.04 * 3 / 9.3 - 0.008)


def test_meals_shrink_in_proportion_to_what_the_patch_holds(still):
    greedy = {"sculpin.max_consumption": 2, "sculpin.half_saturation_g_m2": 0.001, "sculpin.interference": 0}
    model = still(ONE_PATCH | greedy | {"sculpin.consumption_exponent": 1})
    small, large = (Sculpin(model, length_mm=32.02 * weight**0.364) for weight in (1, 2))
    model.step()
    assert (small.weight_g, large.weight_g) == approx((1 + 0.5 * 1, 2 + 0.5 * 2))
    assert model.grid[0, 0].invertebrates == approx(0, abs=1e-12)


def test_a_hungry_fish_loses_condition_but_not_length(still):
    model = still({"sculpin.respiration": 0.008, "temperature.by_day_c": 20})
    fish = Sculpin(model, length_mm=32.02)
    model.step()
    assert fish.length_mm == 32.02
    assert fish.condition == approx(1 - 0.016, abs=1e-5)


@pytest.mark.parametrize("length_mm", [25, 40, 55])
def test_the_daily_step_is_within_one_percent_of_runge_kutta_over_a_year(still, length_mm):
    seasons = {"temperature.mean_c": 10.9, "prey.erosional_growth": 0.035}
    immature = {"sculpin.adult_length_mm": 200, "sculpin.condition_exponent": 0}
    model = still(FEEDING | ONE_PATCH | seasons | immature | {"sculpin.initial_lengths_mm": [length_mm]})
    model.advance(365)

    def change(time, state):
        (prey, weight), day = state, time + 0.5
        scale = weight**0.69 * np.exp(0.0693 * (0.9 + 5.7 * np.sin(2 * np.pi * day / 365.6 + 4.3)))
        meal = 0.08 * scale * prey / (6 + prey)
        grown = 0.035 * (1 + 0.25 * np.sin(2 * np.pi * day / 365)) * (1 - prey / 6) * prey
        return grown - meal, 0.5 * meal - 0.008 * scale

    start = 3, (length_mm / 32.02) ** (1 / 0.364)
    prey, weight = solve_ivp(change, (0, 365), start, "RK45", t_eval=np.arange(1, 366), rtol=1e-8).y
    assert model.daily()["sculpin_biomass_g"].to_numpy() == approx(weight, rel=0.01)
    assert model.daily()["invertebrates_g_m2"].to_numpy() / 0.2 == approx(prey, abs=0.01 * 6)
