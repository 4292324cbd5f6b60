"""Agents and layers are live views, and refuse what compiled code could not bear."""

import math

import mesa
import numpy as np
import pytest
from pytest import approx

from abm import Cohort, InputError, Sculpin, StreamModel

NOT_NUMBERS = (math.nan, math.inf, -1, 1e300, "5", None)


def test_agents_and_cells_agree_with_the_tables_as_fish_are_born_move_and_die(busy):
    model = StreamModel(busy({"sculpin.juvenile_survival": 0.98}), rng=1)
    for days in (0, 1, 1, 35, 1, 20):
        model.advance(days)
        for kind, table, names in (
            (Sculpin, model.fish(), ["weight_g", "age_days", "sex", "holds_territory", "adult", "condition"]),
            (Cohort, model.cohorts(), ["weight_g", "age_days", "species", "count", "length_mm"]),
        ):
            agents = model.agents_by_type[kind].sort("unique_id", ascending=True)
            assert agents.get(["unique_id", *names]) == table[["id", *names]].to_numpy().tolist()
            assert agents.get("pos") == list(zip(table["x"], table["y"], strict=True))
        listed = [
            (agent.unique_id, cell.coordinate) for cell in model.grid.all_cells for agent in cell.agents
        ]
        assert sorted(listed) == sorted((agent.unique_id, agent.pos) for agent in model.agents)
        assert all(cell.is_empty == model.grid.empty.data[cell.coordinate] for cell in model.grid.all_cells)


def test_selection_and_neighbourhoods(still):
    model = still({"reach.length_m": 6})
    grid = model.grid
    near, far = Sculpin(model, grid[1, 1], length_mm=50), Sculpin(model, grid[2, 2], length_mm=30)
    assert list(model.agents.select(lambda fish: fish.adult)) == [near]
    assert list(grid[0, 0].neighborhood.agents) == [near]
    assert set(grid[0, 0].get_neighborhood(radius=2).agents) == {near, far}
    assert [len(grid[pos].neighborhood) for pos in ((0, 0), (1, 0), (1, 1))] == [3, 5, 8]
    assert len(grid[2, 1].get_neighborhood(2, include_center=True)) == 15
    far.move_relative((-1, -1))
    assert grid[1, 1].agents == [near, far] and grid[2, 2].is_empty
    assert len(grid.empties) == 17


def test_agents_by_type_finds_subclasses_and_the_extinct(still):
    model = still({"sculpin.initial_lengths_mm": [30, 50]}, sculpin_class=type("Mine", (Sculpin,), {}))
    assert (len(model.agents_by_type[Sculpin]), len(model.agents_by_type[Cohort])) == (2, 0)
    model.remove_all_agents()
    model.step()
    assert len(model.agents_by_type[Sculpin]) == 0
    assert model.daily()["deaths_removal"][0] == 2


def test_a_dead_fish_keeps_its_last_values_and_touches_no_other(still, assert_books_balance):
    model = still({"sculpin.initial_lengths_mm": [30, 50, 60]})
    (dead,) = model.agents.select(lambda fish: fish.length_mm == 30)
    dead.remove("predation")
    model.step()
    living = model.fish()
    dead.remove()
    dead.weight_g, dead.length_mm, dead.pos, dead.age_days = 9, 99, (0, 0), 1
    for method in (dead.grow, dead.survive, dead.move, dead.spawn):
        method()
    assert (dead.alive, dead.fate, dead.length_mm, dead.cell) == (False, "predation", 30, None)
    assert model.fish().equals(living)
    assert_books_balance(model)


def test_changes_by_hand_are_booked(busy, assert_books_balance):
    model = StreamModel(busy(), rng=1)
    model.step()
    first, second, third, *_ = model.agents_by_type[Cohort]
    first.count, first.weight_g, second.count = 2 * first.count, 77, 0
    third.pos = (19 - third.pos[0], third.pos[1])
    Sculpin(model, length_mm=50).weight_g = 9
    assert first.weight_g == 77 and second not in model.agents
    model.advance(2)
    assert_books_balance(model)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (Sculpin, "length_mm"),
        (Sculpin, "weight_g"),
        (Sculpin, "age_days"),
        (Cohort, "count"),
        (Cohort, "weight_g"),
    ],
)
def test_setters_refuse_what_is_no_sensible_number(busy, kind, name):
    agent, *_ = StreamModel(busy(), rng=1).agents_by_type[kind]
    for value in NOT_NUMBERS:
        with pytest.raises(InputError, match=name):
            setattr(agent, name, value)


def test_no_fish_can_be_put_off_the_grid(still):
    model, larger = still(), still({"reach.length_m": 50})
    fish = Sculpin(model)
    for pos in ((3, 0), (0, 3), (-1, 0), (0.5, 0), (math.nan, 0)):
        with pytest.raises(InputError, match="3 × 3 grid"):
            fish.pos = pos
    with pytest.raises(InputError, match="3 × 3 grid"):
        Sculpin(model, larger.grid[49, 0])
    with pytest.raises(InputError, match="remove"):
        fish.cell = None


def test_other_mistakes_get_a_cure(still):
    model = still()
    with pytest.raises(InputError, match="length_mm"):
        Sculpin(model, length_mm=0)
    with pytest.raises(InputError, match="Did you mean 'predation'"):
        Sculpin(model).remove("predator")
    with pytest.raises(InputError, match="add_action"):
        Cohort(model)
    with pytest.raises(InputError, match="subclass of Sculpin"):
        still(sculpin_class=mesa.Agent)


def test_every_way_of_writing_a_layer_reaches_the_engine(still):
    model = still()
    layer = model.grid.invertebrates
    layer.set_cells(1.0)
    layer.modify_cells(np.multiply, 2.0)
    model.grid[0, 0].invertebrates = 11.0
    layer.modify_cells(lambda grams: grams + 9, condition=lambda grams: grams > 10)
    model.step()
    assert model.daily()["invertebrates_g_m2"][0] == approx((8 * 2 + 20) / 9)
    assert layer.aggregate(np.sum) == approx(36)


def test_layers_stay_live_after_an_action_is_added(still):
    model = still()
    cell = model.grid[1, 1]
    model.add_action(kind="flow", multiply=2)
    model.step()
    assert cell.velocity_ms == approx(0.6)


def test_layers_that_follow_from_the_flow_are_read_only(still):
    with pytest.raises(ValueError, match="read-only"):
        still().grid[0, 0].depth_m = 1.0


@pytest.mark.parametrize("value", [math.nan, math.inf, -1])
def test_a_layer_with_an_impossible_value_stops_the_day_before_it_starts(still, value):
    model = still()
    model.grid[2, 1].invertebrates = value
    with pytest.raises(InputError, match=r"invertebrates is .* at \(2, 1\)"):
        model.step()
    assert model.daily().empty
    model.grid[2, 1].invertebrates = 1
    model.step()
    assert (model.steps, len(model.daily())) == (1, 1)
