"""A scenario with its seed settled, so that `thalweg run` and `thalweg electrofish` meet the same fish."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from abm.scenario.schema import Scenario

DEFAULT_SEED = 1

ScenarioSeedOption = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="N", help=f"Fixes the result. Default: the scenario's, or {DEFAULT_SEED}."
    ),
]


def load_seeded(scenario: str, changes: Mapping[str, Any], seed: int | None) -> tuple["Scenario", int]:
    """The scenario and its `run.seed`: the option's, or else its own, or else the default."""
    from abm.scenario.loading import load_scenario

    config = load_scenario(scenario, {**changes, **({} if seed is None else {"run.seed": seed})})
    seed = DEFAULT_SEED if config.run.seed is None else config.run.seed
    return config.model_copy(update={"run": config.run.model_copy(update={"seed": seed})}), seed
