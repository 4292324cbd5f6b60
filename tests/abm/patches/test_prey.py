import math

import numpy as np
import pytest
from pytest import approx


def test_eq_7_each_patch_grows_at_the_rate_of_its_own_current(still):
    growth = {"prey.erosional_growth": 0.035, "prey.depositional_growth": 0.0175, "channel.bed": "straight"}
    model = still(growth | {"prey.erosional_velocity_ms": 0.3})
    model.step()
    season = 1 + 0.25 * math.sin(2 * math.pi / 365)
    expected = [3 + rate * season * 0.5 * 3 for rate in (0.0175, 0.035, 0.0175)]
    assert model.grid.invertebrates.data[1] / 0.2 == approx(expected)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ((1, 1), [[0, 0.1, 0], [0.1, 0.6, 0.1], [0, 0.1, 0]]),
        ((0, 2), [[0, 0.1, 0.8], [0, 0, 0.1], [0, 0, 0]]),
        ((2, 0), [[0, 0, 0], [0.1, 0, 0], [0.8, 0.1, 0]]),
    ],
)
def test_eq_8_prey_diffuses_to_four_neighbours_and_none_leaves_the_reach(still, source, expected):
    model = still({"prey.diffusion": 0.1})
    model.grid.invertebrates.set_cells(0.0)
    model.grid[source].invertebrates = 1.0
    model.step()
    assert model.grid.invertebrates.data == approx(np.array(expected))


def test_a_dry_patch_loses_its_prey_and_is_recolonised_from_the_water(still):
    ebb = {"channel.width_by_flow_m": [[0.1, 1], [1, 3]], "flow.by_day_m3s": [[1, 1], [2, 0.1], [3, 1]]}
    model = still(ebb | {"prey.diffusion": 0.1})
    model.advance(2)
    assert model.grid.invertebrates.data[0] == approx([0, 0.6, 0])
    assert model.budget()["invertebrates_to_stranding"][2] == approx(6 * 0.6)
    model.step()
    assert model.grid.invertebrates.data[0] == approx([0.06, 0.48, 0.06])
