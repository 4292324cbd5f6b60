"""Setting a run's numbers to those of the survey that was made on its last day."""

import numpy as np
from scipy.optimize import brentq

from abm.cohorts.table import kill_share, share_at_least
from abm.engine.releases import age_at_weight, release_cohorts, release_sculpin, take_sculpin
from abm.engine.simulation import Simulation
from abm.experiments.calibration.misfit import QUANTITIES
from abm.scenario.schema import SCULPIN
from abm.state.causes import Fate
from abm.state.random import Draw, generator
from foodweb.bass.bioenergetics import weight_at

_ADDED_JUVENILES = QUANTITIES["juveniles"].offset
_MOST_CORRECTION = 5.0
_USUAL_SIZES = (1.25, 0.7)
"""The lengths assumed of adults and of juveniles, over the cut-off, where neither the run nor the survey has one."""


def reset_to_survey(
    simulation: Simulation, label: str, adults: float, juveniles: float, adult_mm: float, juvenile_mm: float
) -> None:
    """Scale each stage that the survey counted, keeping its sizes. One that the run has lost is stocked afresh.

    Juveniles scale by surveyed over catchable, each with a few added, since most may be too small to catch.
    """
    census = simulation.census_rows(label)[simulation.engine.world.forcing["census"][simulation.day - 1]]
    cutoff_mm = float(census["adult_cutoff_mm"])
    young = (juveniles + _ADDED_JUVENILES) / (census["catchable_juveniles"] + _ADDED_JUVENILES)
    stages = (
        (census["adults"], adults, adult_mm),
        (census["juveniles"], young * census["juveniles"] if census["juveniles"] else juveniles, juvenile_mm),
    )
    factors = [wanted / now if now > 0 and not np.isnan(wanted) else 1.0 for now, wanted, _ in stages]
    chance = generator(simulation.engine.clock.seed, simulation.day, Draw.START)
    if label == SCULPIN:
        _scale_sculpin(simulation, cutoff_mm, factors, chance)
    else:
        _scale_cohorts(simulation, label, cutoff_mm, factors)
    for (now, wanted, length_mm), usual in zip(stages, _USUAL_SIZES, strict=True):
        if now == 0 and wanted > 0:
            _stock(simulation, label, wanted, length_mm if length_mm > 0 else usual * cutoff_mm, chance)


def _scale_sculpin(
    simulation: Simulation, cutoff_mm: float, factors: list[float], chance: np.random.Generator
) -> None:
    engine = simulation.engine
    living = engine.living()
    lengths = engine.world.fish.length_mm[living]
    for factor, stage in zip(factors, (lengths >= cutoff_mm, lengths < cutoff_mm), strict=True):
        more = round((factor - 1) * stage.sum())
        if more > 0:
            release_sculpin(engine, chance.choice(lengths[stage], more), chance)
        elif more < 0:
            take_sculpin(
                engine.packed, chance.choice(living[stage], -more, replace=False), Fate.REMOVAL.value
            )


def _scale_cohorts(simulation: Simulation, label: str, cutoff_mm: float, factors: list[float]) -> None:
    """A cohort that straddles the cut-off takes a blend of the factors, so the adults' is solved for."""
    engine = simulation.engine
    rows = engine.living_cohorts()
    rows = rows[engine.world.cohorts["species"][rows] == simulation.labels.index(label)]
    cohorts = engine.world.cohorts[rows]
    adult = np.array([share_at_least(c["length_mm"], c["length_spread"], cutoff_mm, 0.0) for c in cohorts])
    adults = cohorts["count"] * adult

    def blended(log_factor: float) -> np.ndarray:
        return np.exp(adult * log_factor) * factors[1] ** (1 - adult)

    def excess(log_factor: float) -> float:
        return float(adults @ blended(log_factor) - factors[0] * adults.sum())

    low, high = np.log(max(factors[0], 1e-9)) + np.array([-_MOST_CORRECTION, _MOST_CORRECTION])
    solved = brentq(excess, low, high) if excess(low) < 0 < excess(high) else (low + high) / 2
    for row, factor in zip(rows.tolist(), blended(solved).tolist(), strict=True):
        if factor < 1:
            kill_share(engine.packed, row, 1 - factor, Fate.REMOVAL.value)
        else:
            engine.world.cohorts["count"][row] *= factor


def _stock(
    simulation: Simulation, label: str, count: float, length_mm: float, chance: np.random.Generator
) -> None:
    engine = simulation.engine
    if label == SCULPIN:
        release_sculpin(engine, np.full(round(count), length_mm), chance)
    else:
        species = simulation.labels.index(label)
        s = engine.world.species[species]
        weight_g = weight_at(length_mm, s)
        release_cohorts(engine, species, count, weight_g, age_at_weight(weight_g, s))
