"""Subclasses and visitors, which take their turns in Python."""

import mesa
import pytest
from pytest import approx

from abm import Cohort, Sculpin, StreamModel

METHODS = ("grow", "survive", "move", "spawn")
SPAWNING = {"run.start": "2001-03-31", "sculpin.yoy_survival": 1, "sculpin.initial_lengths_mm": [60] * 4}


def calling_super(base, names):
    return type("Same", (base,), {name: lambda self, name=name: getattr(base, name)(self) for name in names})


@pytest.mark.parametrize("names", [METHODS, ("move", "step"), ("survive",)], ids="-".join)
def test_a_subclass_that_only_calls_super_gives_the_identical_run(busy, finished, assert_same_run, names):
    harvest = {"kind": "harvest", "date": "2001-03-20", "species": "sculpin", "share": 0.2}
    scenario = busy({"run.end": "2001-04-12", "sculpin.adult_survival": 0.99, "actions": [harvest]})
    classes = {"sculpin_class": calling_super(Sculpin, names), "cohort_class": calling_super(Cohort, names)}
    model = StreamModel(scenario, rng=1, **classes)
    model.advance()
    assert_same_run(model, finished(scenario), rounding=True)


def test_an_override_replaces_its_process_and_the_books_still_balance(busy, assert_books_balance):
    class Steady(Sculpin):
        def grow(self):
            self.weight_g += 0.01

    class Restless(Cohort):
        def grow(self):
            self.count *= 0.9 if self.model.steps % 2 else 1.2
            if self.unique_id % 2:
                super().grow()
            elif self.model.steps == 4:
                self.remove("predation")

    model = StreamModel(busy(), rng=1, sculpin_class=Steady, cohort_class=Restless)
    before = model.fish().set_index("id")["weight_g"]
    model.advance(5)
    assert (model.fish().set_index("id")["weight_g"] - before).dropna().to_numpy() == approx(0.05)
    assert_books_balance(model)


def test_a_subclass_hears_of_each_birth_and_death_on_its_day(still):
    born, died = [], []

    class Watched(Sculpin):
        def __init__(self, model):
            super().__init__(model)
            born.append(self.unique_id)

        def remove(self, cause="removal"):
            super().remove(cause)
            died.append((self.model.steps, self.fate))

    hot = {"temperature.by_day_c": [[91, 10], [92, 30]], "sculpin.initial_clutches_per_30m": 10}
    model = still(SPAWNING | hot, sculpin_class=Watched)
    model.advance(5)
    assert born == list(range(1, 4 + 71 + 1))
    assert died == [(3, "heat")] * 75


def test_a_visitor_steps_once_a_day_until_it_is_removed_and_can_stop_the_run(still):
    class Visitor(mesa.Agent):
        def step(self):
            seen.append(self.model.date.day)
            self.model.running = len(seen) < 3

    seen, model = [], still({"sculpin.initial_lengths_mm": [50]})
    visitor = Visitor(model)
    assert sorted(model.agents.get("unique_id")) == [-1, 1]
    model.run_model()
    visitor.remove()
    model.advance(2)
    assert seen == [1, 2, 3]
    assert model.steps == 5


def test_fish_added_on_the_spawning_day_leave_room_for_the_recruits(still, assert_books_balance):
    class Dividing(Sculpin):
        def survive(self):
            while len(self.model.agents) < 130:
                Sculpin(self.model, self.model.grid[0, 0], length_mm=60).sex = "female"

    clutch = {
        "sculpin.initial_clutches_per_30m": 10,
        "reach.length_m": 3,
        "channel.width_by_flow_m": [[1, 30]],
    }
    model = still(SPAWNING | clutch, sculpin_class=Dividing)
    model.step()
    assert model.fish()["id"].tolist() == list(range(1, 130 + 71 + 1))
    assert model.daily()["spawners"][0] == 130
    assert_books_balance(model)


def test_clutches_laid_early_on_the_spawning_day_have_room_to_recruit(still):
    class Eager(Sculpin):
        def grow(self):
            self.sex = "female"
            self.spawn()

    model = still(SPAWNING | {"sculpin.fecundity_coefficient": 0.1}, sculpin_class=Eager)
    model.step()
    assert len(model.fish()) == approx(4 + 4 * 0.1 * 60**2.295, abs=4)
