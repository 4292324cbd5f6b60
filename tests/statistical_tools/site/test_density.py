import numpy as np
import pytest

from foodweb.errors import InputError
from statistical_tools.site import (
    Consumer,
    carrying_capacity,
    draw_uncertainty,
    shared_capacity,
    wet_production,
)
from statistical_tools.site.checks import LARGE_FISH, density_checks, hydro_checks
from statistical_tools.site.density import consumer


def test_speed_river():
    assert round(carrying_capacity(6.83e6, 49.0, trophic_level=4).fish_per_ha) == 147


@pytest.mark.parametrize("system", LARGE_FISH)
def test_table_3_medians(system):
    production, level, weight_g, median = LARGE_FISH[system]
    summary = carrying_capacity(production, weight_g, trophic_level=level).summary()
    assert summary["p50"] == pytest.approx(median, rel=0.3)


@pytest.mark.parametrize(("make", "count"), [(density_checks, 6), (hydro_checks, 3)])
def test_every_published_check_passes(make, count):
    checks = make()
    assert len(checks) == count
    assert all(abs(ours - published) <= tolerance for _, published, ours, tolerance in checks)


def test_draws_have_the_papers_medians_and_cvs():
    drawn = draw_uncertainty(draws=100_000)
    for values, figures in ((drawn.exponent, (0.86, 0.25)), (drawn.efficiency, (0.10, 0.53))):
        assert (np.median(values), values.std() / values.mean()) == pytest.approx(figures, rel=0.02)


def test_own_samples_and_the_mean_weight_of_age_classes():
    fixed = draw_uncertainty(exponents=[1.0], efficiencies=[0.2])
    summary = carrying_capacity(1.63e6, [10, 40], uncertainty=fixed).summary()
    assert summary["mean_weight_g"] == pytest.approx(16)  # the harmonic mean, when b is 1
    assert [summary[key] for key in ("fish_per_ha", "p5", "p95")] == pytest.approx([1e6 * 0.04 / 16] * 3)
    assert summary["cv_iqr"] == pytest.approx(0)


def test_production_from_carbon():
    assert wet_production(instream_gc_m2=100, litter_gc_m2=200) == pytest.approx(10 * (47 + 30) * 1e4)


def test_food_is_shared_within_each_trophic_level():
    fish = {"a": Consumer(49, 4, 0.35), "b": Consumer(49, 4), "c": Consumer(49, 4), "d": Consumer(49)}
    table = shared_capacity(6.83e6, fish)
    assert table["share"].tolist() == pytest.approx([0.35, 0.325, 0.325, 1])
    assert table["fish_per_ha"][:3].sum() == pytest.approx(147, abs=0.5)
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        shared_capacity(1e6, {"a": Consumer(5, share=0.6), "b": Consumer(5, share=0.6)})


def test_a_range_of_ages():
    weights = [1, 2, 3, 4]
    for ages, kept in (("2+", [2, 3, 4]), ("3", [3]), ("1-2", [1, 2])):
        assert consumer("", weights_g=weights, ages=ages, trophic_level=3).weights_g == kept
    with pytest.raises(InputError, match="from 1 to 4"):
        consumer("", weights_g=weights, ages="5+", trophic_level=3)
    assert [consumer(name).trophic_level for name in ("brook trout", "smallmouth bass")] == [3, 4]


@pytest.mark.parametrize(
    "bad", [{"weights_g": 0}, {"weights_g": []}, {"trophic_level": 9}, {"share": np.nan}]
)
def test_impossible_input(bad):
    with pytest.raises(InputError):
        carrying_capacity(1e6, **{"weights_g": 10, **bad})
