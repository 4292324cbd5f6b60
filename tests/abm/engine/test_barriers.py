"""The `barrier` action: who gets past it, and the fish above and below it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from abm import Cohort, InputError, Sculpin, StreamModel, load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::abm.InputWarning")

LIVELY = {"run.record_moves": True, "sculpin.long_move_chance": 0.02, "sculpin.long_move_m": 10}
LIVELY |= {"cohorts.moves_per_year": 100, "channel.gravel": 0.5}
UPSETS = [
    {"kind": "flow", "multiply": 30, "date": "2001-03-10", "until": "2001-03-11"},
    {"kind": "flow", "multiply": 0, "date": "2001-05-10", "until": "2001-06-10"},
]


def barrier(upstream, downstream, date="2001-03-01", at_m=7, **more):
    passages = {"upstream_passage": upstream, "downstream_passage": downstream}
    return {"kind": "barrier", "date": date, "at_m": at_m, **passages, **more}


def crossings(run, at_m=7):
    """The sculpin's moves past a place: upstream, and downstream."""
    moves = run.moves().dropna(subset=["from_x", "to_x"])
    was_above, is_above = moves["from_x"] < at_m, moves["to_x"] < at_m
    return (is_above & ~was_above).sum(), (was_above & ~is_above).sum()


def emptied(scenario, side, seed=1):
    """A finished run in which everything on one side of a barrier at 7 m was taken out after the first day."""
    model = StreamModel(scenario, rng=seed)
    model.step()
    for fish in [*model.agents_by_type[Sculpin], *model.agents_by_type[Cohort]]:
        if (fish.pos[0] < 7) == (side == "above"):
            fish.remove()
    model.advance()
    return model


@pytest.mark.parametrize("prey", ["foodweb", "logistic"])
@pytest.mark.parametrize(("upstream", "downstream"), [(0, 0), (0, 1), (1, 0)])
def test_sculpin_cross_only_the_ways_that_are_open(
    busy, finished, assert_books_balance, upstream, downstream, prey
):
    changes = {
        "prey.model": prey,
        "species.salmon": False,
        "actions": [*UPSETS, barrier(upstream, downstream)],
    }
    run = finished(busy(LIVELY | changes))
    assert [count > 0 for count in crossings(run)] == [upstream, downstream]
    assert_books_balance(run)


@pytest.mark.parametrize("whole_fish", [False, True])
@pytest.mark.parametrize("side", ["above", "below"])
def test_without_passage_no_fish_egg_or_young_reaches_an_emptied_side(
    busy, assert_books_balance, side, whole_fish
):
    changes = {"run.start": "2001-03-01", "run.end": "2002-04-30", "sculpin.initial_clutches_per_30m": 0}
    changes["species.trout.initial_per_ha"] = [3000, 600, 2000, 2000]
    changes["sculpin.initial_per_30m"] = [[20, 40, 40], [44, 70, 150]]
    changes |= {
        "cohorts.whole_fish": whole_fish,
        "species.salmon": False,
        "actions": [UPSETS[0], barrier(0, 0)],
    }
    model = emptied(busy(LIVELY | changes), side)
    table, other = model.barriers().query("date > '2001-03-01'"), "below" if side == "above" else "above"
    assert table[side].max() == approx(0, abs=1e-9) and (table.groupby("species")[other].max() > 0).all()
    assert model.daily()["births"].sum() > 0 and model.cohort_daily()["births"].sum() > 0
    assert_books_balance(model)


def test_salmon_spawn_and_die_below_a_barrier_and_smolts_stay_above_one(busy, finished):
    run = StreamModel(
        busy({"actions": [barrier(0, 1, at_m=12)], "species.salmon.initial_per_ha": [0]}), rng=1
    )
    run.advance(30)
    redds = run.redds().query("species == 'salmon' and dug >= '2001-03-01'")
    assert len(redds) and (redds["x"] >= 12).all()
    assert run.grid.carcasses.data[12:].sum() > 0 and not run.grid.carcasses.data[:12].any()

    def smolts(downstream):
        return finished(busy({"actions": [barrier(0, downstream, at_m=19)]})).cohort_daily()["smolts"].sum()

    assert smolts(0) < 0.2 * smolts(1)


def test_immigrants_stay_on_the_side_of_the_end_that_they_came_in_by(busy, finished):
    changes = {"reach.open_ends": True, "sculpin.upstream_share": 1, "channel.flood_flow_m3s": 100}
    run = finished(busy(LIVELY | changes | {"actions": [barrier(0, 1)]}))
    arrivals = run.moves().query("reason == 'arrived'")
    assert len(arrivals) > 10 and (arrivals["to_x"] >= 7).all()


def test_full_passage_changes_nothing(busy, finished):
    free, passable = (finished(busy(LIVELY | {"actions": actions})) for actions in ([], [barrier(1, 1)]))
    for table in ("daily", "cohorts", "moves"):
        pd.testing.assert_frame_equal(getattr(free, table)(), getattr(passable, table)())


def test_nearly_full_passage_changes_nothing_but_by_chance(busy, finished):
    def means(actions):
        runs = [finished(busy(LIVELY | {"actions": actions}), seed) for seed in range(30)]
        return np.mean(
            [[*run.daily()[["sculpin", "cohort_biomass_g"]].mean(), *crossings(run)] for run in runs], axis=0
        )

    barred, free = means([barrier(0.999, 0.999)]), means([])
    assert barred[:2] == approx(free[:2], rel=0.06) and barred[2:] == approx(free[2:], rel=0.2)


@pytest.mark.parametrize("whole_fish", [False, True])
def test_fish_settle_above_and_below_in_the_ratio_of_the_two_passages(still, whole_fish):
    trout = {
        "like": "rainbow trout",
        "mortality_per_year": 0,
        "crowding_per_year": 0,
        "maturity_length_mm": 3000,
    }
    changes = {
        "reach.length_m": 30,
        "cohorts.moves_per_year": 100,
        "species.trout": trout,
        "channel.cover": 0,
    }
    stock = {"kind": "stock", "species": "trout", "date": "2001-01-01", "count": 2000, "length_mm": 200}
    actions = [stock, barrier(0.25, 1, "2001-01-01", 15)]
    model = still(changes | {"cohorts.whole_fish": whole_fish, "actions": actions})
    model.advance(700)
    late = model.barriers().query("species == 'trout'").tail(650)
    assert late["above"].sum() / late["below"].sum() == approx(0.25, rel=0.15)


@pytest.mark.parametrize("whole_fish", [False, True])
def test_females_above_a_culvert_spawn_above_it_since_they_could_not_come_back(busy, finished, whole_fish):
    stock = {
        "kind": "stock",
        "species": "trout",
        "date": "2001-04-02",
        "count": 60,
        "length_mm": 250,
        "to_m": 7,
    }
    changes = {"species.trout.initial_per_ha": [0], "species.salmon": False, "cohorts.moves_per_year": 0}
    changes |= {"cohorts.whole_fish": whole_fish, "run.end": "2001-04-06", "actions": [barrier(0, 1), stock]}
    redds = finished(busy(LIVELY | changes)).redds()
    assert len(redds) and (redds["x"] < 7).all()


def test_trout_above_do_not_jump_as_passage_nears_one(finished):
    def above(upstream, downstream):
        changes = {"run.end": "1993-12-31", "actions": [barrier(upstream, downstream, "1987-10-06", 75)]}
        table = finished(load_scenario("mack-creek", changes)).barriers()
        return table.query("species == 'cutthroat_trout'")["above"].tail(1000).mean()

    assert [above(0.999, 1), above(1, 0.999)] == approx([above(1, 1)] * 2, rel=0.12)


def test_a_tenth_of_the_salmon_pass_a_barrier_of_that_passage(busy):
    changes = {"species.salmon.returns_per_km": 20_000, "species.trout": False, "channel.bed": "uniform"}
    model = StreamModel(
        busy(
            changes
            | {"channel.gravel": 1, "salmon.redd_area_m2": 0.01, "actions": [barrier(0.1, 1, at_m=18)]}
        ),
        rng=1,
    )
    model.advance(30)
    redds = model.redds()
    assert redds["females"][redds["x"] < 18].sum() / redds["females"].sum() == approx(0.1 * 18 / 20, abs=0.05)


def test_sealed_water_stays_empty_after_a_removal_though_the_ends_are_open(finished):
    sealed = [barrier(0, 0, "1984-05-04", at_m) for at_m in (10, 50)]
    removal = {"kind": "remove", "species": "sculpin", "date": "1985-08-01", "from_m": 10, "to_m": 50}
    changes = {"reach.length_m": 60, "run.end": "1986-08-01", "actions": [*sealed, removal]}
    fish = finished(load_scenario("ball-creek", changes)).fish()
    assert len(fish) > 10 and not fish["x"].between(10, 49).any()


@pytest.mark.parametrize("species", ["sculpin", "brown trout"])
def test_a_barrier_keeps_out_an_invader_that_is_stocked_below_it(
    busy, finished, assert_books_balance, species
):
    stock = {
        "kind": "stock",
        "species": species,
        "date": "2001-03-01",
        "count": 40,
        "length_mm": 70,
        "from_m": 7,
    }
    empty = {"sculpin.initial_lengths_mm": [], "sculpin.initial_clutches_per_30m": 0}
    run = finished(busy(LIVELY | empty | {"actions": [stock, barrier(0, 1)]}))
    days = run.barriers()[lambda table: table["species"] == species.replace(" ", "_")]
    assert days["above"].max() == 0 and days["below"].iloc[0] == approx(40, abs=2)
    assert_books_balance(run)


def test_a_removal_above_a_barrier_takes_the_fish_and_eggs_there_and_no_others(busy, finished):
    removal = {"kind": "remove", "species": "trout", "date": "2001-04-07", "to_m": 7}
    treated, untouched = (
        finished(busy(LIVELY | {"run.end": "2001-04-20", "actions": [barrier(0, 0), *more]})).barriers()
        .query("species == 'trout'").iloc[-1] for more in ([removal], [])
    )  # fmt: skip
    assert treated["above"] == 0 < untouched["above"] and treated["below"] == approx(
        untouched["below"], rel=0.1
    )


def test_a_sliver_above_a_barrier_does_not_set_the_food_of_the_reach(finished):
    def biomass(*actions):
        run = finished(load_scenario("mack-creek", {"run.end": "1992-12-31", "actions": list(actions)}))
        return run.daily()[["cohort_biomass_g", "invertebrates_g_m2"]].tail(700).mean().tolist()

    assert biomass(barrier(0.999, 1, "1987-10-06", 1)) == approx(biomass(), rel=0.07)


def test_trout_above_a_culvert_rise_with_upstream_passage(finished):
    def above(upstream):
        changes = {"run.end": "1995-12-31", "actions": [barrier(upstream, 1, "1987-10-06", 75)]}
        table = finished(load_scenario("mack-creek", changes)).barriers()
        return table.query("species == 'cutthroat_trout'")["above"].tail(1500).mean()

    assert np.all(np.diff([above(upstream) for upstream in (0, 0.1, 0.5, 1)]) > 0)


def test_a_barrier_stands_through_until_and_a_later_one_takes_its_place(busy, finished):
    actions = [
        barrier(0, 0, "2001-03-05", until="2001-04-30"),
        barrier(0.5, 1, "2001-04-01", until="2001-04-10"),
    ]
    run = finished(busy(LIVELY | {"actions": actions}))
    days = run.barriers().query("species == 'sculpin'").set_index("date")
    assert days.index[0] == pd.Timestamp("2001-03-05")
    on = ["2001-03-31", "2001-04-01", "2001-04-11", "2001-04-30", "2001-05-01"]
    assert days["upstream_passage"][on].tolist() == [0, 0.5, 0, 0, 1]
    moves = run.moves().dropna(subset=["from_x", "to_x"])
    crossed = moves["date"][(moves["from_x"] < 7) != (moves["to_x"] < 7)]
    assert not crossed.between("2001-04-11", "2001-04-30").any() and (crossed > "2001-04-30").any()


def test_the_table_counts_the_fish_on_each_side_of_each_barrier(busy, finished):
    run = finished(
        busy({"actions": [barrier(0.2, 1, at_m=13), barrier(0, 0.5, at_m=4.4)], "run.end": "2001-04-30"})
    )
    last = run.barriers().query("date >= '2001-04-30'")
    fish = pd.concat([run.fish().assign(species="sculpin", count=1), run.cohorts()])
    assert len(last) == 6 and set(last["at_m"]) == {4, 13}
    for row in last.itertuples():
        own = fish[fish["species"] == row.species]
        assert [row.above, row.below] == approx(
            [own["count"][own["x"] < row.at_m].sum(), own["count"][own["x"] >= row.at_m].sum()]
        )


@pytest.mark.parametrize("whole_fish", [False, True])
def test_a_barrier_added_or_saved_in_mid_run_is_as_if_it_had_been_planned(
    busy, finished, assert_same_run, assert_books_balance, tmp_path, whole_fish
):
    changes, action = LIVELY | {"cohorts.whole_fish": whole_fish}, barrier(0.1, 0.5, "2001-03-21")
    model = StreamModel(busy(changes), rng=1)
    model.advance(20)
    model.add_action(**action)
    model.advance(20)
    model.save(tmp_path / "a.thalweg")
    model = StreamModel.load(tmp_path / "a.thalweg")
    model.advance()
    assert_same_run(model, finished(busy(changes | {"actions": [action]})))
    assert_books_balance(model)


@pytest.mark.parametrize(
    ("action", "named"),
    [
        (barrier(0, 1, at_m=20), r"at_m = 20 is not inside the reach, which is 20 m"),
        (barrier(0, 1, at_m=0.2), "at_m = 0.2 is not inside"),
        (barrier(0, 1, at_m=-3), "at_m"),
        (barrier(1.5, 1), "upstream_passage"),
        (barrier(0, -0.1), "downstream_passage"),
    ],
)
def test_a_bad_barrier_is_named(busy, action, named):
    with pytest.raises(InputError, match=named):
        busy({"actions": [action]})
