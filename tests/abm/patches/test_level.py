"""The generated bed and its water, from no flow to a deluge."""

import numpy as np
import pytest
from pytest import approx

from abm import InputWarning
from abm.engine.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore:.*lie beyond it")

GRAVITY = 9.81
CREEK = {
    "reach.length_m": 60,
    "prey.model": "foodweb",
    "channel.bed": "pool-riffle",
    "channel.pool_spacing_widths": 2.5,
    "channel.width_by_flow_m": [[0.01, 3], [0.2, 5], [1, 6]],
    "channel.depth_by_flow_m": [[0.01, 0.08], [0.2, 0.2], [1, 0.35]],
    "channel.usual_flow_m3s": 0.2,
    "flow.by_day_m3s": 0.2,
}


@pytest.fixture(scope="module")
def each_day(flume):
    """The depth and velocity of every patch, on days that have these flows."""

    def run(flows, overrides=None):
        actions = [
            {"kind": "flow", "multiply": flow / 0.2, "date": str(day), "until": str(day)}
            for day, flow in zip(np.datetime64("2001-01-01") + np.arange(len(flows)), flows, strict=True)
        ]
        simulation = Simulation(flume(CREEK, {"channel.max_width_m": 6, "actions": actions}, overrides), 1)
        days = []
        for _ in flows:
            simulation.advance(1)
            days.append([simulation.layer(name).copy() for name in ("depth_m", "velocity_ms")])
        return simulation, *np.swapaxes(days, 0, 1)

    return run


@pytest.mark.parametrize("bed_seed", [1, 2, 3])
def test_at_the_usual_flow_the_reach_has_its_given_width_and_depth(each_day, bed_seed):
    _, (depth,), _ = each_day([0.2], {"channel.bed_seed": bed_seed})
    assert (depth > 0).sum() / 60 == approx(5, rel=0.01)
    assert depth[depth > 0].mean() == approx(0.2, rel=0.01)


def test_from_a_trickle_to_a_deluge_water_rises_smoothly_and_each_section_carries_it(each_day):
    flows = np.geomspace(1e-4, 200, 90)
    _, depth, velocity = each_day(flows)
    assert (depth * velocity).sum(axis=2) == approx(np.tile(flows[:, None], 60))
    volume = depth.sum(axis=(1, 2))
    steps = np.diff(np.log(volume)) / np.diff(np.log(flows))
    assert ((steps >= 0) & (steps < 1)).all()  # never faster than the flow itself
    froude = velocity / np.sqrt(GRAVITY * np.maximum(depth, 1e-300))
    assert froude.max() <= 1.05


def test_a_flood_that_fills_the_valley_deepens_as_manning_s_equation_says(each_day):
    _, depth, _ = each_day([20, 200])
    assert depth[1].mean() / depth[0].mean() == approx(10**0.6, rel=0.1)


def test_riffles_shrink_before_pools(each_day):
    _, (usual, low), _ = each_day([0.2, 0.008])
    order = usual.max(axis=1).argsort()
    riffles, pools = ((low[rows] > 0).sum() / (usual[rows] > 0).sum() for rows in (order[:20], order[-20:]))
    assert riffles < pools - 0.15


def test_without_flow_pools_stand_still_and_seep_away_as_the_groundwater_recedes(each_day):
    _, depth, velocity = each_day([0] * 60, {"channel.pool_seepage_m_d": 0.02})
    deepest = depth.max(axis=(1, 2))
    assert -np.diff(deepest[:5]) == approx(0.02 * (1 - np.exp(-np.arange(2, 6) / 45)))
    assert not velocity.any() and deepest[10] > 0.8 * deepest[0] and deepest[-1] == 0
    assert (depth[0].max(axis=1) == 0).any()  # the crests are dry


def test_one_day_of_trickle_does_not_recharge_the_groundwater(each_day):
    _, depth, _ = each_day([0] * 20 + [0.001] + [0] * 2)
    assert depth[-2].max() - depth[-1].max() == approx(0.01 * (1 - np.exp(-22 / 45)), rel=0.01)


def test_no_flow_is_the_limit_of_little_flow(each_day):
    none, little = (each_day([flow] * 5)[1][-1] for flow in (0, 1e-9))
    assert little == approx(none, abs=1e-3)


def test_shear_follows_each_patch_s_own_current(each_day):
    run, _, (velocity,) = each_day([0.2])
    shear, running = run.layer("friction_velocity_ms"), velocity > 0
    assert np.corrcoef(shear[running], velocity[running])[0, 1] > 0.99
    assert not shear[~running].any()


@pytest.mark.parametrize(
    "overrides, fault",
    [
        ({"flow.by_day_m3s": 40, "channel.width_by_flow_m": [[0, 3], [50, 3]]}, "faster"),
        ({"flow.by_day_m3s": 0.02, "channel.depth_by_flow_m": [[0, 0.005], [50, 0.005]]}, "shallower"),
    ],
)
def test_water_that_no_river_has_is_named(flume, overrides, fault):
    with pytest.warns(InputWarning, match=f"depth_by_flow_m .* {fault} than a river can be"):
        flume(overrides)


def test_water_keeps_within_the_channel_until_it_tops_the_banks(each_day):
    _, depth, _ = each_day([0.2, 0.4, 50], {"channel.max_width_m": 5})
    usual, raised, flooded = (depth > 0).sum(axis=(1, 2))
    assert usual == approx(raised, rel=0.01) and flooded > 1.3 * usual
