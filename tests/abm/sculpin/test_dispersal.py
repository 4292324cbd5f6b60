"""Forays, long moves and open ends, against the closed forms of an exponential kernel."""

import math

import pytest
from pytest import approx

from abm import Sculpin
from benchmarks import movement

MOVING = {
    "prey.model": "foodweb",
    "sculpin.long_move_chance": 0.2,
    "sculpin.long_move_m": 40,
    "sculpin.upstream_share": 0.7,
    "sculpin.travel_cost_share": 1000,
}


def test_long_moves_have_their_chance_length_and_direction(still):
    model = still(MOVING | {"reach.length_m": 6000, "sculpin.initial_lengths_mm": [55] * 4000})
    before = model.simulation.fish().set_index("id")["x"]
    model.advance(1)
    moves = model.simulation.fish().set_index("id")["x"] - before
    far = moves[moves.abs() > 40]
    assert len(far) == approx(4000 * 0.2 / math.e, rel=0.15)
    assert (far < 0).mean() == approx(0.7, abs=0.07)


def test_closed_ends_turn_every_fish_back(still):
    model = still(MOVING | {"reach.length_m": 10, "sculpin.initial_lengths_mm": [30] * 50})
    model.advance(30)
    days = model.simulation.daily()
    assert (days["sculpin"] == 50).all() and not days[["arrivals", "departures"]].any(axis=None)


@pytest.mark.parametrize("length_m", [10, 40, 200])
def test_as_many_arrive_as_leave_whatever_the_reach_s_length(still, assert_books_balance, length_m):
    reach = {"reach.length_m": length_m, "reach.open_ends": True, "sculpin.long_move_chance": 0.02}
    model = still(MOVING | reach | {"sculpin.initial_lengths_mm": [30] * 1000})
    model.advance(60)
    days = model.simulation.daily()
    passing_an_end = 40 / length_m * (1 - math.exp(-length_m / 40))
    expected = 60 * 1000 * 0.02 * passing_an_end
    assert [days["departures"].sum(), days["arrivals"].sum()] == approx([expected, expected], rel=0.2)
    assert days["deaths"].sum() == 0
    assert_books_balance(model)


@pytest.mark.parametrize("open_ends", [False, True])
def test_an_emptied_reach_refills_only_through_open_ends(still, open_ends):
    removal = {"kind": "remove", "species": "sculpin", "date": "2001-01-10"}
    reach = {"reach.length_m": 30, "reach.open_ends": open_ends, "actions": [removal]}
    model = still(MOVING | reach | {"sculpin.initial_lengths_mm": [30] * 200})
    model.advance(30)
    fish = model.simulation.fish()
    assert (len(fish) > 100) if open_ends else fish.empty
    assert fish["length_mm"].tolist() == approx([30] * len(fish), abs=0.5)


def test_the_stream_outside_suffers_what_kills_the_whole_reach(still):
    heat = {"kind": "warming", "degrees_c": 25, "date": "2001-01-10", "until": "2001-01-10"}
    reach = {"reach.length_m": 30, "reach.open_ends": True, "actions": [heat]}
    model = still(MOVING | reach | {"sculpin.initial_lengths_mm": [30] * 200})
    model.advance(30)
    assert model.simulation.daily()["sculpin"][9:].max() < 10  # 20 days' recovery of 3 years' is 2%


def test_forays_have_their_chance_and_length_and_go_only_to_better_free_patches(still):
    changes = {"reach.length_m": 12_000, "sculpin.initial_lengths_mm": [55] * 3000, "run.record_moves": True}
    model = still(
        changes | {"prey.model": "foodweb", "sculpin.long_move_chance": 0, "sculpin.foray_chance": 0.5}
    )
    model.grid.invertebrates.data[:] = 5
    for fish in model.fish().itertuples():  # so that no neighbouring patch tempts it
        model.grid.invertebrates.data[max(fish.x - 1, 0) : fish.x + 2] = 0.5
    rich = (model.grid.invertebrates.data[:, 0] == 5).mean()
    model.step()
    forays = model.moves().query("reason == 'foray'")
    far = (forays["to_x"] - forays["from_x"])[lambda metres: metres.abs() > 10]
    assert len(far) == approx(3000 * 0.5 * math.exp(-1.05) * rich, rel=0.2)
    assert (far < 0).mean() == approx(0.5, abs=0.1)
    assert model.fish().set_index("id")["holds_territory"][forays["id"]].all()


@pytest.mark.parametrize("length_m", [20, 400])
def test_vacancies_fill_only_from_the_ends(still, length_m):
    reach = {"reach.length_m": length_m, "reach.open_ends": True, "sculpin.long_move_chance": 0}
    model = still(MOVING | reach | {"sculpin.initial_lengths_mm": [30] * 2000, "run.start": "2001-04-02"})
    model.advance(2)
    model.add_action(kind="remove", species="sculpin")
    model.advance(25)
    passing_an_end = 10 / length_m * (1 - math.exp(-length_m / 10))
    assert len(model.fish()) == approx(2000 * (1 - (1 - 0.04 * passing_an_end) ** 25), rel=0.25)


@pytest.mark.parametrize("experiment", [movement.territories, movement.refilling])
def test_territories_change_hands_and_emptied_water_refills_within_their_bands(experiment):
    assert [row for row in experiment(range(31, 37)) if not row.holds] == []


@pytest.mark.parametrize(("male_x", "lays"), [(None, False), (75, True), (95, False)])
def test_on_the_food_web_a_female_lays_only_with_a_male_within_a_long_move(still, male_x, lays):
    changes = {"reach.length_m": 100, "run.start": "2001-03-30", "sculpin.long_move_chance": 0}
    model = still(MOVING | changes | {"sculpin.long_move_m": 80})
    for row, x in enumerate(filter(None, (5, male_x))):
        Sculpin(model, model.grid[x, 1], length_mm=60)
        model.simulation.engine.world.fish.female[row] = row == 0
    model.advance(5)
    assert model.daily()["eggs_laid"].any() == lays
