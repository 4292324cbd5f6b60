"""The sculpin of a site's scenario, which live as individuals."""

import numpy as np
import pandas as pd

from abm.config.numbers import M2_PER_HA
from abm.scenario.fishes import REFERENCE_REACH_M
from abm.scenario.sculpin import SculpinParameters
from abm.site.stream import MID_MONTHS
from abm.site.values import Sourced, Values
from foodweb.atp.parameters import AFDM_PER_WET

LENGTH_CLASSES = ((25, 40, 0.35), (40, 55, 0.4), (55, 70, 0.25))
"""From and to mm, and share of the fish: roughly Ball Creek's in May 1984."""
CLUTCHES_PER_FISH = 0.3
HALF_SATURATIONS_G_M2 = (1.0, 1000.0)
PUBLISHED = SculpinParameters()


def no_sculpin() -> Values:
    source = "derived: cluster, the community has no sculpin"
    return {
        "sculpin.initial_per_30m": Sourced([], source),
        "sculpin.initial_clutches_per_30m": Sourced(0, source),
    }


def _weight_g(length_mm: float) -> float:
    return float((length_mm / PUBLISHED.length_coefficient_mm) ** (1 / PUBLISHED.length_exponent))


def mean_weight_g() -> float:
    """That of a starting fish."""
    return sum(share * _weight_g((least + most) / 2) for least, most, share in LENGTH_CLASSES)


def half_saturation(daily: pd.DataFrame) -> float:
    """The `h` at which a recruit reaches adult length in a year, on a fishless year's mean prey.

    Nothing but food limits sculpin, so at Ball Creek's `h` they would fill a richer stream. Consumption and
    respiration share one power of weight, b, so `W^(1−b)` gains `(1−b)·warmth·(E·C_a·B/(h + B) − R_a)` a day.
    """
    p, prey = PUBLISHED, daily["invertebrates_g_m2"] / AFDM_PER_WET
    warmth = np.exp(p.consumption_warming * (daily["water_temp_c"] - p.reference_temp_c))
    power = 1 - p.consumption_exponent
    needed = _weight_g(p.adult_length_mm) ** power - _weight_g(p.recruit_length_mm) ** power

    def gained(h: float) -> float:
        return float(
            power * warmth @ (p.assimilation * p.max_consumption * prey / (h + prey) - p.respiration)
        )

    trials = np.geomspace(*HALF_SATURATIONS_G_M2, 200)[::-1]
    return float(np.interp(needed, [gained(h) for h in trials], trials))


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
