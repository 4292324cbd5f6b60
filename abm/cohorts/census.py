"""The cohorts' census, by the same rules as the sculpin's."""

import math

from abm.cohorts.table import LEAST_SPREAD, share_at_least
from abm.sculpin.census import catchability
from abm.state.world import Row, World, today
from foodweb.core.compiled import kernel

WIDEST_SPREADS, LENGTH_CLASSES = 5.0, 16


@kernel
def take_cohort_census(w: World, _first: int, _last: int) -> None:
    """On a census day, divide each cohort at its species' cut-off."""
    if today(w).census < 0:
        return
    for c in w.cohorts[: w.clock[0].cohorts]:
        census = w.cohort_censuses[today(w).census, c.species]
        adults = _from(c, census.adult_cutoff_mm, 0.0)
        adult_mm = c.length_mm * _from(c, census.adult_cutoff_mm, 1.0)
        census.adults += adults
        census.adult_length_mm += adult_mm
        census.adult_weight_g += c.weight_g * _from(
            c, census.adult_cutoff_mm, w.species[c.species].length_exponent
        )
        census.juveniles += c.count - adults
        _catch_juveniles(c, census)


@kernel(inline=True)
def _catch_juveniles(c: Row, census: Row) -> None:
    """Longer fish are likelier to be caught, so a cohort is taken in classes of length."""
    reach = math.exp(WIDEST_SPREADS * max(c.length_spread, LEAST_SPREAD))
    least_mm = max(census.juvenile_min_mm, c.length_mm / reach)
    step_mm = (min(census.adult_cutoff_mm, c.length_mm * reach) - least_mm) / LENGTH_CLASSES
    for number in range(LENGTH_CLASSES):
        from_mm, to_mm = least_mm + number * step_mm, least_mm + (number + 1) * step_mm
        fish = _from(c, from_mm, 0.0) - _from(c, to_mm, 0.0)
        if fish > 1e-9 * c.count:
            mean_mm = c.length_mm * (_from(c, from_mm, 1.0) - _from(c, to_mm, 1.0)) / fish
            census.catchable_juveniles += fish * catchability(mean_mm, census)
            census.juvenile_length_mm += fish * catchability(mean_mm, census) * mean_mm


@kernel
def _from(c: Row, least_mm: float, power: float) -> float:
    return c.count * share_at_least(c.length_mm, c.length_spread, least_mm, power)
