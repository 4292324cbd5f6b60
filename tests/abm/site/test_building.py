import numpy as np
import pytest

from abm import InputError, InputWarning, load_scenario, scenario_text
from abm.engine.simulation import Simulation
from abm.site import build_site, load_description, reach_production
from abm.site.equilibrium import life_table
from foodweb.bass.growth import weight_at_age
from foodweb.species import find_species, species_table

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")

COLD = {"province": "blue-ridge", "area_km2": 6.896, "summer_temp_c": 16, "habitat": {"slope": 6}}


def site(**values):
    return build_site(load_description(**values))


@pytest.fixture(scope="module")
def cold():
    return site(**COLD, practices=["riparian", "channel-design"])


def test_a_cold_steep_stream_gets_trout_and_sculpin_and_keeps_them(cold):
    run = Simulation(cold.scenario, 1)
    run.advance()
    assert len(run.fish()) > 20
    assert run.cohorts().query("species.str.contains('trout')")["count"].sum() > 20
    last = run.daily().tail(365).mean(numeric_only=True)
    assert 3 < 10 * (last["sculpin_biomass_g"] + last["cohort_biomass_g"]) / last["wet_area_m2"] < 146


def test_a_warm_stream_gets_neither_trout_nor_stray_sculpin():
    warm = site(province="Piedmont", area_km2=25, years=1)
    assert not any(one.family == "Salmonidae" for one in warm.scenario.species.values())
    run = Simulation(warm.scenario, 1)
    run.advance()
    assert run.daily()["sculpin"].max() == 0
    assert {"position", "summer", "slope"} <= {note.split()[1] for note in warm.assumptions}


def test_the_channel_is_that_of_the_reports_worked_example(cold):
    channel = cold.scenario.channel
    assert np.mean([flow for _, flow in cold.scenario.flow.by_day_m3s]) == pytest.approx(0.188, abs=0.001)
    assert np.interp(0.1884, *np.transpose(channel.width_by_flow_m)) == pytest.approx(3.49, abs=0.01)
    assert np.interp(0.1884, *np.transpose(channel.depth_by_flow_m)) == pytest.approx(0.167, abs=0.001)


def test_a_described_width_and_depth_shape_the_channel():
    channel = site(**COLD | {"habitat": {"width": 5, "depth": 30}}, most_species=1).scenario.channel
    assert np.interp(0.1884, *np.transpose(channel.width_by_flow_m)) == pytest.approx(5, abs=0.01)
    assert np.interp(0.1884, *np.transpose(channel.depth_by_flow_m)) == pytest.approx(0.2, abs=0.001)


def test_each_value_names_its_tool_and_the_text_loads_back(cold, tmp_path):
    for scenario in (cold.scenario, cold.restored):
        (tmp_path / "s.toml").write_text(scenario_text(scenario), encoding="utf-8")
        assert load_scenario(tmp_path / "s.toml") == scenario
        declared = {item.key: item for item in scenario.declarations()}
        tools = {declared[key].source.split(",")[0] for key in scenario.sources}
        assert tools == {"hydro", "cluster", "hsi", "density", "site"}
        assert not [key for key, item in declared.items() if item.grade == "given"]


def test_restoration_scales_the_habitat_by_restored_over_before_and_cools_by_two_degrees_at_most(cold):
    trout = cold.fish.iloc[0]
    assert trout["restored_share"] / trout["habitat_share"] == pytest.approx(
        trout["restored"] / trout["suitability"]
    )
    before, after = (one.species[trout["label"]] for one in (cold.scenario, cold.restored))
    assert after.survival_suitability > before.survival_suitability
    assert (after.initial_per_ha, after.fry_per_m2) == (before.initial_per_ha, before.fry_per_m2)
    summers = [
        np.mean([c for _, c in one.temperature.by_day_c[6:8]]) for one in (cold.scenario, cold.restored)
    ]
    assert summers == pytest.approx([16, 14], abs=0.01)
    assert cold.restored.channel.width_by_flow_m[5][1] == pytest.approx(
        0.75 * cold.scenario.channel.width_by_flow_m[5][1], rel=0.001
    )


def test_a_well_fed_species_stays_at_its_share_of_the_capacity():
    alone = site(**COLD, species=["blacknose dace"], production_g_ha=1e6, years=6)
    run = Simulation(alone.scenario, 1)
    run.advance()
    last = run.daily().tail(365)
    assert 10 * last["cohort_biomass_g"].mean() / last["wet_area_m2"].mean() == pytest.approx(
        alone.fish["start_kg_ha"][0], rel=0.25
    )


def test_weights_at_age_agree_with_the_engines():
    trout, ages = find_species("brook trout"), np.array([0.0, 100, 365, 900])
    alive, weights_g, _ = life_table(trout, ages, 0.5)
    thinning = trout.nonpredatory_share * trout.thinning_exponent / 0.5
    assert alive == pytest.approx((weights_g / trout.yoy_weight_g) ** -thinning)
    assert weights_g == pytest.approx([weight_at_age(age, species_table([trout])[0]) for age in ages])


def test_a_species_that_cannot_live_there_is_named():
    with pytest.warns(InputWarning, match="Atlantic salmon cannot replace itself"):
        built = site(province="piedmont", area_km2=6, species=["brook trout", "Atlantic salmon"])
    assert list(built.scenario.species) == ["brook_trout"]
    assert any("brook trout dies at 24" in message for message in built.warnings)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"province": "piedmnt"}, "piedmont"),
        ({"area_km2": 1e5}, "at most 5,000"),
        ({"latitude": 38}, "both latitude and longitude"),
        ({"latitude": 38, "longitude": 79}, "write -79"),
        ({"habitat": {"slope": 30}}, "11.25"),
        ({"habitat": {"width": 50}}, "does not fit the drainage area"),
        ({"habitat": {"slop": 3}}, "slope"),
        ({"watershed": {"summer_temp_c": 12}}, "of its own"),
        ({"species": ["brook truot"]}, "brook trout"),
        ({"species": ["Atlantic salmon"]}, "resident"),
        ({"practices": ["planting"]}, "riparian"),
        ({"strength_pct": 10}, "needs a restoration practice"),
        ({"practices": ["channel-design"], "strength_pct": 100}, "at most 50%"),
        ({"production_g_ha": 0}, "1e5 to 1e8"),
    ],
)
def test_a_bad_description_is_refused_with_its_cure(values, message):
    with pytest.raises(InputError, match=message):
        site(**COLD | values)


@pytest.mark.parametrize(
    ("text", "message"), [("format = 2", "upgrade Thalweg"), ('extends = "twisp"', "is a scenario")]
)
def test_a_file_of_another_kind_is_refused(tmp_path, text, message):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_description(tmp_path / "d.toml")


def test_a_reachs_litter_is_half_its_leaf_fall():
    changes = {"run.end": "1985-05-03", "riparian.cover": 0.5, "riparian.leaf_fall_g_m2": 400}
    reach = reach_production(load_scenario("ball-creek", changes | {"flow.by_day_m3s": 0.2}))
    assert reach.litter_gc_m2 == pytest.approx(100, rel=0.01)
    assert reach.production_g_ha == pytest.approx(1e5 * (0.47 * reach.instream_gc_m2 + 15), rel=0.01)
    assert sum(one.share for one in reach.consumers.values()) == pytest.approx(1)
