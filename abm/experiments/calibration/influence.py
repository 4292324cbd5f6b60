"""Trial runs before a search: whether each parameter can change what is fitted, and whether the fish live."""

from collections.abc import Mapping

import numpy as np

from abm.experiments.calibration.misfit import Evidence, back_transform
from abm.experiments.calibration.problem import Problem
from abm.experiments.calibration.runs import NO_FISH, fitting_run, task
from abm.state.fields import Floats
from foodweb.errors import InputError

_SEEDS = (0, 1000)


def idle_parameters(problem: Problem) -> list[str]:
    """Those that change no fitted output at all, at either bound, from the start or from the middle of all ranges.

    None is named if the fish die out at both, since then little could change.
    """
    space, idle, lived = problem.space, list(problem.space.keys), False
    for seed, centre in zip(_SEEDS, (space.start, np.full(len(space), 0.5)), strict=True):
        values = space.values(centre)
        if idle and (usual := _outputs(problem, values, seed)) is not None:
            lived |= not died_out(problem, usual).any()
            idle = [key for key in idle if not _changes(problem, values, key, seed, usual)]
    return idle if lived else []


def _changes(problem: Problem, values: Mapping[str, float], key: str, seed: int, usual: Floats) -> bool:
    space, evidence = problem.space, problem.evidence()
    ends = [space.values(np.full(len(space), share))[key] for share in (0.0, 1.0)]
    for end in (end for end in ends if end != values[key]):
        other = _outputs(problem, {**values, key: end}, seed)
        if other is None or _fitted_part(other, evidence) != _fitted_part(usual, evidence):
            return True
    return False


def _fitted_part(outputs: Floats, evidence: Evidence) -> bytes:
    surveys, targets = evidence.split(outputs)
    seen = [logs[one.in_fit] for one, logs in zip(evidence.series, surveys, strict=True)]
    return np.nan_to_num(np.concatenate([*seen, targets]), nan=np.inf).tobytes()


def _outputs(problem: Problem, values: Mapping[str, float], seed: int) -> Floats | None:
    """None for values that the scenario refuses."""
    days = [series.days[: series.fitted] for series in problem.series]
    try:
        return problem.evidence().scaled(fitting_run(problem.reaches, task(values, seed, days)))
    except InputError:
        return None


def died_out(problem: Problem, outputs: Floats) -> np.ndarray:
    """For each series, along a first axis: whether there is no fish at its last survey, or at one that found five."""
    evidence, died = problem.evidence(), []
    for observations, logs in zip(evidence.series, evidence.split(outputs)[0], strict=True):
        fish, found = (np.nansum(back_transform(one)[..., :2], axis=-1) for one in (logs, observations.logs))
        died.append((fish[..., -1] < NO_FISH) | ((fish < NO_FISH) & (found >= 5)).any(axis=-1))
    return np.array(died)


def lost_at_start(problem: Problem) -> list[str]:
    """A warning for each surveyed species that dies out at the starting values."""
    outputs = _outputs(problem, problem.space.values(problem.space.start), _SEEDS[0])
    lost = [] if outputs is None else zip(problem.series, died_out(problem, outputs), strict=True)
    return [
        f"At the starting values the {series.species.replace('_', ' ')}{problem.where(series.reach.name)} "
        "die out. The search will look for values at which they live."
        for series, died in lost
        if died
    ]
