import pytest

from abm import load_scenario, scenario_text

AWKWARD = {
    "name": 'Rivière "Sainte-Anne" \\ # 1',
    "description": "Two\nlines",
    "run.seed": 4,
    "census.days": [],
    "sculpin.initial_lengths_mm": [],
    "sculpin.respiration": 1e-05,
    "species": {"old trout, no. 2": {"like": "brown trout", "initial_per_ha": [5]}},
    "temperature.daily_c": [0.1 * day for day in range(122)],
    "temperature.first_date": "2001-03-01",
    "sources": {"sculpin.respiration": "measured: in\na flume"},
    "actions": [
        {"kind": "stock", "date": "2001-04-01", "species": "brook trout", "count": 3, "length_mm": 90},
        {"kind": "flow", "date": "2001-04-01", "until": "2001-05-01", "yearly": True, "multiply": 0.5},
    ],
}
TABLE = {
    "reach.length_m": 1,
    "channel.table_flows_m3s": [0.3],
    "channel.table_depth_m": [[[0.2, 0]]],
    "channel.table_velocity_ms": [[[0.5, 0]]],
}


def reloaded(scenario, folder, **options):
    (folder / "saved.toml").write_text(scenario_text(scenario, **options), encoding="utf-8")
    return load_scenario(folder / "saved.toml")


@pytest.mark.parametrize("name", ["ball-creek", "ball-creek-2005", "twisp"])
def test_a_built_in_scenario_loads_from_its_text_as_it_was(tmp_path, name):
    assert reloaded(load_scenario(name), tmp_path) == load_scenario(name)


@pytest.mark.parametrize("comments", [True, False])
@pytest.mark.parametrize("changes", [AWKWARD, TABLE], ids=["awkward", "table"])
def test_any_scenario_loads_from_its_text_as_it_was(busy, tmp_path, changes, comments):
    assert reloaded(busy(changes), tmp_path, comments=comments) == busy(changes)


def test_comments_give_the_meaning_unit_bounds_and_source(flume):
    comment = "# Standard length of a 1 g fish (L_a), mm; 10 to 100 [published: Rashleigh & Grossman 2005]"
    assert f"{comment}\nlength_coefficient_mm = 32.02\n" in scenario_text(flume())
    assert "#" not in scenario_text(flume(), comments=False)
