import tomllib

import pytest

from abm import InputError, load_scenario
from abm.community import load_community
from abm.config.toml_writer import Example, toml_text

WARMING = {"kind": "warming", "date": "1985-01-01", "degrees_c": 1}


def grid(settings):
    return load_scenario("ball-creek-2005", {"actions": [WARMING], **settings})


def community(settings):
    return load_community(actions=[WARMING | {"date": "2026-01-01"}], **settings)


@pytest.mark.parametrize("load", [grid, community])
def test_each_model_takes_either_spelling_of_an_actions_key(load):
    assert load({"actions[1].degrees_c": 3}).actions[0].degrees_c == 3
    assert load({"actions.1.degrees_c": 3}) == load({"actions[1].degrees_c": 3})
    assert WARMING["degrees_c"] == 1


@pytest.mark.parametrize("load", [grid, community])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"actions[2].degrees_c": 3}, r"actions\[2\].degrees_c: the scenario has 1 actions"),
        ({"actions.0.degrees_c": 3}, "counting from 1"),
        ({"actions.degrees_c": 3}, r"Write actions\[N\].KEY"),
        ({"actions.1.kind": "warmng"}, r"actions\[1\]: .*Did you mean 'warming'"),
    ],
)
def test_each_model_refuses_an_action_that_it_lacks(load, settings, message):
    with pytest.raises(InputError, match=message):
        load(settings)


def test_nested_tables_are_read_back_as_they_were_written():
    plugin = {"files": [{"name": "a.py"}], "rates": {"sculpin.consumption": {"peak": 1e-5}}, "none": {}}
    tables = {"plugin": plugin, "name": "x", "actions": [{"kind": "a", "more": {"n": 1}}, {"kind": "b"}]}
    text = toml_text(tables | {"unset": None, "file": Example('"a.csv"')}, {"name": "Its\nname"})
    assert tomllib.loads(text) == tables
    assert text.startswith('# Its name\nname = "x"\n# file = "a.csv"\n')
