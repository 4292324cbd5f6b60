"""How fish move along the reach, and how its cohorts choose their water."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from abm import Cohort

LASTING = {
    "like": "rainbow trout",
    "mortality_per_year": 0,
    "crowding_per_year": 0,
    "maturity_length_mm": 3000,
}
REACH = {"reach.length_m": 30, "prey.capacity_g_m2": 1000, "cohorts.search_area_m2": 1e6}
REACH |= {
    f"cohorts.{key}": 0 for key in ("stocked_mortality_per_year", "washout_per_day", "heat_stress_per_day")
}


def stocked(still, count, changes=None):
    model = still(REACH | {"species.trout": LASTING} | (changes or {}))
    model.add_action(kind="stock", species="trout", count=count, length_mm=100)
    model.step()
    return model


def test_a_release_is_shared_among_the_stretches(still):
    cohorts = stocked(still, 9, {"cohorts.step_m": 0, "cohorts.moves_per_year": 0}).cohorts()
    assert (cohorts["x"] // 10).tolist() == [0, 1, 2]
    assert cohorts["count"].tolist() == approx([3, 3, 3])


def spread_from_the_middle(still, stretch_m, whole_fish, length_mm, days):
    """The cohorts of 4 km, some days after 20,000 fish were in its middle stretch. They neither feed nor shrink."""
    changes = {"reach.length_m": 4100, "reach.stretch_m": stretch_m, "cohorts.whole_fish": whole_fish}
    changes |= {"cohorts.search_area_m2": 0, "species.trout": LASTING | {"oxygen_coefficient": 1e-6}}
    model = still(REACH | changes | {"channel.cover": 0})
    model.add_action(kind="stock", species="trout", count=20_000, length_mm=length_mm)
    model.step()
    for cohort in list(model.agents_by_type[Cohort]):
        cohort.count = 20_000 * (cohort.pos[0] // stretch_m == 2050 // stretch_m)
    model.advance(days)
    cohorts = model.cohorts()
    return cohorts.assign(metres=(cohorts["x"] // stretch_m - 2050 // stretch_m) * stretch_m)


@pytest.mark.parametrize(
    ("stretch_m", "whole_fish", "length_mm"),
    [(20, True, 120), (100, True, 120), (100, False, 120), (20, True, 60)],
)
def test_fish_spread_as_their_short_and_long_moves_add_up(still, stretch_m, whole_fish, length_mm):
    """A Laplace move of mean m has the variance 2m²."""
    cohorts = spread_from_the_middle(still, stretch_m, whole_fish, length_mm, 365)
    variance = 2 * (4 * 6**2 + 0.4 * 180**2) * (length_mm / 120) ** 3
    found = np.average(cohorts["metres"] ** 2, weights=cohorts["count"])
    assert math.sqrt(found) == approx(math.sqrt(variance), rel=0.12)
    assert cohorts["count"].sum() == approx(20_000)


def test_nine_in_ten_stay_within_100_m_for_half_a_year(still):
    """Roghair & Dolloff (2005) found 91%."""
    cohorts = spread_from_the_middle(still, 20, True, 120, 182)
    assert cohorts.query("abs(metres) <= 100")["count"].sum() / 20_000 == approx(0.91, abs=0.04)


def test_moves_even_out_sizes_and_widen_their_spread(still, assert_books_balance):
    model = stocked(still, 9, {"cohorts.moves_per_year": 365})
    for cohort, weight_g in zip(model.agents_by_type[Cohort], (12, 24, 36), strict=True):
        cohort.weight_g = weight_g
    model.advance(20)
    cohorts = model.cohorts()
    assert cohorts["weight_g"].max() / cohorts["weight_g"].min() < 1.3  # it was 3
    assert (cohorts["length_spread"] > 0.12).all()  # the species' own is 0.11
    assert_books_balance(model)


def test_fish_settle_by_the_suitable_area_that_added_cover_gives(still):
    changes = {"channel.cover": 0, "cohorts.open_water_value": 0.2, "cohorts.whole_fish": True}
    model = stocked(still, 3000, changes | {"cohorts.moves_per_year": 365})
    model.add_action(kind="cover", share=0.5, gravel_share=1, from_m=20)
    model.advance(60)
    assert model.grid.cover.data[:, 0].tolist() == [0] * 20 + [0.5] * 10
    assert (model.grid.gravel.data[20:] == 1).all() and (model.grid.gravel.data[:20] < 1).all()
    counts = model.cohorts().sort_values("x")["count"]
    assert (counts / counts.sum()).tolist() == approx(np.array([0.22, 0.22, 0.62]) / 1.06, abs=0.03)


@pytest.mark.parametrize("stretch_m", [10, 30, 100])
def test_fish_crowd_those_within_50_m_whatever_the_stretches(still, stretch_m):
    """One fish a metre fills the upper half of 600 m, and the lower half is empty."""
    changes = {
        "reach.length_m": 600,
        "reach.stretch_m": stretch_m,
        "cohorts.moves_per_year": 0,
        "channel.cover": 0,
    }
    model = stocked(still, 600, changes)
    everywhere = model.cohorts()["crowding"].mean()
    for cohort in list(model.agents_by_type[Cohort]):
        cohort.count *= cohort.pos[0] < 300
    model.step()
    lost_at_the_edge = (
        50 * 0.5 / 2 / 300
    )  # over the last 50 m, the window's empty share rises from 0 to a half
    assert model.cohorts()["crowding"].mean() / everywhere == approx(1 - lost_at_the_edge, rel=0.01)


def test_a_cohorts_home_and_range_are_by_the_cover(still):
    model = stocked(still, 1, {"reach.length_m": 14, "channel.cover": 0})
    model.grid.cover.data[9:12, 2] = 1
    model.step()
    (cohort,) = model.cohorts().itertuples()
    assert (cohort.first_x, cohort.last_x, cohort.first_y, cohort.last_y) == (9, 12, 2, 3)
    assert 9 <= cohort.x < 12 and cohort.y == 2


@pytest.mark.parametrize(("benthic", "crowding"), [(False, 1 / 0.22), (True, 1 / 1.02)])
def test_a_benthic_species_needs_no_cover_but_the_bed(still, benthic, crowding):
    model = stocked(
        still,
        90,
        {"channel.cover": 0, "species.trout": LASTING | {"benthic": benthic, "maturity_length_mm": 120}},
    )
    assert model.cohorts()["crowding"].tolist() == approx([0.603 * crowding] * 3, rel=0.03)


def test_a_cohort_moves_to_the_food_no_faster_than_its_step(still):
    model = stocked(still, 0.3, {"reach.length_m": 14, "cohorts.step_m": 2})
    (cohort,) = model.agents_by_type[Cohort]
    cohort.pos = (0, 1)
    model.grid.invertebrates.data[:] = [[10 * (x + 1)] for x in range(14)]
    places = [0]
    for _ in range(10):
        model.step()
        places.append(cohort.pos[0])
    assert places[-1] >= 12
    assert max(after - before for before, after in pairwise(places)) <= 2


def test_a_cohort_keeps_to_the_current_that_it_prefers(still):
    for prefers, across in (((0.44, 1.0), {1}), ((0.0, 0.25), {0, 2})):
        liking = {"min_velocity_ms": prefers[0], "max_velocity_ms": prefers[1]}
        changes = {
            "channel.bed": "straight",
            "channel.cover": 0,
            "reach.length_m": 10,
            "species.trout": LASTING | liking,
        }
        model = stocked(still, 0.3, changes)
        model.advance(5)
        assert set(model.cohorts()["y"]) <= across
