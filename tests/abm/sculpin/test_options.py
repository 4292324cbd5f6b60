"""The mechanisms that the 2005 model lacks, each off unless a scenario asks for it."""

import numpy as np
from pytest import approx

from abm import Sculpin


def test_appetites_are_spread_evenly_about_the_usual_and_last(still):
    plenty = {"sculpin.half_saturation_g_m2": 0.001, "sculpin.interference": 0, "reach.length_m": 200}
    model = still(plenty | {"sculpin.max_consumption": 0.002, "sculpin.appetite_spread": 0.25})
    fish, gains = [Sculpin(model, length_mm=32.02) for _ in range(300)], []
    for _ in range(2):
        before = np.array([one.weight_g for one in fish])
        model.step()
        gains.append(([one.weight_g for one in fish] - before) / (0.5 * 0.002))
    assert np.quantile(gains[0], [0, 0.25, 0.5, 0.75, 1]) == approx([0.75, 0.875, 1, 1.125, 1.25], abs=0.04)
    assert gains[1] == approx(gains[0], rel=0.002)


def test_a_thin_fish_respires_less(still):
    model = still(
        {"sculpin.respiration": 0.008, "sculpin.fasting_exponent": 2, "sculpin.condition_exponent": 0}
    )
    full, thin = (Sculpin(model, length_mm=32.02) for _ in range(2))
    thin.weight_g = 0.8
    model.step()
    assert full.weight_g == approx(1 - 0.008)
    assert thin.weight_g == approx(0.8 - 0.008 * 0.8**0.69 * 0.8**2)


def test_crowding_halves_the_recruits_when_each_has_just_that_much_free_bed(still):
    clutches = {
        "reach.length_m": 30,
        "sculpin.initial_clutches_per_30m": 5,
        "sculpin.initial_clutch_eggs": 180,
    }
    model = still(clutches | {"run.start": "2001-03-31", "sculpin.recruit_crowding_m2": 1})
    model.step()
    assert len(model.fish()) == 5 * 180 * 0.1 / 2  # 90 would-be recruits on 90 m²
