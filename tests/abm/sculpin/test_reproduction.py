import datetime as dt

import pytest
from pytest import approx

from abm import Sculpin

EVE = {"run.start": "2001-03-31"}
CLUTCHES = {"reach.length_m": 30, "sculpin.initial_clutches_per_30m": 5, "sculpin.initial_clutch_eggs": 100}


def test_adults_in_condition_spawn_and_only_females_lay(still):
    model = still(EVE | {"sculpin.condition_exponent": 0})
    female, male, thin, young = fish = [Sculpin(model, length_mm=mm) for mm in (60, 70, 60, 43)]
    female.sex, male.sex, thin.sex, young.sex = "female", "male", "female", "female"
    thin.weight_g *= 0.74
    model.step()
    assert [one.condition for one in fish] == approx([0.75, 0.75, 0.74, 1])
    assert model.fish()["spawned"].tolist() == [True, True, False, False]
    assert model.daily()["eggs_laid"][0] == approx(71.9, abs=0.05)


def test_eq_18_clutches_recruit_a_year_later_as_25_mm_yearlings(still):
    model = still(EVE | {"sculpin.yoy_survival": 0.5})
    Sculpin(model, length_mm=60).sex = "female"
    model.advance(366)
    births, young = model.daily().query("births > 0"), model.fish().query("not adult")
    assert births["date"].dt.date.tolist() == [dt.date(2002, 3, 31)]
    assert len(young) in (35, 36)
    assert set(young["length_mm"]) == {25} and set(young["age_days"]) == {365}
    assert len(young.groupby(["x", "y"])) == 1


def test_recruits_are_rounded_by_chance_and_half_are_female(still):
    model = still(
        EVE | CLUTCHES | {"sculpin.initial_clutches_per_30m": 4000, "sculpin.initial_clutch_eggs": 3}
    )
    model.step()
    assert len(model.fish()) == approx(1200, abs=4 * 29)
    assert (model.fish()["sex"] == "female").mean() == approx(0.5, abs=0.06)


@pytest.mark.parametrize(("holders", "recruits"), [(89, 50), (90, 0)])
def test_recruits_settle_only_where_no_adult_holds_the_patch(still, holders, recruits):
    model = still(EVE | CLUTCHES | {"sculpin.initial_lengths_mm": [60] * holders})
    model.step()
    fish = model.fish()
    assert len(fish) == holders + recruits
    assert fish.groupby(["x", "y"])["adult"].nunique().max() == 1


def test_only_the_flow_of_the_150_days_after_spawning_washes_out_the_young(still):
    flows = {"flow.by_day_m3s": [[90, 5], [91, 0.54], [240, 0.54], [241, 5]], "run.start": "2001-04-01"}
    model = still(CLUTCHES | flows | {"sculpin.washout_exponent": 1, "sculpin.yoy_survival": 0.2})
    model.advance(365)
    assert len(model.fish()) == 5 * 100 * 0.2 / 2


def test_spawning_follows_the_day_of_the_year_through_leap_years(still):
    model = still({"run.start": "2004-01-01", "run.end": "2004-12-31", "sculpin.initial_lengths_mm": [60]})
    model.advance()
    assert model.daily().query("spawners > 0")["date"].dt.date.tolist() == [dt.date(2004, 3, 30)]
    assert len(model.daily()) == 366
