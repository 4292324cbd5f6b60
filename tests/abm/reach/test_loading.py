import warnings
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from abm.reach import compare_actions, load_site
from abm.reach.caveats import input_caveat, settling_caveat
from abm.reach.writing import site_text
from foodweb.errors import InputError, InputWarning

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("foodweb_*.toml"))
HEAD = 'format = 1\nextends = "twisp"\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, head=HEAD):
        (tmp_path / "creek.toml").write_text(head + text, encoding="utf-8")
        return load_site(tmp_path / "creek.toml")

    return write_and_load


@pytest.mark.parametrize("source", ["twisp", *EXAMPLES], ids=lambda source: Path(source).stem)
def test_sites_load_quietly_and_their_written_form_gives_the_same_results(source, load):
    with warnings.catch_warnings(action="error", category=InputWarning):
        site = load_site(source, years=2)
    assert compare_actions(load(site_text(site), head="")).equals(compare_actions(site))


def test_a_changed_value_is_not_written_as_published(load):
    text = site_text(load("fish.respiration = 0.02"))
    assert "(1/day, given)\nrespiration = 0.02" in text
    assert "(1/day, published)\nmax_consumption = 0.16" in text


def test_a_reach_that_copies_the_first_is_still_written(load):
    assert list(load(site_text(load("[downstream.lower]")), head="").downstream) == ["lower"]


def test_a_site_extends_another_file_and_is_named_after_its_own(load, tmp_path):
    (tmp_path / "base.toml").write_text(HEAD + 'name = "Base"\nmain.slope = 0.02\nyears = 3')
    site = load("years = 4\nactions.habitat = false", head='format = 1\nextends = "base.toml"\n')
    assert (site.name, site.main.slope, site.years, site.main.length_m) == ("creek", 0.02, 4, 1610)
    assert list(site.actions) == ["riparian", "carcasses", "side_channel"]


def test_a_gauge_record_is_averaged_by_calendar_day(load, tmp_path):
    dates = pd.date_range("2019-01-01", "2020-12-31")
    record = pd.DataFrame({"date": dates, "flow_m3s": dates.month + 2 * (dates.year == 2020)})
    record.to_csv(tmp_path / "gauge.csv", index=False)
    flow = load('water.flow_m3s = "gauge.csv"').water.flow_m3s
    assert flow([1, 60, 365]) == approx([2, 4, 13])
    record.head(200).to_csv(tmp_path / "gauge.csv", index=False)
    with pytest.raises(
        InputError, match=r"gauge.csv has no value, in any year, for the 165 days after day 200"
    ):
        load('water.flow_m3s = "gauge.csv"')


def test_a_rating_table_out_of_order_is_named(load, tmp_path):
    (tmp_path / "rating.csv").write_text("flow_m3s,depth_m\n0,0\n9,0.4\n5,0.3\n")
    with pytest.raises(InputError, match=r"main.depth_m: rating.csv: point 3 is out of order"):
        load('main.depth_m = "rating.csv"')
    (tmp_path / "rating.csv").write_text("flow_cfs,depth_ft\n0,0\n90,1\n")
    with pytest.raises(InputError, match="Convert feet, cfs"):
        load('main.depth_m = "rating.csv"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("main.width_m = [[0, 0], [9, 4], [5, 3]]", "main.width_m: point 3 is out of order"),
        ("main.shade = 40", "main.shade = 40: should be a number between 0 and 1"),
        ("main.shade = [[0, 0.2]]", "days run from 1 to 365"),
        ("main.substrate = [[0, 0.5], [1, 0.2]]", "cannot fall"),
        ("main.substrate = 0.2", "should be points of"),
        ("main.slop = 0.1", "Did you mean 'main.slope'"),
        ("main.shade = { file = 'x.csv' }", "Write table in place of file"),
        ("side = false", "actions.side_channel = false"),
        ("actions.all.carcasses = 1", "'all' cannot be a name"),
        ("actions.x.reach = 'lower'", "no reach is 'lower'"),
        ("actions.x.changes.main.slope = 7", r"actions.x.changes: main.slope = 7"),
        ("downstream.lower.main.depth_m = [[2, 1], [1, 1]]", "downstream.lower: main.depth_m: point 2"),
        ("years = 1000", "years = 1000"),
    ],
)
def test_bad_input_names_the_file_and_the_key(load, text, message):
    with pytest.raises(InputError, match=rf"creek.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("format = 2", "upgrade Thalweg"),
        ("format = true", "reads format 1"),
        ('format = 1\nextends = "creek.toml"', "in a circle"),
        ('format = 1\nextends = "methow"', "'methow' is neither a built-in site nor a file"),
        ("format = 1", "water is missing"),
    ],
)
def test_bad_beginnings(load, head, message):
    with pytest.raises(InputError, match=message):
        load("", head=head)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("main.depth_m = [[0, 0], [10, 0.4]]", "main.depth_m covers flows of 0 to 10 m³/s"),
        ("side.connected = true", "The action side_channel changes nothing"),
        ("downstream.lower.main.length_m = 100", "alike in length"),
    ],
)
def test_doubtful_input_is_warned_of_once(load, text, message):
    with pytest.warns(InputWarning, match=message) as caught:
        load(text)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "word"), [("years = 2", "increasing"), ("fish.mortality = 0.1", "declining")]
)
def test_fish_that_have_not_settled_are_disclosed(load, text, word):
    assert word in settling_caveat(load(text))
    assert settling_caveat(load("")) == ""


def test_inputs_that_are_not_the_sites_own_are_disclosed(load):
    caveat = input_caveat(load("water.water_temp_c = 9\nmain.slope = 0.02"))
    assert "not measured: water.air_temp_c, water.turbidity_ntu." in caveat
    assert "main.depth_m" in caveat
    assert "main.slope" not in caveat
