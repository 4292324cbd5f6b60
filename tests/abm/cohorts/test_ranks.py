"""How cohorts split, merge and choose their water."""

from itertools import pairwise

from pytest import approx

from abm import Cohort

LASTING = {"like": "rainbow trout", "thinning_exponent": 0, "maturity_length_mm": 3000, "range_m2": 2}
REACH = {
    "reach.length_m": 30,
    "prey.capacity_g_m2": 1000,
    "cohorts.split_share": 0.6,
    "cohorts.merge_share": 0.05,
}


def stocked(still, count, changes=None):
    model = still(REACH | {"species.trout": LASTING} | (changes or {}))
    model.add_action(kind="stock", species="trout", count=count, length_mm=100)
    model.step()
    return model


def test_a_release_is_shared_among_the_stretches(still):
    cohorts = stocked(still, 9, {"cohorts.step_m": 0}).cohorts()
    assert (cohorts["x"] // 10).tolist() == [0, 1, 2]
    assert cohorts["count"].tolist() == approx([3, 3, 3])


def test_a_crowded_cohort_splits_into_the_empty_stretch_beside_it(still, assert_books_balance):
    model = stocked(still, 9, {"cohorts.step_m": 0})
    first, *others = model.agents_by_type[Cohort]
    for cohort in others:
        cohort.remove()
    first.count = 16
    model.advance(2)
    cohorts = model.cohorts()
    assert (cohorts["x"] // 10).tolist() == [0, 1]
    assert cohorts["count"].tolist() == approx([8, 8])
    assert cohorts["age_days"].nunique() == 1
    assert_books_balance(model)


def test_sparse_neighbours_merge_and_keep_their_numbers_and_mass(still, assert_books_balance):
    model = stocked(still, 9, {"cohorts.step_m": 0})
    for cohort, weight_g in zip(model.agents_by_type[Cohort], (6, 9, 12), strict=True):
        cohort.count, cohort.weight_g = 0.1, weight_g
    model.step()
    cohorts = model.cohorts()
    assert len(cohorts) < 3 and cohorts["count"].sum() == approx(0.3, rel=0.1)
    assert_books_balance(model)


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
        changes = {"channel.bed": "straight", "reach.length_m": 10, "species.trout": LASTING | liking}
        model = stocked(still, 0.3, changes)
        model.advance(5)
        assert set(model.cohorts()["y"]) <= across
