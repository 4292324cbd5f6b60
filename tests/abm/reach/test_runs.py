import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from abm.reach import (
    compare_actions,
    compare_draws,
    draw_parameters,
    last_year,
    ledger,
    load_site,
    parameter_ranges,
    run_sets,
)
from foodweb.atp.reach import BUDGETS
from foodweb.core.parameters import declarations
from foodweb.errors import InputError

TWISP = load_site("twisp")
PUBLISHED = {"carcasses": 34, "habitat": 8, "side_channel": 5, "riparian": -0.5}


@pytest.fixture(scope="module")
def twisp():
    return compare_actions(TWISP).set_index("action")


@pytest.mark.parametrize("action", PUBLISHED)
def test_twisp_fish_respond_as_published(twisp, action):
    assert twisp["fish_change_pct"][action] == approx(PUBLISHED[action], abs=5)


def test_twisp_actions_rank_as_published_and_add_up(twisp):
    change = twisp["fish_change_pct"]
    assert list(change[list(PUBLISHED)].sort_values(ascending=False).index) == list(PUBLISHED)
    assert change["all"] == approx(change[list(PUBLISHED)].sum(), abs=2)
    assert twisp["invertebrates_change_pct"]["habitat"] == approx(-3, abs=1)


def test_a_smolt_is_ten_wet_grams(twisp):
    assert twisp["smolt_capacity"]["baseline"] == approx(twisp["fish_g_m"]["baseline"] * 1610 / 2)


@st.composite
def wild_sites(draw):
    """Floods and droughts from one day to the next, with rates anywhere within their bounds."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    spells = draw(st.lists(st.sampled_from([0, 0, 1e-6, 0.05, 2, 30, 900]), min_size=2, max_size=12))
    flows = np.resize(np.repeat(spells, draw(st.sampled_from([1, 7, 40]))), 365)
    settings = {
        "years": 2,
        "water.flow_m3s": [[day, flow] for day, flow in enumerate(flows.tolist(), 1)],
        "water.water_temp_c": [[1, draw(st.floats(-2, 40))], [200, draw(st.floats(-2, 40))]],
        "main.slope": draw(st.floats(0, 0.2)),
        "main.suitability": draw(st.floats(0, 1)),
        "salmon.spawners": draw(st.sampled_from([0, 7, 50_000])),
        "side.spawners": draw(st.sampled_from([0, 500])),
        "downstream.lower.main.slope": 0.005,
    }
    extreme = draw(st.booleans())
    for found in declarations(TWISP):
        if found.span:
            settings[found.key] = (
                rng.choice(found.bounds) if extreme and rng.random() < 0.3 else rng.uniform(*found.span)
            )
    return TWISP.changed(settings)


@given(wild_sites())
def test_every_budget_closes_each_day_and_nothing_goes_negative(site):
    book = ledger(site, action="all")
    assert (book.filter(regex="_g$") >= 0).all(axis=None)
    for _, channel in book.groupby(["reach", "channel"]):
        for stock, (gains, losses) in BUDGETS.items():
            after = channel[f"{stock}_g"].to_numpy()
            first = getattr(site.start, f"{stock}_g_m", 0) * channel["length_m"].iloc[0]
            before = np.concatenate([[first], after[:-1]])
            gained, lost = (
                sum(channel[f"{name}_g"].to_numpy() for name in names) for names in (gains, losses)
            )
            size = np.maximum(before + gained, 1e-250)
            assert (np.abs(before + gained - lost - after) <= 1e-9 * size).all(), stock
    assert (book["invertebrates_assimilated_g"] <= book.filter(like="_grazed").sum(axis=1) * (1 + 1e-9)).all()
    assert (book["fish_assimilated_g"] <= book.filter(like="_eaten").sum(axis=1) * (1 + 1e-9)).all()


def test_a_dry_side_channel_keeps_its_stocks_and_refills():
    side = ledger(TWISP, action="side_channel").query("channel == 'side' and year == 10")
    dry = side[side["area_m2"] == 0]
    assert len(dry) == 225
    assert (dry["periphyton_g"] > 0).all()
    assert not dry.filter(regex="exported|retained|grazed|eaten|production").any(axis=None)


def test_cut_off_pools_grow_food_but_exchange_no_drift():
    pools = {"side.connected": True, "side.flow_share": 0, "side.depth_m": 0.2, "side.width_m": 2}
    side = ledger(TWISP.changed(pools)).query("channel == 'side'")
    assert (side["production_g"] > 0).all()
    assert not side.filter(regex="exported|retained").any(axis=None)


def test_identical_linked_reaches_are_identical():
    book = ledger(TWISP.changed({"downstream.lower": {}, "years": 2}))
    upstream, first, lower = (
        rows.filter(regex="_g$").to_numpy() for _, rows in book.groupby(["reach", "channel"], sort=False)
    )
    np.testing.assert_allclose(first, upstream, rtol=1e-12)
    np.testing.assert_allclose(lower, upstream, rtol=1e-12)


def test_an_action_reaches_down_the_river_but_not_up():
    site = TWISP.changed({"downstream.lower": {}, "actions.below": {"reach": "lower", "carcasses": 140}})
    plain, above, below = (
        ledger(site, action=action).groupby(["reach", "channel"], sort=False)["fish_g"].mean().to_numpy()
        for action in ("baseline", "carcasses", "below")
    )
    assert list(above > plain) == [False, True, True]
    assert list(below > plain) == [False, False, True]


def test_added_carcasses_arrive_on_their_day_less_those_stranded():
    added = last_year(TWISP, action="carcasses")["carcass_input_g_m"] - last_year(TWISP)["carcass_input_g_m"]
    assert added[263] == approx(added.sum()) == 140 * 5000 * 0.2 * 0.8 / 1610


def test_superimposed_redds_loose_the_eggs_of_equation_19():
    still = {"main.slope": 0, "main.width_m": 10, "main.substrate": [[0.01, 0], [0.15, 0.2], [1, 1]]}
    year = last_year(TWISP.changed(still | {"salmon.spawners": 1500}))
    females, sites = 1500 * 0.9 * 0.5, 16_100 * 0.2 / 4.5
    redds = sites * (1 - math.exp(-females / sites))
    assert year["egg_input_g_m"].sum() * 1610 == approx((females - redds) * 3900 * 0.03, rel=0.05)
    assert year["eggs_eaten_g_m"].sum() > 0
    assert year["periphyton_exported_g_m"].idxmax() + 1 == approx(270, abs=8)  # digging is the only scour


@pytest.mark.parametrize("key", ["fish.mortality", "foodweb.turbidity_attenuation", "riparian.cover"])
def test_a_parameter_set_gives_what_the_changed_site_gives(key):
    found = run_sets(TWISP, pd.DataFrame({key: [0.004]}, index=["x"]), action="habitat")
    expected = compare_actions(TWISP.changed({key: 0.004})).set_index("action").loc["habitat"]
    assert dict(found.loc["x"]) == dict(expected[found.columns])
    assert (
        found["fish_g_m"]["x"]
        != run_sets(TWISP, pd.DataFrame(index=["x"]), action="habitat")["fish_g_m"]["x"]
    )


def test_a_bad_parameter_set_is_named():
    with pytest.raises(InputError, match=r"set 2: fish.mortality = 7.0: should be between 0 and 1"):
        run_sets(TWISP, pd.DataFrame({"fish.mortality": [0.1, 7]}))
    with pytest.raises(InputError, match="Did you mean 'habitat'"):
        last_year(TWISP, action="habitats")


def test_draws_cover_the_published_ranges_and_follow_a_changed_value():
    drawn = draw_parameters(TWISP, 300)["foodweb.periphyton_max_growth"]
    assert (drawn.min(), drawn.max()) == approx((0.825, 1.375), abs=0.02)
    doubled = parameter_ranges(TWISP.changed({"foodweb.periphyton_max_growth": 2.2})).set_index("key")
    assert list(doubled.loc["foodweb.periphyton_max_growth"]) == approx([1.65, 2.75])


def test_carcasses_help_in_nearly_every_draw_as_published():
    drawn = compare_draws(TWISP, draw_parameters(TWISP, 20))
    assert (drawn.query("action == 'carcasses'")["smolts_gained"] > 0).all()


def test_a_reach_without_fish_has_no_percentage():
    with warnings.catch_warnings(action="error"):
        table = compare_actions(TWISP.changed({"start.fish_g_m": 0}))
    assert table["fish_change_pct"].isna().all()
    assert (table["invertebrates_g_m"] > 0).all()
