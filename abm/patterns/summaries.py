"""The summaries that are read from samples of a run. Each pools its samples, and is NaN where it has no fish."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from abm.patterns.sampling import Catch, Sample
from abm.scenario.foods import FOOD_NAMES
from abm.scenario.targets import Measure
from abm.state.fields import Floats
from foodweb.core.fast_math import TINY

Weighted = tuple[Floats, Floats]
"""Values, and the number of fish or the weight of each."""


class Summary(NamedTuple):
    """`read` takes a sample. If `again` is set, it takes that reading, a later sample and the days between."""

    read: Callable[[Sample, Measure], Any]
    again: Callable[[Any, Sample, Measure, int], Weighted] | None = None


def pooled(readings: list[Weighted], measure: Measure) -> float:
    """The measure's statistic of all its readings: by default the median of sizes and moves, and else the mean."""
    values, weights = (np.concatenate(part) for part in zip(*readings, strict=True))
    if not weights.sum() > 0:
        return np.nan
    statistic = measure.statistic or ("median" if measure.summary in _BY_MEDIAN else "mean")
    if statistic == "mean":
        return float(values @ weights / weights.sum())
    if statistic == "max":
        return float(values.max())
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _single(value: Any) -> Weighted:
    return np.array([value], float), np.ones(1)


_NOTHING: Weighted = (np.zeros(0), np.zeros(0))


def _abundance(sample: Sample, measure: Measure) -> Weighted:
    return _single(sample.catch(measure).fish.sum())


def _biomass(sample: Sample, measure: Measure) -> Weighted:
    catch, area_m2 = sample.catch(measure), sample.wet.sum()
    return _single(catch.fish @ catch.weight_g / area_m2) if area_m2 else _NOTHING


def _size(sample: Sample, measure: Measure) -> Weighted:
    catch = sample.catch(measure)
    return getattr(catch, measure.summary), catch.fish


def _habitat_share(sample: Sample, measure: Measure) -> Weighted:
    catch = sample.catch(measure)
    return sample.habitat(measure)[catch.x, catch.y], catch.fish


def _use(sample: Sample, measure: Measure) -> Weighted:
    """The value in each fish's patch, over the mean of the wet patches."""
    field = sample.simulation.layer(measure.layer) if measure.layer else sample.habitat(measure)
    catch, available = sample.catch(measure), field[sample.wet]
    return (field[catch.x, catch.y] / available.mean(), catch.fish) if available.any() else _NOTHING


def _diet_share(sample: Sample, measure: Measure) -> Weighted:
    """The day's share, weighted by the day's meals. Sculpin eat only invertebrates."""
    run = sample.simulation
    if measure.species not in run.labels:
        return _single(measure.food == "invertebrates")
    eaten = run.engine.world.species_days["eaten"][run.day, run.labels.index(measure.species)]
    return np.array([eaten[FOOD_NAMES.index(str(measure.food))] / max(eaten.sum(), TINY)]), eaten.sum(
        keepdims=True
    )


def _layer_mean(sample: Sample, measure: Measure) -> Weighted:
    values = sample.simulation.layer(str(measure.layer))[sample.habitat(measure)]
    return _single(values.mean()) if values.size else _NOTHING


def _wet_area(sample: Sample, measure: Measure) -> Weighted:
    return _single(sample.habitat(measure).sum())


def _growth(before: Catch, sample: Sample, measure: Measure, days: int) -> Weighted:
    """The change in the mean length of an age class, as two surveys would show it."""
    after = sample.catch(measure, days_older=days)
    if not (len(before.id) and len(after.id)):
        return _NOTHING
    first, last = (np.average(catch.length_mm, weights=catch.fish) for catch in (before, after))
    return _single(last - first)


def _moves(before: Catch, sample: Sample, measure: Measure, _days: int) -> Weighted:
    """Of the marked fish that are still in the reach, how far each has gone along it, or whether or which way."""
    after = sample.everyone(str(measure.species))
    _, marked, found = np.intersect1d(before.id, after.id, assume_unique=True, return_indices=True)
    downstream_m = after.x[found] - before.x[marked]
    far = np.abs(downstream_m) > (measure.distance_m or 0.0)
    values = {"move_m": np.abs(downstream_m), "share_moving": far, "share_upstream": downstream_m[far] < 0}
    return values[measure.summary], np.ones(len(values[measure.summary]))


MOVES = ("move_m", "share_moving", "share_upstream")
_BY_MEDIAN = ("length_mm", "weight_g", "condition", "move_m")
SUMMARIES = {
    "abundance": Summary(_abundance),
    "biomass_g_m2": Summary(_biomass),
    **dict.fromkeys(("length_mm", "weight_g", "condition"), Summary(_size)),
    "growth_mm": Summary(Sample.catch, _growth),
    "habitat_share": Summary(_habitat_share),
    **dict.fromkeys(("habitat_use", "layer_use"), Summary(_use)),
    **dict.fromkeys(MOVES, Summary(Sample.catch, _moves)),
    "diet_share": Summary(_diet_share),
    "layer_mean": Summary(_layer_mean),
    "wet_area_m2": Summary(_wet_area),
}
