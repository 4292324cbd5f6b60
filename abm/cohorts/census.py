"""The cohorts' census, by the same rules as the sculpin's."""

from abm.cohorts.lengths import share_at_least
from abm.sculpin.census import catchability
from abm.state.world import World, today
from foodweb.core.compiled import kernel


@kernel
def take_cohort_census(w: World, _first: int, _last: int) -> None:
    """On a census day, divide each cohort at its species' cut-off."""
    if today(w).census < 0:
        return
    for c in w.cohorts[: w.clock[0].cohorts]:
        census = w.cohort_censuses[today(w).census, c.species]
        adults = c.count * share_at_least(c.length_mm, census.adult_cutoff_mm)
        census.adults += adults
        census.adult_length_mm += adults * c.length_mm
        census.adult_weight_g += adults * c.weight_g
        census.juveniles += c.count - adults
        caught = (c.count - adults) * catchability(c.length_mm, census)
        census.catchable_juveniles += caught
        census.juvenile_length_mm += caught * c.length_mm
