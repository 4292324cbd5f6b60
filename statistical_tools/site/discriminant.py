"""Linear discriminant analysis with the WHAT IF report's choice of predictors (section 3.2.1).

The model is kept as class means and a pooled covariance rather than as discriminant functions, because a
predictor that is not known for a new stream can then be left out exactly, with no value made up for it.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

TOP = 3
SKEWED = 1.5
_RIDGE = 1e-6


class Discriminant(NamedTuple):
    sizes: np.ndarray  # by class
    means: np.ndarray  # class by predictor, in standard deviations from the mean of all sites
    covariance: np.ndarray

    def scores(self, values: np.ndarray, columns: list[int]) -> np.ndarray:
        """Site by class: the log of each class's probability, less a constant, from these columns alone."""
        means = self.means[:, columns]
        covariance = self.covariance[np.ix_(columns, columns)] + _RIDGE * np.eye(len(columns))
        weights = np.linalg.solve(covariance, means.T)
        return values[:, columns] @ weights - (means * weights.T).sum(axis=1) / 2 + np.log(self.sizes)


def fit_discriminant(values: np.ndarray, labels: np.ndarray) -> Discriminant:
    sizes = np.bincount(labels)
    means = np.array([values[labels == label].mean(axis=0) for label in range(len(sizes))])
    residuals = values - means[labels]
    return Discriminant(sizes, means, residuals.T @ residuals / (len(values) - len(sizes)))


def ranks(scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Where each site's own class comes among its scores; 0 is the first choice."""
    return (np.argsort(-scores, axis=1, kind="stable") == labels[:, None]).argmax(axis=1)


def uncorrelated(values: pd.DataFrame, limit: float, protected: Collection[str]) -> list[str]:
    """Of each pair of columns correlated beyond the limit, drop the later unless it is protected."""
    correlation, kept = values.corr().abs(), list[str]()
    for name in values.columns:
        if name in protected or not (correlation.loc[name, kept] > limit).any():
            kept.append(name)
    return kept


def backward_selection(
    values: np.ndarray, labels: np.ndarray, tolerance: float, protected: Collection[int]
) -> list[int]:
    """Drop the least useful column while success stays within `tolerance` of the full model's, relatively.

    Success is the mean probability given to a site's own class, which unlike a count of hits has no ties.
    """
    fitted = fit_discriminant(values, labels)

    def success(columns: list[int]) -> float:
        return float(softmax(fitted.scores(values, columns), axis=1)[np.arange(len(labels)), labels].mean())

    kept = list(range(values.shape[1]))
    enough = (1 - tolerance) * success(kept)
    while len(kept) > 1:
        trials = [[other for other in kept if other != column] for column in kept if column not in protected]
        best = max(trials, key=success, default=None)
        if best is None or success(best) < enough:
            break
        kept = best
    return kept
