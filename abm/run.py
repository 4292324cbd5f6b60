"""Starting a run for a command or an experiment: without Mesa, unless the scenario's plugin has agents."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from abm.engine.checkpoint import Checkpoint
from abm.engine.driver import Engine
from abm.engine.simulation import Simulation
from abm.engine.start import empty_world
from abm.scenario.schema import Scenario

if TYPE_CHECKING:
    from abm.model import StreamModel


class _WithAgents:
    """A Mesa model's simulation, which advances through the model so that its agents take their turns."""

    def __init__(self, model: Any) -> None:
        self.model, self.simulation, self.advance = model, model.simulation, model.advance

    def __getattr__(self, name: str) -> Any:
        return getattr(self.simulation, name)


def begin(
    scenario: Scenario, seed: int, checkpoint: Checkpoint | None = None, *, with_model: bool = False
) -> Simulation:
    """A run on its first morning, or on the checkpoint's. If `with_model`, it has its `StreamModel` as `model`."""
    if with_model or (scenario.code and (scenario.code.classes or scenario.code.setup)):
        return cast(Simulation, _WithAgents(begin_model(scenario, seed, checkpoint)))
    simulation = Simulation(scenario, seed)
    if checkpoint:
        checkpoint.restore(simulation)
    return simulation


def begin_model(scenario: Scenario, seed: int, checkpoint: Checkpoint | None = None) -> "StreamModel":
    """The same run as a Mesa model."""
    from abm.model import StreamModel

    model = StreamModel(scenario, rng=seed)
    if checkpoint:
        model._restore(checkpoint)
    return model


def compile_engine(scenario: Scenario) -> None:
    """Compile what a scenario uses, or load it from the cache."""
    Engine(empty_world(scenario, 0)[0], scenario)


def preparation(scenario: Scenario) -> Callable[[], None]:
    """What to call before starting workers, or each would compile. A plugin that cannot run is refused now."""
    if scenario.plugin:
        begin(scenario, 0).advance(1)
    return partial(compile_engine, scenario)
