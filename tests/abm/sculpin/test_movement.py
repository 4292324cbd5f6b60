"""Eqs 15 and 16 on grids of a few patches, where prey and weights stay as they are set."""

import numpy as np
import pytest

from abm import Sculpin
from abm.engine.simulation import Simulation


@pytest.fixture
def after_a_day(still):
    """Lay out wet grams of prey and `(pos, length)` fish, step, and give each fish's place and reason."""

    def run(prey, *fish, changes=None):
        prey = np.array(prey, float)
        shape = {"reach.length_m": len(prey), "channel.width_by_flow_m": [[1, prey.shape[1]]]}
        model = still(shape | (changes or {}))
        model.grid.invertebrates.data[:] = 0.2 * prey
        for pos, length_mm in fish:
            Sculpin(model, model.grid[pos], length_mm=length_mm)
        model.step()
        return [((one.x, one.y), one.last_move) for one in model.fish().itertuples()]

    return run


@pytest.mark.parametrize("best", [(x, y) for x in range(3) for y in range(3) if (x, y) != (1, 1)])
@pytest.mark.parametrize("length_mm", [30, 60])
def test_a_fish_takes_the_best_of_its_eight_neighbours(after_a_day, best, length_mm):
    prey = np.full((3, 3), 3.0)
    prey[1, 1], prey[best] = 1, 4
    assert after_a_day(prey, ((1, 1), length_mm)) == [(best, "more_food")]


@pytest.mark.parametrize("length_mm", [30, 60])
def test_the_ends_and_banks_are_closed(after_a_day, length_mm):
    assert after_a_day([[1, 1, 9], [1, 1, 9], [9, 9, 9]], ((0, 0), length_mm)) == [((0, 0), "stayed")]
    assert after_a_day([[9, 1, 1], [9, 1, 1], [9, 9, 9]], ((0, 2), length_mm)) == [((0, 2), "stayed")]


@pytest.mark.parametrize(
    ("there", "length_mm", "y"), [(2.54, 60, 0), (2.56, 60, 1), (2.01, 30, 1), (2, 30, 0)]
)
def test_only_adults_pay_to_travel(after_a_day, there, length_mm, y):
    assert after_a_day([[2, there]], ((0, 0), length_mm))[0][0] == (0, y)


def test_a_larger_holder_swaps_with_a_smaller(after_a_day):
    assert after_a_day([[1, 5]], ((0, 0), 60), ((0, 1), 50)) == [((0, 1), "takeover"), ((0, 0), "displaced")]


@pytest.mark.parametrize("length_mm", [50, 60])
def test_a_holder_no_larger_stays_put(after_a_day, length_mm):
    assert after_a_day([[1, 5]], ((0, 0), length_mm), ((0, 1), 60)) == [
        ((0, 0), "stayed"),
        ((0, 1), "stayed"),
    ]


@pytest.mark.parametrize(("free", "y"), [(2.3, 2), (2.5, 0)])
def test_a_held_patch_is_worth_its_gain_times_the_size_advantage(after_a_day, free, y):
    """The held patch is worth (5 − 1 − 0.55) × 15/60 = 0.8625, and the free one 0.75 or 0.95."""
    assert after_a_day([[free, 1, 5]], ((0, 1), 60), ((0, 2), 45))[0][0] == (0, y)


def test_an_adult_without_a_territory_takes_the_best_free_patch_however_poor(after_a_day):
    moved = after_a_day([[1, 5, 2]], ((0, 1), 50), ((0, 1), 60))
    assert moved == [((0, 2), "found_territory"), ((0, 1), "stayed")]


def test_an_adult_without_a_territory_displaces_nobody(after_a_day):
    assert after_a_day([[5, 5]], ((0, 0), 55), ((0, 0), 60), ((0, 1), 45))[0] == ((0, 0), "stayed")


def test_a_juvenile_leaves_a_held_patch_and_never_enters_one(after_a_day):
    assert after_a_day([[5, 0]], ((0, 0), 30), ((0, 0), 60))[0] == ((0, 1), "avoided_adult")
    assert after_a_day([[5, 0]], ((0, 1), 30), ((0, 0), 60))[0] == ((0, 1), "stayed")


def test_juveniles_spread_until_their_shares_are_even(after_a_day):
    places = [pos for pos, _ in after_a_day([[4, 2]], *[((0, 0), 30)] * 6)]
    assert (places.count((0, 0)), places.count((0, 1))) == (4, 2)


def test_fish_step_off_a_drying_bed_if_water_is_beside_them(after_a_day):
    falling = {"channel.width_by_flow_m": [[0.1, 1], [1, 5]], "flow.by_day_m3s": [[1, 0.1], [100, 1]]}
    moved = after_a_day([[9, 9, 0, 9, 9]], ((0, 0), 60), ((0, 1), 60), ((0, 4), 30), changes=falling)
    assert moved == [((0, 2), "patch_dried")]


def test_each_fish_is_as_likely_to_move_first(flume):
    crowd = flume(
        {"reach.length_m": 1, "channel.width_by_flow_m": [[1, 2]], "sculpin.initial_lengths_mm": [30] * 3}
    )
    movers = []
    for seed in range(60):
        run = Simulation(crowd, seed)
        run.layer("invertebrates")[0] = np.where(np.arange(2) == run.fish()["y"].mode()[0], 0.6, 0.7)
        run.advance(1)
        movers += run.fish().query("last_move != 'stayed'")["id"].tolist()
    assert set(movers) == {1, 3}
    assert 18 <= movers.count(1) <= 42
