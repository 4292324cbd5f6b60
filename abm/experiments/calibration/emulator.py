"""A cheap stand-in for the model's mean, learned from single runs near the best fit."""

import numpy as np
from sklearn.linear_model import RidgeCV

from abm.experiments.calibration.misfit import known_mean
from abm.state.fields import Floats

_LEAST_SPREAD = 0.02
_CURVATURE = 0.3
"""Second-order terms are scaled by this, so that the ridge shrinks them before the slopes."""


class Emulator:
    """A run's outputs as quadratics in the parameters, by ridge regression.

    `scatter` is each run's departure from it: a sample of the chance in one run, with its memory from one
    survey to the next.
    """

    def __init__(self, points: Floats, outputs: Floats) -> None:
        self._centre = points.mean(axis=0)
        covariance = np.atleast_2d(np.cov(points.T)) + _LEAST_SPREAD**2 * np.eye(points.shape[1])
        self._whitening = np.linalg.inv(np.linalg.cholesky(covariance)).T
        filled = np.where(np.isnan(outputs), np.nan_to_num(known_mean(outputs)), outputs)
        ridge = RidgeCV(alphas=np.logspace(-2, 3, 11), alpha_per_target=True)
        ridge.fit(self._terms(points), filled)
        self._slopes, self._intercepts = np.atleast_2d(ridge.coef_).T, ridge.intercept_
        self.scatter = filled - self(points)

    def _terms(self, points: Floats) -> Floats:
        white = (points - self._centre) @ self._whitening
        first, second = np.triu_indices(points.shape[1])
        return np.hstack([white, _CURVATURE * white[:, first] * white[:, second]])

    def __call__(self, points: Floats) -> Floats:
        return self._terms(points) @ self._slopes + self._intercepts

    def gradient(self, point: Floats) -> Floats:
        """The change of each output with each parameter, which central differences give exactly."""
        steps = 0.01 * np.eye(len(point))
        return (self(point + steps) - self(point - steps)) / 0.02
