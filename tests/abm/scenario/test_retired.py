"""A key that no longer acts is accepted, with a warning that names what replaced it."""

import warnings

import pytest

from abm import InputWarning, load_scenario
from abm.scenario.writing import scenario_text


@pytest.mark.parametrize(
    ("key", "successor"),
    [
        ("species.rainbow_trout.fry_per_m2", "crowding_per_year"),
        ("species.rainbow_trout.thinning_exponent", "mortality_per_year"),
        ("cohorts.drift_reach", "search_area_m2"),
        ("cohorts.split_share", "moves_per_year"),
        ("cohorts.mixing_per_day", "moves_per_year"),
        ("sculpin.travel_cost_g_m2", "travel_cost_share"),
    ],
)
def test_it_is_warned_of_in_a_file_or_a_setting_and_is_kept(tmp_path, key, successor):
    (path := tmp_path / "old.toml").write_text(f'extends = "ball-creek"\n{key} = 0.25\n')
    for arguments in ([path], ["ball-creek", {key: 0.25}]):
        with pytest.warns(InputWarning, match=f"{key}.*{successor}"):
            scenario = load_scenario(*arguments)
    assert f"{key.rpartition('.')[2]} = 0.25" in scenario_text(scenario)


def test_a_scenario_written_today_holds_none(tmp_path):
    (path := tmp_path / "new.toml").write_text(scenario_text(load_scenario("twisp")), encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert load_scenario(path) == load_scenario("twisp")
