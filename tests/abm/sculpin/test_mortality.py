import math

import pytest
from pytest import approx

from abm import Sculpin


def deaths(model):
    totals = model.daily().filter(like="deaths_").sum()
    return {name.removeprefix("deaths_"): count for name, count in totals.items() if count}


@pytest.mark.parametrize(("length_mm", "chance"), [(43.5, 0.6), (43.6, 0.9)])
def test_juveniles_and_adults_survive_at_their_own_rates(still, length_mm, chance):
    rates = {"sculpin.juvenile_survival": 0.6, "sculpin.adult_survival": 0.9, "reach.length_m": 300}
    model = still(rates | {"sculpin.initial_lengths_mm": [length_mm] * 4000})
    model.advance(2)
    expected = 4000 * (1 - chance**2)
    assert deaths(model) == {"background": approx(expected, abs=4 * math.sqrt(expected * chance**2))}


@pytest.mark.parametrize(("power", "survival"), [(1, 0.64), (0.5, 0.8), (0, 1)])
def test_eq_14_poor_condition_kills(still, power, survival):
    thin = {"sculpin.respiration": 0.36, "sculpin.condition_exponent": power, "reach.length_m": 300}
    model = still(thin | {"sculpin.initial_lengths_mm": [32.02] * 4000})
    model.step()
    assert model.fish()["condition"].to_numpy() == approx(0.64)
    assert model.daily()["deaths_starvation"][0] == approx(4000 * (1 - survival), abs=120 * (power > 0))


def test_a_fish_that_wastes_away_starves(still):
    model = still(
        {"sculpin.respiration": 1, "sculpin.condition_exponent": 0, "sculpin.initial_lengths_mm": [25]}
    )
    model.step()
    assert deaths(model) == {"starvation": 1}


def test_fish_die_on_turning_six(still):
    model = still()
    fish = Sculpin(model, length_mm=60)
    fish.age_days = 6 * 365 - 2
    model.step()
    assert fish.alive
    model.step()
    assert fish.fate == "old_age"


@pytest.mark.parametrize(("temp_c", "expected"), [(27.9, {}), (28, {"heat": 2})])
def test_heat_kills(still, temp_c, expected):
    model = still({"temperature.by_day_c": temp_c, "sculpin.initial_lengths_mm": [30, 60]})
    model.step()
    assert deaths(model) == expected


def test_a_day_without_flow_strands_every_fish_and_the_run_goes_on(still):
    dry = {"flow.by_day_m3s": [[2, 0.27], [3, 0], [4, 0.27]], "sculpin.initial_lengths_mm": [30, 60]}
    model = still(dry)
    model.advance(200)
    assert deaths(model) == {"stranding": 2}
    assert model.daily()["wet_area_m2"][:4].tolist() == [9, 9, 0, 9]
    assert model.census()["adults"].tolist() == [0]
