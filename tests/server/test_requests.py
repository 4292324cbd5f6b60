"""What the page asks of its stream, without a browser."""

import gc
import json
import socket
import weakref

import numpy as np
import pandas as pd
import pytest

from abm import load_scenario
from abm.engine.simulation import Simulation
from server import limits, tabs
from server.requests import answer
from server.shore import shore_distance
from server.sliders import sliders
from server.watch import Watch

SHORT = {"run.end": "1986-05-03"}


@pytest.fixture
def watch():
    return Watch(load_scenario("ball-creek", SHORT))


def ask(watch, verb, buffers=(), **values):
    reply, packed = answer(lambda: watch, verb, values, buffers)
    json.dumps(reply, allow_nan=False)
    kinds = reply.get("arrays", ())
    return reply | {name: np.frombuffer(data, kind) for (name, kind), data in zip(kinds, packed, strict=True)}


def run_to(watch, day):
    while watch.simulation.day < day:
        reply = ask(watch, "advance", days=day - watch.simulation.day)
    return reply


def test_a_frame_holds_the_fish_and_the_layer(watch):
    run_to(watch, 30)
    frame, fish = ask(watch, "layer", layer="periphyton"), watch.simulation.fish()
    for name in ("id", "x", "y"):
        assert frame[name].tolist() == fish[name].tolist()
    assert (frame["kind"] == 3).sum() == fish["holds_territory"].sum()
    shown = np.minimum(watch.simulation.layer("periphyton"), frame["top"])
    assert frame["colour"].reshape(shown.shape) / 255 == pytest.approx(shown / frame["top"], abs=0.002)


def test_each_daily_record_is_sent_once(watch):
    frames = [ask(watch, "open"), *(ask(watch, "advance", days=days) for days in (1, 0, 20))]
    assert ["outline" in frame for frame in frames] == [True, False, False, False]
    records = np.concatenate([frame["records"] for frame in frames]).reshape(watch.simulation.day + 1, -1)
    column = frames[0]["outline"]["series"].index("sculpin")
    assert records[1:, column].tolist() == watch.simulation.daily()["sculpin"].tolist()


def test_every_takeover_spawning_and_death_is_marked(watch):
    marks = []
    for _ in range(400):
        watch.advance(1)
        marks += [mark.kind for mark in watch.marks]
    counted = watch.simulation.daily()[["takeovers", "spawners", "deaths"]].sum().tolist()
    takeovers, spawnings, deaths = (marks.count(kind) for kind in ("takeover", "spawning", "death"))
    assert (spawnings, deaths) == tuple(counted[1:])
    assert 0 < takeovers <= counted[0]  # a winner may be driven out in its turn on the same day


def test_a_fishs_past_is_the_same_whenever_it_is_picked_and_changes_nothing(watch):
    unwatched = Simulation(watch.simulation.config, 1)
    unwatched.advance(200)
    fish = int(unwatched.fish()["id"].iloc[0])
    ask(watch, "select", fish=fish)
    followed = run_to(watch, 200)["selected"]
    assert ask(watch, "select", fish=fish)["selected"] == followed
    pd.testing.assert_frame_equal(watch.simulation.fish(), unwatched.fish())


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ({"kind": "warming", "degrees_c": 30}, "Died of heat"),
        ({"kind": "remove", "species": "sculpin"}, "emoved"),
    ],
)
def test_a_followed_fishs_death_is_explained(action, words):
    watch = Watch(load_scenario("ball-creek-2005", SHORT | {"actions": [{"date": "1984-05-05", **action}]}))
    ask(watch, "select", fish=int(watch.simulation.fish()["id"].iloc[0]))
    fish = run_to(watch, 10)["selected"]["fish"]
    assert not fish["alive"]
    assert words in fish["story"][0]["text"]
    assert fish["story"][0]["date"] == "1984-05-05"


@pytest.mark.parametrize("day", [0, 25])
def test_an_action_gives_the_run_of_a_scenario_that_always_had_it(watch, day):
    watch.simulation.advance(day)
    ask(watch, "act", form="drought", values={"percent": 1, "days": 10})
    run_to(watch, 60)
    again = Simulation(watch.recipe.scenario(), 1)
    again.advance(60)
    pd.testing.assert_frame_equal(watch.simulation.fish(), again.fish())
    assert len(ask(watch, "rewind")["outline"]["actions"]) == 1
    assert ask(watch, "reset")["outline"]["actions"] == []


@pytest.mark.parametrize(
    ("verb", "values", "words"),
    [
        ("settings", {"sculpin.yoy_survival": 2}, "between 0 and 1"),
        ("settings", {"sculpin.yoy_survival": None}, "should be a number"),
        ("settings", {"flow.file": "gauge.csv"}, "has no slider"),
        ("settings", {"reach.length_m": 90_000}, "limit of 200,000 patches"),
        ("choose", {"choice": "mine.toml"}, "Pick one from the list"),
        ("seed", {"seed": "-1"}, "whole number"),
        ("layer", {"layer": "lava"}, "no layer"),
        ("select", {"x": 30, "y": 0}, "outside the reach"),
        ("act", {"form": "flood", "values": {"times": "", "days": 3}}, "should be from 1 to 1,000"),
        ("act", {"form": "stock", "values": {"species": "kraken", "count": 1, "length_mm": 90}}, "kraken"),
        ("flow", {"name": "empty.csv", "unit": ""}, "empty.csv"),
        ("flow", {"name": "big.csv", "unit": "", "buffers": [bytes(10_000_001)]}, "limit of 10 MB"),
    ],
)
def test_a_refused_request_leaves_the_run_as_it_was(watch, verb, values, words):
    run_to(watch, 5)
    before = watch.simulation, watch.simulation.config, watch.recipe, 5
    assert words in ask(watch, verb, **values)["error"]
    assert (watch.simulation, watch.simulation.config, watch.recipe, watch.simulation.day) == before


def test_the_run_moves_to_the_dates_of_a_flow_file_that_does_not_cover_it(watch):
    text = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=90), "flow": 250}).to_csv(index=False)
    frame = ask(watch, "flow", [text.encode()], name="gauge.csv", unit="L/s")
    assert (frame["date"], frame["outline"]["days"], frame["records"][0]) == ("2020-01-01", 90, 0.25)
    assert "2020-01-01 to 2020-03-30" in frame["notes"][-1]


def test_the_drawn_waters_edge_is_the_models_width():
    run = Simulation(load_scenario("ball-creek-2005", SHORT), 1)
    run.advance(100)
    section = shore_distance(run)[0]
    edge = np.interp(0, section[:4], np.arange(4) - 0.5)
    assert 2 * (3 - edge) == pytest.approx(run.daily()["width_m"].iloc[-1])


def test_no_slider_would_replace_a_record_or_be_ignored():
    scenarios = map(load_scenario, ("twisp", "ball-creek-2005"))
    twisp, published = ({one["key"] for one in sliders(scenario, scenario)} for scenario in scenarios)
    assert not twisp & {"temperature.mean_c", "channel.width_per_flow", "prey.capacity_g_m2"}
    assert "prey.capacity_g_m2" in published
    assert not any(key.startswith(("foodweb.", "salmon.", "cohorts.")) for key in published)


def test_a_slider_appears_when_another_brings_it_into_use():
    watch, key = Watch(load_scenario("ball-creek-2005", SHORT)), "sculpin.usual_flow_m3s"
    for settings, shown in (
        ({"sculpin.washout_exponent": 1}, True),
        ({key: 0.5}, False),
        ({key: 0.5}, False),
    ):
        assert (
            key in {one["key"] for one in ask(watch, "settings", **settings)["outline"]["sliders"]}
        ) == shown


def test_a_built_in_scenario_with_a_seed_is_still_that_scenario():
    watch = Watch(load_scenario(load_scenario("ball-creek-2005"), {"run.seed": 5}))
    assert (watch.choice, watch.simulation.seed) == ("ball-creek-2005", 5)


def test_a_tab_starts_a_scenario_and_frees_it_on_closing(monkeypatch):
    monkeypatch.setattr(tabs.solara, "get_kernel_id", lambda: "a tab")
    close = tabs.free_on_close()
    tabs.start_stream(load_scenario("ball-creek", SHORT | {"name": "Mine"}))
    assert ask(tabs.tab_watch(), "open")["outline"]["choices"][-1] == ("own:Mine", "Mine")
    simulation = weakref.ref(tabs.tab_watch().simulation)
    close()
    gc.collect()
    assert simulation() is None


def test_a_run_stops_at_the_limit_of_fish(watch, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FISH", 10)
    assert "limit of 10" in ask(watch, "advance", days=1)["error"]


def test_serve_refuses_a_taken_port_and_a_reach_too_large_to_watch(thalweg):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = thalweg("serve", "--no-open", "--port", taken.getsockname()[1])
    large = thalweg("serve", "--no-open", "--port", 0, "--set", "reach.length_m=90000")
    assert (busy.code, large.code) == (2, 2)
    assert "another --port" in busy.err
    assert "thalweg run" in large.err
