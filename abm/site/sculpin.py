"""The sculpin of a site's scenario, which live as individuals."""

import numpy as np
import pandas as pd

from abm.config.numbers import M2_PER_HA
from abm.scenario.fishes import REFERENCE_REACH_M
from abm.scenario.sculpin import SculpinParameters, SculpinRates
from abm.sculpin.rates import consumption, max_consumption, respiration, temperature_factor, weight_at
from abm.site.stream import MID_MONTHS
from abm.site.values import Sourced, Values
from abm.state.world import Floats
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.parameters import rates

LENGTH_CLASSES = ((25, 40, 0.35), (40, 55, 0.4), (55, 70, 0.25))
"""From and to mm, and share of the fish: roughly Ball Creek's in May 1984."""
CLUTCHES_PER_FISH = 0.3
HALF_SATURATIONS_G_M2 = (1.0, 1000.0)
PUBLISHED = SculpinParameters()
_RATES = rates(PUBLISHED, SculpinRates)


def no_sculpin() -> Values:
    source = "derived: cluster, the community has no sculpin"
    return {
        "sculpin.initial_per_30m": Sourced([], source),
        "sculpin.initial_clutches_per_30m": Sourced(0, source),
    }


def mean_weight_g() -> float:
    """That of a starting fish."""
    return sum(share * weight_at((least + most) / 2, _RATES) for least, most, share in LENGTH_CLASSES)


@kernel
def _yearly_surplus(temps_c: Floats, prey: Floats, p: SculpinRates) -> float:
    """What a lone fish of 1 g assimilates in these days, less what it respires, g."""
    surplus = 0.0
    for day in range(len(prey)):
        most = max_consumption(0.0, temperature_factor(temps_c[day], p.consumption_warming, p), p)
        surplus += p.assimilation * consumption(most, prey[day], 0, p)
        surplus -= respiration(0.0, temperature_factor(temps_c[day], p.respiration_warming, p), p)
    return surplus


def half_saturation(daily: pd.DataFrame) -> float:
    """The `h` at which a recruit reaches adult length in a year, on a fishless year's mean prey.

    Nothing but food limits sculpin, so at Ball Creek's `h` they would fill a richer stream. Consumption and
    respiration share one power of weight, b, so `W^(1−b)` gains `1−b` times the surplus of a fish of 1 g.
    """
    p = _RATES
    temps_c = np.array(daily["water_temp_c"])
    prey = np.array(daily["invertebrates_g_m2"]) / AFDM_PER_WET
    power = 1 - p.consumption_exponent
    needed = weight_at(p.adult_length_mm, p) ** power - weight_at(p.recruit_length_mm, p) ** power
    trials = np.geomspace(*HALF_SATURATIONS_G_M2, 200)[::-1]
    gained = [power * _yearly_surplus(temps_c, prey, p._replace(half_saturation_g_m2=h)) for h in trials]
    return float(np.interp(needed, gained, trials))


def number_values(kg_per_ha: float, width_m: float) -> Values:
    """The starting fish."""
    fish = 1000 * kg_per_ha / mean_weight_g() * width_m * REFERENCE_REACH_M / M2_PER_HA
    source = f"derived: density, {kg_per_ha:.3g} kg/ha with sizes like those of Ball Creek's sculpin"
    return {
        "sculpin.initial_per_30m": Sourced([[a, b, share * fish] for a, b, share in LENGTH_CLASSES], source),
        "sculpin.initial_clutches_per_30m": Sourced(CLUTCHES_PER_FISH * fish, source),
    }


def feeding_values(fishless: pd.DataFrame) -> Values:
    """How much prey they need, in a reach with this fishless year."""
    source = "assumed: site, set so that a recruit on this reach's prey reaches adult length in a year"
    return {"sculpin.half_saturation_g_m2": Sourced(half_saturation(fishless), source)}


def habitat_values(habitat_share: float, origin: str) -> Values:
    """The habitat multiplier, which acts on recruitment."""
    source = f"derived: hsi, {origin}, so {habitat_share:.0%} of Ball Creek's value"
    return {"sculpin.yoy_survival": Sourced(habitat_share * PUBLISHED.yoy_survival, source)}


def flow_values(year: pd.DataFrame) -> Values:
    days = PUBLISHED.spawning_day + np.arange(PUBLISHED.washout_days)
    flow = np.interp(days, MID_MONTHS, year["flow_m3s"]).mean()
    return {"sculpin.usual_flow_m3s": Sourced(flow, "derived: hydro, the typical year's flow after spawning")}
