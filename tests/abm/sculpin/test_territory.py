import pytest

from abm import Sculpin
from abm.engine.simulation import Simulation


def assert_the_largest_adult_holds_each_patch(fish):
    largest = fish[fish["adult"]].groupby(["x", "y"])["length_mm"].max().to_dict()
    holders = fish[fish["holds_territory"]]
    assert len(holders) == len(largest)
    assert (
        dict(zip(zip(holders["x"], holders["y"], strict=True), holders["length_mm"], strict=True)) == largest
    )


@pytest.mark.parametrize("prey", ["logistic", "foodweb"])
def test_each_patch_has_one_holder_its_largest_adult(busy, prey):
    crowded = {
        "sculpin.initial_per_30m": [[40, 50, 300]],
        "sculpin.adult_survival": 0.99,
        "species.salmon": False,
    }
    run = Simulation(busy(crowded | {"prey.model": prey, "prey.capacity_g_m2": 30}), 1)
    for _ in range(40):
        assert_the_largest_adult_holds_each_patch(run.fish())
        run.advance(1)
    assert run.daily()[["takeovers", "deaths"]].sum().min() > 0
    assert run.daily()["territories"].iloc[-1] == run.fish()["holds_territory"].sum()


def test_a_territory_passes_to_the_next_largest(still):
    model = still()
    young, second, first = (Sculpin(model, model.grid[0, 0], length_mm=mm) for mm in (30, 50, 60))
    assert [fish.holds_territory for fish in (young, second, first)] == [False, False, True]
    second.length_mm = 61
    assert second.holds_territory
    second.remove()
    assert first.holds_territory
    first.cell = model.grid[1, 1]
    assert first.holds_territory and not young.holds_territory
    young.weight_g = 3
    assert young.holds_territory
