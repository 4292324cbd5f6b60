import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from foodweb.errors import InputError, InputWarning
from statistical_tools.site import HabitatModel, fit_suitability, hsi_group, suitability
from statistical_tools.site.checks import nrsa_auc, prevalences
from statistical_tools.site.hsi import auc, hosmer_lemeshow, published_model, restored_habitat

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
BED = {"coarse_gravel": 40.0, "cobble": 20.0, "fine_gravel": 10.0, "sand": 10.0, "fine_sediments": 40.0}


def test_scores_worked_by_hand():
    site = {"fine_sediments": 25, "sand": 50, "slope": 9, "temp": 10, "slow": 25, "width": 4}
    scores = suitability(site).set_index("group")["suitability"]
    assert len(scores) == 18
    assert scores["sculpin"] == pytest.approx(expit(3.7 - 2.11 * math.pi / 6 - 2.23 * math.pi / 4 - 2.15 - 1))
    assert scores["rock_bass"] == pytest.approx(expit(-3.9 - 2.99 + 1.7 * math.pi / 6 + 0.98 * 2))


def test_table_4_2_prevalences():
    table = prevalences(seed=5)
    assert (table["ours"] - table["published"]).abs().mean() == pytest.approx(0.04, abs=0.005)


def test_a_missing_variable_takes_its_mean_and_says_so():
    sites = pd.DataFrame({"site": ["a", "b"], "Slope (%)": [1.58, np.nan], "slow": 30, "width_m": 5})
    with pytest.warns(InputWarning, match="mean.*slope"):
        table = suitability(sites, groups=["Rock Bass"])
    assert table["suitability"][0] == table["suitability"][1]
    assert table["assumed"].tolist() == ["", "slope"]


def test_slow_water_is_glides_and_pools():
    site = {"glide": 10, "pool": 5}
    assert suitability(site).equals(suitability(site | {"slow": 15}))


def test_a_value_out_of_range_gives_the_range():
    with pytest.raises(InputError, match=r"7\.8 to 30\.1 °C"):
        suitability({"temp": 33})
    with pytest.warns(InputWarning, match="extrapolated"):
        suitability({"temp": 33}, extrapolate=True)
    with pytest.raises(InputError, match="impossible"):
        suitability({"sand": 120}, extrapolate=True)
    with pytest.raises(InputError, match="Did you mean 'temp'"):
        suitability({"tmp": 12})


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ({"sand": 60, "fine_sediments": 60}, "more than 100%"),
        ({"glide": 50, "pool": 30, "riffle": 40}, "more than 100%"),
        ({"cobble": 50, "coarse_gravel": 30}, "part of coarse_gravel"),
        ({"sand": 0.2, "cobble": 0.3, "pool": 0.5}, "proportions"),
    ],
)
def test_percentages_that_cannot_be(site, message):
    with pytest.warns(InputWarning, match=message):
        suitability(site)


@pytest.mark.parametrize(
    ("practice", "before", "after"),
    [
        ("riparian", {"woody": 4.0, "overhanging": 90.0, "temp": 20.0}, [5, 100, 15]),
        ("bank stabilisation", BED, [50, 20, 10, 10, 30]),
        ("bank-stabilization", BED | {"coarse_gravel": 72.0, "fine_sediments": 8.0}, [74, 20, 10, 10, 6]),
        ("channel-design", {"riffle": 20.0, "glide": 60.0, "pool": 20.0, "slow": 80.0}, [25, 45, 15, 60]),
        ("substrate-shift", BED | {"rip_ground": 40.0}, [42.5, 21.25, 12.5, 15, 30, 50]),
    ],
)
def test_practices_at_a_quarter(practice, before, after):
    assert restored_habitat(pd.DataFrame([before]), [practice], 25).iloc[0].tolist() == pytest.approx(after)


def test_the_substrate_shift_moves_the_groups_of_table_6_1():
    change = suitability(BED, practices=["substrate-shift"]).set_index("group")["change"]
    assert (change[["creek_chub", "rock_bass"]] == 0).all()
    assert (
        change[["black_bass", "stoneroller", "chub", "shiners", "northern_hogsucker", "suckers"]] > 0
    ).all()


def test_restoration_stops_at_the_edge_of_the_range():
    with pytest.warns(InputWarning, match="held at that limit"):
        table = suitability({"temp": 9}, practices=["riparian"], groups=["sculpin"])
    assert table["restored"][0] == suitability({"temp": 7.8}, groups=["sculpin"])["suitability"][0]


def test_groups_of_species():
    names = ["Semotilus atromaculatus", "Semotilus corporalis", "Pimephales notatus", "Anguilla rostrata"]
    assert [hsi_group(name) for name in names] == ["creek_chub", "chub", "shiners", None]


def test_auc_and_hosmer_lemeshow_closed_forms():
    assert auc(np.array([0.1, 0.4, 0.4, 0.8]), np.array([False, True, False, True])) == 3.5 / 4
    probability = np.repeat(np.arange(0.05, 1, 0.1), 20)
    present = np.tile(np.arange(20), 10) < np.round(20 * probability)
    assert hosmer_lemeshow(probability, present) == pytest.approx((0, 1))
    present[1] = True  # two fish where one is expected
    assert hosmer_lemeshow(probability, present)[0] == pytest.approx(1 / 0.95)


def surveys(sites, chance):
    rng = np.random.default_rng(3)
    habitat = pd.DataFrame({"site": range(sites), "temp": rng.uniform(10, 25, sites)})
    habitat = habitat.assign(width=rng.uniform(1, 16, sites), ph=rng.uniform(6, 8, sites))
    caught = rng.random(sites) < chance(habitat)
    return habitat, pd.DataFrame({"site": habitat["site"], "brook trout": caught * 4})


def test_fitting_recovers_a_known_model_and_saves_it(tmp_path):
    fit = fit_suitability(*surveys(800, lambda h: expit(4 - 0.4 * h.temp + 1.0 * h.width**0.5)), folds=3)
    truth = {"intercept": 4, "temp": -0.4, "width": 1.0}
    assert fit.model.coefficients == {"brook_trout": pytest.approx(truth, rel=0.25)}
    assert fit.performance["auc"][0] > 0.8
    fit.model.save(tmp_path / "model.json")
    assert HabitatModel.load(tmp_path / "model.json") == fit.model


def test_a_variable_that_divides_the_sites_perfectly_is_kept():
    with pytest.warns(InputWarning, match="almost perfectly"):
        fit = fit_suitability(*surveys(50, lambda h: h.temp < 17), folds=2)
    assert fit.model.needs("brook_trout") == ["temp"]


def test_too_few_sites_to_fit():
    with pytest.raises(InputError, match="at least 30"):
        fit_suitability(*surveys(12, lambda h: 0.5))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format": 2}, "Upgrade"), ({"kind": "other"}, "not a saved"), ({"variables": {}}, "listed variables")],
)
def test_a_newer_or_damaged_model_is_refused(tmp_path, change, message):
    path = tmp_path / "model.json"
    published_model().save(path)
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")) | change))
    with pytest.raises(InputError, match=message):
        HabitatModel.load(path)


def test_auc_on_the_nrsa(shared_data):
    assert nrsa_auc(shared_data / "nrsa")["auc"].median() == pytest.approx(0.76, abs=0.015)


def test_a_line_of_text_under_the_table_is_not_scored_as_a_site(tmp_path):
    (tmp_path / "habitat.csv").write_text("site,temp,slope\nA,15,2\nB,16,1\nSurveyed in June,,\n")
    with pytest.raises(InputError, match="row 4: no variable has a value"):
        suitability(tmp_path / "habitat.csv")
