"""A cohort's deaths, other than by fish that eat it."""

from abm.cohorts.table import lose
from abm.plugins.catalogue import Slot
from abm.state.causes import Fate
from abm.state.user_rates import rate_for, run_rate
from abm.state.world import World, today
from foodweb.bass.population import starvation_survival, thinning_survival
from foodweb.bass.temperature import heat_survival
from foodweb.core.compiled import kernel


@kernel
def thin_cohorts(w: World, first: int, last: int) -> None:
    """Deaths by heat, self-thinning, hunger, the user's extra mortalities and age, in a range of rows."""
    for i in range(first, min(last, w.clock[0].cohorts)):
        c = w.cohorts[i]
        s = w.species[c.species]
        lose(w, i, 1.0 - heat_survival(today(w).water_temp_c, s), Fate.HEAT.value)
        thinning = 1.0 - thinning_survival(c.best_g, c.weight_g, s)
        lose(w, i, rate_for(w, Slot.COHORT_MORTALITY, i, thinning), Fate.BACKGROUND.value)
        lose(w, i, 1.0 - starvation_survival(c.weight_g, c.best_g, s), Fate.STARVATION.value)
        for number in range(len(w.plugin.rates)):
            if w.plugin.rates[number].slot == Slot.COHORT_EXTRA_MORTALITY.value:
                w.plugin.amount[0] = 0.0
                run_rate(w, number, i, i + 1, 0)
                lose(w, i, w.plugin.amount[0], w.plugin.rates[number].cause)
        if w.clock[0].day - c.born >= 365 * (s.max_age_years + 1):
            lose(w, i, 1.0, Fate.OLD_AGE.value)
        if c.count < w.cohort_rates.least_count:
            lose(w, i, 1.0, Fate.BACKGROUND.value)
