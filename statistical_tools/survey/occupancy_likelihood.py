"""The likelihood of detection histories (MacKenzie and others 2002, 2003), and its maximum.

A site is a two-state hidden Markov chain over seasons; the single-season model is the chain of length one.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_FLAT = 1e-4  # curvature of the log-likelihood below which the data say nothing about a direction
_STARTS = (0.0, 1.0, -1.0)  # logits from which to climb, in case of more than one peak


class Maximum(NamedTuple):
    """Logit coefficients, their covariance, and (as columns) the directions that the data leave free."""

    log_likelihood: float
    coefficients: NDArray
    covariance: NDArray
    free: NDArray


def blocks(designs: Mapping[str, NDArray]) -> dict[str, slice]:
    """Where each parameter's coefficients lie in the whole vector."""
    ends = np.cumsum([design.shape[-1] for design in designs.values()])
    return {name: slice(end - designs[name].shape[-1], end) for name, end in zip(designs, ends, strict=True)}


def _log_chances(logit: NDArray) -> NDArray:
    """The logs of no and yes, along a new last axis."""
    return -np.logaddexp(0, np.stack([logit, -logit], axis=-1))


def log_likelihood(
    coefficients: NDArray, histories: NDArray, designs: Mapping[str, NDArray]
) -> tuple[float, NDArray]:
    """The log-likelihood and its gradient, by the forward-backward algorithm.

    `histories` is site × season × visit, of 0, 1 and NaN. The designs, each with a last axis of
    coefficients, are `detection` (as the histories), `occupancy` (by site; absent if it is fixed at 1), and
    `colonisation` and `extinction` (site × interval; absent in a single season).
    """
    logits = {name: designs[name] @ coefficients[block] for name, block in blocks(designs).items()}
    logs = {name: _log_chances(logit) for name, logit in logits.items()}
    sites, seasons, _ = histories.shape
    found, missed = histories == 1, histories == 0
    if_present = (missed * logs["detection"][..., 0] + found * logs["detection"][..., 1]).sum(axis=2)
    seen = np.stack([np.where(found.any(axis=2), -np.inf, 0.0), if_present], axis=-1)

    forward, backward = np.empty((sites, seasons, 2)), np.zeros((sites, seasons, 2))
    forward[:, 0] = seen[:, 0] + logs.get("occupancy", np.array([-np.inf, 0.0]))
    if seasons > 1:  # steps[site, interval, from, to]
        steps = np.stack([logs["colonisation"], logs["extinction"][..., ::-1]], axis=2) + seen[:, 1:, None]
        for now in range(seasons - 1):
            forward[:, now + 1] = np.logaddexp.reduce(forward[:, now, :, None] + steps[:, now], axis=1)
        for now in reversed(range(seasons - 1)):
            backward[:, now] = np.logaddexp.reduce(steps[:, now] + backward[:, now + 1, None], axis=2)
    by_site = np.logaddexp.reduce(forward[:, -1], axis=1)
    forward -= by_site[:, None, None]
    state = np.exp(forward + backward)

    chance = {name: np.exp(log[..., 1]) for name, log in logs.items()}
    surplus = {"detection": state[..., 1:] * (found - (found | missed) * chance["detection"])}
    if "occupancy" in designs:
        surplus["occupancy"] = state[:, 0, 1] - chance["occupancy"]
    if seasons > 1:
        moves = np.exp(forward[:, :-1, :, None] + steps + backward[:, 1:, None])
        surplus["colonisation"] = moves[..., 0, 1] - state[:, :-1, 0] * chance["colonisation"]
        surplus["extinction"] = moves[..., 1, 0] - state[:, :-1, 1] * chance["extinction"]
    gradient = [np.tensordot(surplus[name], design, design.ndim - 1) for name, design in designs.items()]
    return float(by_site.sum()), np.concatenate(gradient)


def maximise(histories: NDArray, designs: Mapping[str, NDArray]) -> Maximum:
    """The best of a few climbs. Each design's first coefficient is its intercept."""
    from scipy.optimize import minimize

    def cost(coefficients: NDArray) -> tuple[float, NDArray]:
        value, gradient = log_likelihood(coefficients, histories, designs)
        return -value, -gradient

    size = sum(design.shape[-1] for design in designs.values())
    intercepts = np.isin(np.arange(size), [block.start for block in blocks(designs).values()])
    climbs = [minimize(cost, start * intercepts, jac=True, options={"gtol": 1e-7}) for start in _STARTS]
    best = min(climbs, key=lambda climb: round(climb.fun, 6))
    step = 1e-4
    rows = np.array([cost(best.x + shift)[1] - cost(best.x - shift)[1] for shift in step * np.eye(size)])
    curvatures, directions = np.linalg.eigh((rows + rows.T) / (4 * step))
    known = curvatures > _FLAT
    covariance = (directions[:, known] / curvatures[known]) @ directions[:, known].T
    return Maximum(-float(best.fun), best.x, covariance, directions[:, ~known])
