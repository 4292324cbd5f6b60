"""What a user of Mesa or of a notebook does by habit either works or is refused."""

import copy

import mesa
import pytest

from abm import InputError, InputWarning, StreamModel, load_scenario
from abm.engine.driver import Engine

FISH = {"sculpin.initial_lengths_mm": [50, 60]}
needs_mesa_3_5 = pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="it came with Mesa 3.5")


def test_collecting_at_the_end_of_init_gives_one_row_for_step_0(still):
    model = still(FISH)
    model.datacollector = mesa.DataCollector({"n": lambda model: len(model.fish())}, {"mm": "length_mm"})
    next(iter(model.agents)).remove()
    model.datacollector.collect(model)
    model.advance(2)
    assert model.datacollector.get_model_vars_dataframe()["n"].tolist() == [1, 1, 1]
    assert len(model.datacollector.get_agent_vars_dataframe()) == 3


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_fish_cannot_be_copied(busy, duplicate):
    for agents in StreamModel(busy(), rng=1).agents_by_type.values():
        with pytest.raises(TypeError, match="cannot be copied"):
            duplicate(next(iter(agents)))


@pytest.mark.parametrize("when", ["before", "after"])
def test_an_interrupted_run_never_repeats_an_action(still, monkeypatch, when):
    stock = {"kind": "stock", "species": "sculpin", "date": "2001-01-01", "count": 3, "length_mm": 50}
    model, run_days = still({"actions": [stock], "run.end": "2001-01-20"}), Engine.run_days

    def interrupted(engine, last_day):
        if when == "after":
            run_days(engine, 5)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Engine, "run_days", interrupted)
        model.advance()
    if when == "before":
        with pytest.raises(InputError, match="stopped part-way"):
            model.advance()
    else:
        model.advance()
        assert (len(model.daily()), model.daily()["introduced"].sum()) == (20, 3)


@needs_mesa_3_5
def test_mesas_own_scenario_gives_its_seed_and_values():
    from mesa.experimental.scenarios import Scenario

    model = StreamModel("ball-creek-2005", scenario=Scenario(rng=7, **{"sculpin.yoy_survival": 0.5}))
    assert (model.seed, model.config.sculpin.yoy_survival) == (7, 0.5)


@needs_mesa_3_5
def test_a_scheduled_event_can_stop_run_model(still):
    def stop():
        model.running = False

    model = still()
    model.schedule_event(stop, at=20.5)
    model.run_model()
    assert model.steps == 21


@pytest.mark.parametrize("make", [lambda config, keys: StreamModel(config, **keys), load_scenario])
def test_an_override_that_changes_nothing_is_warned_of(make):
    for config in ("ball-creek", load_scenario("ball-creek")):
        with pytest.warns(InputWarning, match="prey.capacity_g_m2 changes nothing"):
            make(config, {"prey.capacity_g_m2": 4})


def test_a_quality_above_1_is_refused(still):
    model = still()
    model.grid.quality.data[:] = 50
    with pytest.raises(InputError, match=r"quality is 50.*from 0 to 1"):
        model.step()


def test_batch_run_says_to_put_a_scenario_in_a_list(flume):
    with pytest.raises(InputError, match="Put it in a list"):
        mesa.batch_run(StreamModel, {"config": flume()}, max_steps=1, display_progress=False)
