"""The constrained k-means of the WHAT IF report (section 3.2.1), on each site's three dominant species."""

from dataclasses import dataclass

import numpy as np

from foodweb.core.parameters import Section, parameter
from foodweb.errors import InputError

SOURCE = "WHAT IF report, section 3.2.1"
UNASSIGNED = -1
FINALISTS = 5
MOST_ITERATIONS = 60


class ClusterSettings(Section):
    """How assemblages are fitted. Distances are Euclidean, between vectors of percentages of biomass."""

    dominants: int = parameter(3, "species", (1, 10), "published", SOURCE, "Species that describe a site")
    seeds: int = parameter(25, "", (2, 100), "published", SOURCE, "Most clusters that a run starts with")
    radius: float = parameter(48.0, "%", (1, 142), "published", SOURCE, "Joining radius, and seed spacing")
    smallest: float = parameter(0.02, "", (0, 0.5), "published", SOURCE, "Least share of sites in a cluster")
    separation: float = parameter(30.0, "%", (0, 142), "published", SOURCE, "Least gap between centroids")
    restarts: int = parameter(1000, "", (1, 20_000), "published", SOURCE, "Runs from random seeds")
    correlation: float = parameter(
        0.75, "", (0, 1), "published", SOURCE, "Most correlation of two predictors"
    )
    tolerance: float = parameter(0.05, "", (0, 1), "published", SOURCE, "Success given up to drop predictors")


@dataclass(frozen=True)
class Clustering:
    """One run. `labels` is `UNASSIGNED` for a site outside every radius; the arrays are by cluster."""

    centroids: np.ndarray
    labels: np.ndarray
    criterion: float
    rmsstd: np.ndarray
    neighbour_distance: np.ndarray


def dominant_shares(percent: np.ndarray, dominants: int) -> np.ndarray:
    """Each row's largest shares, with the rest set to 0."""
    ranks = np.argsort(-percent, axis=1, kind="stable").argsort(axis=1)
    return np.where(ranks < dominants, percent, 0.0)


def distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    squares = np.einsum("ij,ij->i", points, points)[:, None] + np.einsum("ij,ij->i", others, others)
    return np.sqrt(np.maximum(squares - 2 * points @ others.T, 0.0))


def cubic_clustering_criterion(r_squared: float, spreads: np.ndarray, sites: int, clusters: int) -> float:
    """Sarle's (1983) CCC: the variance explained, against that expected of uniform points in a box.

    `spreads` are the standard deviations along the data's principal axes, largest first.
    """
    spreads = spreads[spreads > 1e-9 * spreads[0]]
    for dimensions in range(min(len(spreads), clusters - 1), 0, -1):
        cubes = spreads / np.exp((np.log(spreads[:dimensions]).sum() - np.log(clusters)) / dimensions)
        if cubes[dimensions - 1] >= 1:
            break
    between, rest = cubes[:dimensions], cubes[dimensions:]
    unexplained = ((1 / (sites + between)).sum() + (rest**2 / (sites + rest)).sum()) / (cubes**2).sum()
    unexplained *= (sites - clusters) ** 2 / sites * (1 + 4 / sites)
    scale = np.sqrt(sites * dimensions / 2) / (0.001 + max(1 - unexplained, 0.0)) ** 1.2
    return float(np.log(unexplained / max(1 - r_squared, 1e-12)) * scale)


def _spaced_seeds(apart: np.ndarray, most: int, rng: np.random.Generator) -> list[int]:
    candidates, seeds = rng.permutation(len(apart)), list[int]()
    while len(candidates) and len(seeds) < most:
        seeds.append(int(candidates[0]))
        candidates = candidates[apart[seeds[-1], candidates]]
    return seeds


def _converge(points: np.ndarray, centroids: np.ndarray, radius: float, least: int) -> np.ndarray:
    """Labels, after joining sites to centroids and dissolving small clusters until nothing changes."""
    labels = np.full(len(points), UNASSIGNED)
    for _ in range(MOST_ITERATIONS):
        gaps = distances(points, centroids)
        nearest = np.where(gaps.min(axis=1) <= radius, gaps.argmin(axis=1), UNASSIGNED)
        members = nearest == np.arange(len(centroids))[:, None]
        members = members[members.sum(axis=1) >= least]
        if len(members) < 2:
            return np.full(len(points), UNASSIGNED)
        before, labels = labels, np.where(members.any(axis=0), members.argmax(axis=0), UNASSIGNED)
        if np.array_equal(before, labels):
            break
        centroids = members @ points / members.sum(axis=1, keepdims=True)
    return labels


def _describe(points: np.ndarray, labels: np.ndarray, spreads: np.ndarray) -> Clustering:
    members = labels == np.arange(labels.max() + 1)[:, None]
    sizes = members.sum(axis=1)
    centroids = members @ points / sizes[:, None]
    squares = distances(points, centroids) ** 2
    rmsstd = np.sqrt((squares.T * members).sum(axis=1) / (points.shape[1] * (sizes - 1)))
    # A site that joined no cluster counts at its nearest, or a run would gain by leaving sites out.
    r_squared = 1 - squares.min(axis=1).sum() / ((spreads**2).sum() * (len(points) - 1))
    criterion = cubic_clustering_criterion(r_squared, spreads, len(points), len(sizes))
    gaps = distances(centroids, centroids) + np.diag(np.full(len(sizes), np.inf))
    return Clustering(centroids, labels, criterion, rmsstd, gaps.min(axis=1))


def constrained_kmeans(points: np.ndarray, settings: ClusterSettings, seed: int) -> list[Clustering]:
    """The finalists of many runs, the chosen one first.

    The finalists have the highest CCC among runs whose centroids are all `separation` apart (among all runs,
    if there is no such run). The chosen one has the lowest mean RMSSTD.
    """
    rng = np.random.default_rng(seed)
    least = max(2, round(settings.smallest * len(points)))
    apart = distances(points, points) >= settings.radius
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False) / np.sqrt(len(points) - 1)
    runs: dict[float, Clustering] = {}
    for _ in range(settings.restarts):
        labels = _converge(points, points[_spaced_seeds(apart, settings.seeds, rng)], settings.radius, least)
        if labels.max() > 0:
            run = _describe(points, labels, spreads)
            runs.setdefault(round(run.criterion, 6), run)
    if not runs:
        raise InputError(
            f"The sites do not form two clusters of {least} or more within a radius of {settings.radius:g}. "
            "Add sites with other dominant species, or change the radius."
        )
    separated = [run for run in runs.values() if run.neighbour_distance.min() >= settings.separation]
    finalists = sorted(separated or runs.values(), key=lambda run: -run.criterion)[:FINALISTS]
    return sorted(finalists, key=lambda run: run.rmsstd.mean())
