import pytest
from pytest import approx

from abm.patches.benthos import community_metabolism, crowded, living_space
from abm.scenario.invertebrates import InvertebrateParameters, InvertebrateRates
from foodweb.atp.limits import metabolism
from foodweb.atp.parameters import AtpParameters, AtpRates
from foodweb.core.parameters import rates

WEB = rates(AtpParameters(), AtpRates)
OWN = rates(
    InvertebrateParameters(
        living_space_g_m2=4, still_water_share=0.2, half_current_ms=0.3, half_depth_m=0.05, heat_limit_c=30
    ),
    InvertebrateRates,
)


@pytest.mark.parametrize(
    "depth, velocity, space", [(100, 100, 4), (100, 0, 0.8), (100, 0.3, 2.4), (0.05, 100, 2), (0, 1, 0)]
)
def test_living_space_is_greatest_in_deep_current(depth, velocity, space):
    assert living_space(depth, velocity, OWN) == approx(space, rel=1e-4)


def test_invertebrates_that_fill_their_space_feed_at_half_the_rate():
    free = metabolism(12.0, WEB)
    assert crowded(free, 3.0, 3.0) == free._replace(
        invertebrate_consumption=approx(free.invertebrate_consumption / 2)
    )


def test_cold_water_has_the_published_rates_and_warm_water_keeps_their_balance_up_to_a_limit():
    best = WEB.invertebrate_best_temp_c
    assert community_metabolism(best - 3, WEB, OWN) == metabolism(best - 3, WEB)

    def balance(temp_c):
        day = community_metabolism(temp_c, WEB, OWN)
        return day.invertebrate_consumption / day.invertebrate_respiration

    shares = [balance(temp_c) / balance(best) for temp_c in (best + 1e-9, 22.0, 30.0, 40.0)]
    assert shares == approx([1, 1, 0.5, 0], abs=0.01)
