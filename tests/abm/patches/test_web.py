import pytest
from pytest import approx

from abm.reach import ledger, load_site

WEB = {"prey.model": "foodweb"}


@pytest.mark.parametrize(("length_m", "slope"), [(3, 0.01), (30, 0.03)])
def test_a_uniform_grid_without_fish_equals_the_whole_reach_model(flume, finished, length_m, slope):
    water = {"light_mol_m2_d": [[20, 15], [200, 45]], "turbidity_ntu": 2, "air_temp_c": 10}
    water |= {"nitrogen_mg_l": 0.05, "phosphorus_mg_l": 0.003}
    temperature, substrate, start = [[30, 2], [210, 15]], [[0, 0], [0.1, 0.3], [0.5, 1]], (3, 4, 0.5)
    stocks = dict(zip(("detritus", "periphyton", "invertebrates"), start, strict=True))
    shared = {f"water.{name}": value for name, value in water.items()} | {"riparian.cover": 0.6}

    grid = {"reach.length_m": length_m, "run.end": "2002-12-31", "temperature.by_day_c": temperature}
    grid |= {"channel.slope": slope, "channel.substrate": substrate, "water.shade": 0.4}
    grid |= {f"prey.initial_{name}_g_m2": grams for name, grams in stocks.items()}
    grid |= {"prey.living_space_g_m2": 1e15, "prey.edible_detritus": 1}  # as in the whole-reach model
    shields = 0.25 * slope / (1.65 * (0.1 + 0.4 * 2 / 7))  # R·S/((ρ − 1)·D₅₀)
    grid |= {"channel.flood_flow_m3s": 0.27 * (0.045 / shields) ** (1 / 0.3)}  # so that the same grains move
    budget = finished(flume(WEB | shared | grid)).budget()[1:]

    site = {"years": 2, "water.flow_m3s": 0.27, "water.water_temp_c": temperature, "salmon.spawners": 0}
    main = {"length_m": length_m, "slope": slope, "substrate": substrate, "width_m": 3, "depth_m": 0.3}
    site |= {f"main.{name}": value for name, value in (main | {"shade": 0.4}).items()}
    site |= {f"start.{name}_g_m": 3 * grams for name, grams in (stocks | {"fish": 0}).items()}
    upstream = ledger(load_site("twisp").changed(shared | site)).query("channel == 'upstream'")

    for name in stocks:
        assert budget[name].to_numpy() == approx(upstream[f"{name}_g"].to_numpy(), rel=1e-9)


def test_drift_settles_in_the_stretch_below_its_source(still):
    model = still(WEB | {"reach.length_m": 30, "riparian.cover": 0, "prey.initial_detritus_g_m2": 0})
    model.grid[15, 1].detritus = 100.0
    model.step()
    by_stretch = model.grid.detritus.data.reshape(3, -1)
    assert [int((stretch > 0).sum()) for stretch in by_stretch] == [0, 1, 30]


def test_better_patches_hold_more_invertebrates(still):
    model = still(WEB)
    model.grid.quality.data[:] = [0.2, 1.0, 0.5]
    model.advance(60)
    poor, good, middling = model.grid.invertebrates.data[0]
    assert poor < middling < good


def test_sculpin_see_the_stock_beyond_its_refuge_as_wet_mass(still):
    prey = {"prey.initial_invertebrates_g_m2": 0.65, "foodweb.invertebrate_refuge": 0.05}
    model = still(WEB | prey | {"sculpin.max_consumption": 0.08, "sculpin.initial_lengths_mm": [32.02]})
    model.step()
    assert model.budget()["invertebrates_to_sculpin"][1] == approx(0.2 * 0.08 * 3 / (6 + 3))


def test_a_channel_that_dries_and_refills_recovers_from_its_refuges(still, assert_books_balance):
    model = still(WEB | {"flow.by_day_m3s": [[100, 0.27], [101, 0], [110, 0], [111, 0.27]]})
    model.advance(110)
    assert 0 < model.grid.invertebrates.data.max() <= model.config.foodweb.invertebrate_refuge
    model.advance(200)
    assert model.grid.invertebrates.data.min() > 2 * model.config.foodweb.invertebrate_refuge
    assert_books_balance(model)
