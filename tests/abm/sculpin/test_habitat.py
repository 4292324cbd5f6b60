"""What the sculpin on a food web make of heat, depth, current and a moving bed."""

import math

import numpy as np
import pytest
from pytest import approx

from abm.scenario.sculpin import SculpinParameters, SculpinRates
from abm.sculpin.rates import (
    bounded_young_survival,
    dislodging_probability,
    feeding_dome,
    stranding_probability,
    suitability,
)
from foodweb.core.parameters import rates

P = rates(SculpinParameters(half_depth_lengths=2, half_current_lengths_s=8), SculpinRates)
WEB = {"prey.model": "foodweb", "sculpin.long_move_chance": 0}


def test_appetite_leaves_eq_11_at_its_reference_peaks_at_18_and_ends_at_26_5():
    near = P.reference_temp_c + 0.01
    assert feeding_dome(near, P) == approx(math.exp(0.01 * P.consumption_warming), rel=1e-6)
    temps = np.arange(0, 40, 0.1)
    appetite = np.array([feeding_dome(temp, P) for temp in temps])
    assert temps[appetite.argmax()] == approx(18)
    assert (appetite[temps < 26.45] > 0).all() and not appetite[temps > 26.55].any()


@pytest.mark.parametrize(
    "depth, velocity, length, liking",
    [(0.1, 0, 50, 0.5), (99, 0.4, 50, 0.5), (0.05, 0.2, 25, 0.25), (0, 0, 50, 0)],
)
def test_depth_and_current_are_judged_in_body_lengths(depth, velocity, length, liking):
    assert suitability(depth, velocity, length, P) == approx(liking, abs=1e-5)


def test_large_fish_settle_in_deeper_and_faster_water_than_small_ones(still):
    reach = {"channel.bed": "pool-riffle", "channel.width_by_flow_m": [[1, 6]], "flow.by_day_m3s": 0.6}
    reach |= {"prey.living_space_g_m2": 5, "prey.still_water_share": 0.2, "prey.half_current_ms": 0.2}
    water = {}
    for length in (20, 80):
        model = still(WEB | reach | {"reach.length_m": 200, "sculpin.initial_lengths_mm": [length] * 80})
        model.advance(40)
        run, fish = model.simulation, model.simulation.fish()
        water[length] = [run.layer(name)[fish["x"], fish["y"]].mean() for name in ("depth_m", "velocity_ms")]
    assert (np.divide(water[80], water[20]) > 1.2).all()


def test_stranding_has_no_threshold(still):
    assert [stranding_probability(depth, 50.0, P) for depth in (0, 0.0025, 0.01, 1)] == approx(
        [1, 0.75, 0, 0]
    )
    film = {"channel.depth_by_flow_m": [[1, 0.005]], "flow.by_day_m3s": 1e-4, "reach.length_m": 400}
    model = still(WEB | film | {"sculpin.initial_lengths_mm": [50] * 1000})
    model.advance(1)
    assert model.simulation.daily()["deaths_stranding"].sum() == approx(500, abs=50)


@pytest.mark.parametrize("mortality", [0, 0.4, 1])
def test_a_flood_that_moves_the_whole_bed_kills_some_fish_and_sweeps_the_rest_downstream(still, mortality):
    flood = {
        "reach.length_m": 3000,
        "channel.substrate": [[0, 0], [0.06, 0], [0.1, 1]],  # all still at 0.01 m³/s, all moving at 20
        "channel.flood_flow_m3s": 1,
        "channel.width_by_flow_m": [[0, 3], [30, 3]],
        "channel.depth_by_flow_m": [[0.01, 0.05], [20, 2]],
        "flow.by_day_m3s": [[1, 0.01], [2, 0.01], [3, 20], [9, 20], [10, 0.01]],
        "sculpin.initial_lengths_mm": [50] * 1000,
        "sculpin.scour_mortality": mortality,
    }
    model = still(WEB | flood)
    model.advance(2)
    before = model.simulation.fish().set_index("id")["x"]
    model.advance(4)
    deaths = model.simulation.daily()["deaths_scour"]
    assert deaths[2] == approx(1000 * mortality, abs=50) and deaths.sum() == deaths[2]
    moved = (model.simulation.fish().set_index("id")["x"] - before[before < 2400]).dropna()
    assert mortality == 1 or moved.mean() == approx(80, rel=0.15)


def test_only_stones_that_shelter_a_fish_can_dislodge_it():
    assert dislodging_probability(0.2, 0.2, 0.25) == 0
    assert dislodging_probability(0.5, 0.5, 0.25) == approx(
        1 / 9
    )  # a third of the shelters move, all of them newly
    assert dislodging_probability(0.1, 0.5, 0.25) == approx(0.1 / 3)


def test_fish_in_cut_off_pools_die_the_sooner_the_shallower_they_lie(still):
    pools = {"channel.bed": "pool-riffle", "reach.length_m": 600, "channel.pool_seepage_m_d": 0}
    hazard = {"sculpin.low_water_mortality": 0.5, "sculpin.stranding_depth_lengths": 0.01}
    model = still(WEB | pools | hazard | {"flow.by_day_m3s": 0, "sculpin.initial_lengths_mm": [55] * 1000})
    fish = model.simulation.fish()
    depth = model.simulation.layer("depth_m")[fish["x"], fish["y"]]
    model.advance(1)
    expected = (0.5 / (1 + (depth / 0.1) ** 2)).sum()
    assert model.simulation.daily()["deaths_stranding"][0] == approx(expected, rel=0.2)


def test_no_drought_more_than_doubles_the_young():
    p = P._replace(yoy_survival=0.1, washout_exponent=1.0, usual_flow_m3s=1.0)
    assert [bounded_young_survival(flow, p) for flow in (0, 1, 3)] == approx([0.2, 0.1, 0.02])


@pytest.mark.parametrize("dry_days, recruits", [(0, True), (1, False)])
def test_the_young_of_the_year_die_with_the_rest_when_the_channel_dries(still, dry_days, recruits):
    dry = [{"kind": "flow", "multiply": 0, "date": "2001-01-20", "until": "2001-01-20"}] * dry_days
    model = still(WEB | {"reach.length_m": 30, "sculpin.initial_clutches_per_30m": 20, "actions": dry})
    model.advance(200)
    assert model.simulation.daily()["births"].any() == recruits


@pytest.mark.parametrize("temp_c, share", [(20, 0), (26, 0.15 / math.e**2), (27.999, 0.15), (28, 1)])
def test_heat_kills_more_as_the_lethal_temperature_nears(still, temp_c, share):
    crowd = {"reach.length_m": 1000, "sculpin.initial_lengths_mm": [50] * 4000}
    model = still(WEB | crowd | {"temperature.by_day_c": temp_c})
    model.advance(1)
    assert model.simulation.daily()["deaths_heat"][0] / 4000 == approx(share, rel=0.25, abs=0.001)
