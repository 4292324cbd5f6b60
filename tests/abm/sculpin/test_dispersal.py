"""Long moves and open ends, against the closed forms of an exponential kernel."""

import math

import pytest
from pytest import approx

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
