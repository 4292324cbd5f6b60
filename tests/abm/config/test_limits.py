"""Limits that hold however a scenario comes to pass them."""

import tracemalloc
from pathlib import Path

import pytest

from abm import InputError, load_scenario
from abm.community import load_community
from abm.community import loading as community_loading
from abm.config.settings import parse_value
from foodweb.core.toml import parse_toml
from foodweb.species import library_species
from statistical_tools.readers import Upload, read_toml

LONG_KEY = "a" + ".a" * 900
TOO_DEEP = "past the limit of 16 levels"


def stockings(species, **action):
    names = [one.scientific_name for one in library_species() if not one.scientific_name.startswith("Cottus")]
    return [{"kind": "stock", "species": name, "length_mm": 50, **action} for name in names[:species]]


def test_stocked_species_count_towards_the_limit():
    actions = stockings(41, date="1984-05-05", count=5)
    assert len(load_scenario("ball-creek-2005", {"actions": actions[:40] * 2}).populations()) == 40
    with pytest.raises(InputError, match="41 species, past the limit of 40"):
        load_scenario("ball-creek-2005", {"actions": actions})


def test_stocked_species_count_towards_a_communitys_limit(monkeypatch):
    monkeypatch.setattr(community_loading, "MOST_SPECIES", 10)
    with pytest.raises(InputError, match=r"actions\[\d+\] stocks a species past the limit of 10"):
        load_community(actions=stockings(11, date="2026-05-05", count_per_ha=5))


@pytest.mark.parametrize(
    "nest",
    [
        lambda levels: ".".join(["a"] * levels) + " = 1",
        lambda levels: " . ".join(['"a#"'] * levels) + " = 1",
        lambda levels: "[" + ".".join(["'a'"] * (levels - 1)) + "]\nb = 1",
        lambda levels: "a = " + "[" * (levels - 1) + "1" + "]" * (levels - 1),
        lambda levels: "a = " + "{a = " * (levels - 1) + "1" + "}" * (levels - 1),
        lambda levels: "[a.b.c]\nd = {" + ".".join(["e"] * (levels - 4)) + " = 1}",
    ],
)
def test_a_file_may_nest_up_to_the_limit_and_takes_little_memory_past_it(nest):
    assert read_toml(Upload("s.toml", nest(16).encode()))
    for levels in (17, 5000):
        tracemalloc.start()
        with pytest.raises(InputError, match=rf"^s\.toml[^\n]*{TOO_DEEP}[^\n]*$"):
            read_toml(Upload("s.toml", nest(levels).encode()))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 5_000_000


@pytest.mark.parametrize("text", ["1 # {}", '"\\"{}"', "'{}'", '"""\n""\n{}""""', "'''\n'\n{}'''"])
def test_dots_in_strings_and_comments_are_not_parts_of_a_key(text):
    text = f"name = {text.format(LONG_KEY)}\n"
    assert list(parse_toml(text, "s.toml")) == ["name"]
    with pytest.raises(InputError, match=f"line {len(text.splitlines()) + 1}: the key"):
        parse_toml(f"{text}{LONG_KEY} = 1", "s.toml")


@pytest.mark.parametrize("text", [LONG_KEY, "9" * 5000])
def test_a_setting_that_is_not_toml_stays_text(text):
    assert parse_value(text) == text


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "deep.toml"],
        ["batch", "deep.toml"],
        ["community", "deep.toml"],
        ["foodweb", "deep.toml"],
        ["batch", "plan.toml"],
        ["run", "--set", f"{LONG_KEY}=1"],
        ["run", "--set", f"name={{{LONG_KEY}=1}}"],
        ["run", "--set", "name=" + "[" * 900],
        ["community", "--set", f"{LONG_KEY}=1"],
        ["foodweb", "--set", f"{LONG_KEY}=1"],
    ],
    ids=lambda arguments: " ".join(arguments)[:24],
)
def test_commands_refuse_deep_keys_with_one_short_message(thalweg, arguments):
    Path("deep.toml").write_text(f"{LONG_KEY} = 1")
    Path("plan.toml").write_text(f'format = 1\nscenario = "ball-creek"\n[set]\n"{LONG_KEY}" = 1')
    done = thalweg(*arguments, "--out", "out")
    assert done.code == 2 and TOO_DEEP in done.err and len(done.err) < 200
