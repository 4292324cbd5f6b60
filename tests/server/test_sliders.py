"""Which parameters have sliders, what they are called, and the words that find them."""

import re
from functools import cache

import pytest

from abm import load_scenario
from server.sliders import sliders

SCENARIOS = ("ball-creek", "ball-creek-2005", "mack-creek", "twisp")


@cache
def sliders_of(name):
    scenario = load_scenario(name)
    return {one["key"]: one for one in sliders(scenario, scenario)}


def found(name, typed):
    every = sliders_of(name).values()
    return {one["key"] for one in every if all(word in one["words"] for word in typed.lower().split())}


def test_no_slider_would_replace_a_record_or_be_ignored():
    scenarios = map(load_scenario, ("twisp", "ball-creek-2005"))
    twisp, published = ({one["key"] for one in sliders(scenario, scenario)} for scenario in scenarios)
    assert not twisp & {"temperature.mean_c", "channel.width_per_flow", "prey.capacity_g_m2"}
    assert "prey.capacity_g_m2" in published
    assert not any(key.startswith(("foodweb.", "salmon.", "cohorts.")) for key in published)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_label_is_short_and_stands_alone(name):
    for key, one in sliders_of(name).items():
        label = one["label"]
        assert label[0].isupper() and len(label) <= 64, label
        assert key not in label, "another in its group has the same label"
        assert not re.search(r"^(Its|Their|The same|Grid:|Food web:)|_|\b(those|them)\b|if unset", label)


def test_labels_that_would_be_alike_in_a_group_show_their_keys():
    twins = {f"species.{label}": {"like": "brook trout", "name": "char"} for label in ("wild", "farmed")}
    scenario = load_scenario("ball-creek", twins)
    labels = [one["label"] for one in sliders(scenario, scenario) if one["group"] == "Char"]
    assert len(set(labels)) == len(labels)
    assert "Length at maturity (species.wild.maturity_length_mm)" in labels


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_slider_is_found_by_its_label_key_group_and_source(name):
    for key, one in sliders_of(name).items():
        assert key in found(name, " ".join(one[part] for part in ("label", "key", "group", "source")))


@pytest.mark.parametrize("name", ["ball-creek", "mack-creek", "twisp"])
def test_shade_finds_the_light_that_enters_the_water(name):
    assert "foodweb.surface_transmission" in found(name, "shade")
    assert len(found(name, "shade")) <= 5


@pytest.mark.parametrize(
    ("typed", "key"),
    [
        ("canopy", "riparian.cover"),
        ("gradient", "channel.slope"),
        ("discharge", "sculpin.washout_exponent"),
        ("sculpin adult mortality", "sculpin.adult_survival"),
        ("substrate", "salmon.min_gravel_m"),
        ("Q10 respiration", "sculpin.respiration_warming"),
        ("density dependence", "sculpin.recruit_crowding_m2"),
        ("half-saturation constant", "sculpin.half_saturation_g_m2"),
        ("algae nutrients", "foodweb.periphyton_half_nitrogen"),
        ("C_a", "sculpin.max_consumption"),
    ],
)
def test_an_ecologists_term_finds_its_slider(typed, key):
    assert key in found("ball-creek", typed)
