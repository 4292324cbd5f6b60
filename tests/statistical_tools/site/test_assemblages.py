import numpy as np
import pandas as pd
import pytest

from foodweb.errors import InputError, InputWarning
from foodweb.species import find_species
from statistical_tools.site import (
    AssemblageModel,
    ClusterSettings,
    counts_to_biomass,
    fit_assemblages,
    impairment_index,
    likeliest_assemblages,
    nearest_sites,
    ranked_community,
    shipped_model,
    surveyed_community,
)
from statistical_tools.site.assemblage_fit import (
    UNASSIGNED,
    constrained_kmeans,
    cubic_clustering_criterion,
    dominant_shares,
    fit_discriminant,
)
from statistical_tools.site.biomass import weights_at_age
from statistical_tools.site.nrsa import SETTINGS, fit_nrsa

QUICK = ClusterSettings(restarts=5)
LEADERS = ["Salvelinus fontinalis", "Semotilus atromaculatus", "Micropterus dolomieu"]


def surveys(sizes=(30, 20, 10)):
    """Three kinds of stream that temperature tells apart."""
    rng = np.random.default_rng(1)
    kind = np.repeat(range(3), sizes)
    sites = pd.DataFrame({"site": [f"s{i}" for i in range(len(kind))]})
    sites["temp"] = 14 + 5 * kind + rng.normal(0, 0.5, len(kind))
    sites = sites.assign(temp_f=32 + 1.8 * sites["temp"], noise=rng.normal(size=len(kind)))
    leaders = pd.DataFrame({"site": sites["site"], "species": np.take(LEADERS, kind), "count": 100})
    dace = leaders.assign(species="blacknose dace", count=rng.integers(60, 120, len(kind)))
    return pd.concat([leaders, dace]).assign(area_m2=500), sites


@pytest.fixture(scope="module")
def fit():
    return fit_assemblages(*surveys(), settings=QUICK, folds=3)


def test_growth_runs_between_the_weights_of_table_a_2():
    assert weights_at_age(find_species("Alosa pseudoharengus"))[[0, -1]] == pytest.approx([10, 131], rel=0.01)


def test_age_classes_thin_as_weight_to_minus_0_8():
    result = counts_to_biomass(pd.DataFrame({"site": ["a"], "area_m2": 200, "alewife": 50}), corrected=True)
    classes, species = result.age_classes, result.species.iloc[0]
    assert classes["count"].sum() == pytest.approx(50)
    assert np.polyfit(np.log(classes["weight_g"]), np.log(classes["count"]), 1)[0] == pytest.approx(-0.8)
    assert species["kg_per_ha"] == pytest.approx(classes["biomass_g"].sum() / 1000 / 0.02)
    assert species["corrected_kg_per_ha"] == pytest.approx(
        10 ** (0.846 * np.log10(species["kg_per_ha"]) - 0.147), rel=2e-3
    )


def test_unconverted_species_are_listed_and_synonyms_are_added():
    catch = pd.DataFrame({"site": "a", "species": ["brook trout", LEADERS[0], "kelpie"], "count": [1, 2, 7]})
    with pytest.warns(InputWarning, match=r"kelpie \(7 fish\)"):
        result = counts_to_biomass(catch)
    assert result.unconverted["species"].tolist() == ["kelpie"]
    assert result.species["count"].tolist() == [3]


def test_only_the_dominant_species_describe_a_site():
    assert dominant_shares(np.array([[5.0, 50, 15, 30]]), 3).tolist() == [[0, 50, 15, 30]]


def test_a_site_beyond_the_radius_and_a_tiny_cluster_join_nothing():
    points = np.repeat(100 * np.eye(4), [100, 97, 2, 1], axis=0)
    points[:100, 0] += np.tile([-4, 4], 50)
    run = constrained_kmeans(points, QUICK, seed=0)[0]
    assert (run.labels[197:] == UNASSIGNED).all()
    assert sorted(np.bincount(run.labels[:197])) == [97, 100]
    assert run.neighbour_distance == pytest.approx([100 * 2**0.5] * 2)
    assert run.rmsstd.max() == pytest.approx((100 * 16 / (4 * 99)) ** 0.5)


def test_the_criterion_of_fishers_irises_in_three_clusters():
    spreads = np.array([17.65298, 8.28066, 7.62238, 4.35866])
    assert cubic_clustering_criterion(0.884275, spreads, 150, 3) == pytest.approx(25.021, abs=0.01)


def test_discriminant_probabilities_match_scikit_learn_with_a_predictor_left_out():
    from scipy.special import softmax
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    rng = np.random.default_rng(0)
    labels = rng.choice(3, 3000, p=[0.5, 0.3, 0.2])
    values = rng.normal(size=(3000, 3)) @ rng.normal(size=(3, 3)) + labels[:, None]
    ours = softmax(fit_discriminant(values, labels).scores(values, [0, 2]), axis=1)
    peer = LinearDiscriminantAnalysis().fit(values[:, [0, 2]], labels).predict_proba(values[:, [0, 2]])
    assert np.abs(ours - peer).max() < 1e-3


def test_fitting_finds_planted_assemblages_and_their_predictor(fit):
    assert [(next(iter(each.shares)), each.sites) for each in fit.model.assemblages] == list(
        zip(LEADERS, (30, 20, 10), strict=True)
    )
    assert list(fit.model.predictors) == ["temp"]
    assert "correlated" in fit.predictors.set_index("predictor").loc["temp_f", "fate"]
    assert fit.model.validation["model_first"] == 1
    table = likeliest_assemblages({"temp": 23.9}, model=fit.model)
    assert table["assemblage"].tolist() == [3, 2, 1]
    assert table["relative_score"].iloc[[0, 2]].tolist() == [1, 0]


def test_cross_validation_finds_no_skill_in_noise():
    counts, sites = surveys((20, 20, 20))
    noise = (
        pd.DataFrame(np.random.default_rng(2).normal(size=(60, 20)))
        .add_prefix("x")
        .assign(site=sites["site"])
    )
    assert fit_assemblages(counts, noise, settings=QUICK, folds=3).model.validation["model_first"] < 0.5


def test_a_saved_model_is_read_back(fit, tmp_path):
    fit.model.save(tmp_path / "model.json")
    assert AssemblageModel.load(tmp_path / "model.json") == fit.model


def test_the_two_ways_to_a_community(fit):
    ranked = ranked_community(2, species=["brown trout", "mottled sculpin"], model=fit.model)
    assert ranked["share_pct"].tolist() == pytest.approx(fit.model.assemblage(2).rank_shares, abs=0.01)
    counts, sites = surveys()
    weighed = counts_to_biomass(counts).species.groupby("site")["kg_per_ha"].sum()
    assert ranked["kg_per_ha"].sum() == pytest.approx(weighed[sites["site"][30:50]].mean(), abs=0.01)
    assert nearest_sites(1, {"temp": sites["temp"][7]}, model=fit.model)["site"][0] == "s7"
    assert surveyed_community("s7", model=fit.model)["fish_per_ha"][0] == pytest.approx(100 / 0.05, rel=1e-3)


def test_too_few_sites_or_kinds_to_cluster():
    with pytest.raises(InputError, match="9 sites"):
        fit_assemblages(*surveys((3, 3, 3)))
    with pytest.raises(InputError, match="two clusters"):
        fit_assemblages(*surveys((30, 0, 0)), settings=QUICK)


def test_impairment_index():
    assert impairment_index(agriculture_pct=20, urban_pct=5, fine_sediments=12, riparian_pct=70) == 67


def test_a_stream_outside_the_region():
    with pytest.warns(InputWarning, match="outside the region"):
        likeliest_assemblages({"latitude": 31})
    with pytest.raises(InputError, match="West is negative"):
        likeliest_assemblages({"longitude": 79})


def test_an_impossible_percentage_is_refused():
    with pytest.raises(InputError, match="0 to 100"):
        likeliest_assemblages({"local_urban_pct": 120})


def test_a_leader_that_cannot_live_there_is_replaced_with_a_warning(fit):
    with pytest.warns(InputWarning, match="Salvelinus fontinalis leads"):
        fish = ranked_community(1, {"summer_temp_c": 24}, model=fit.model)
    assert fish["common_name"].tolist() == ["blacknose dace"]


def test_the_shipped_model_holds_no_survey():
    assert shipped_model().members == []
    with pytest.raises(InputError, match="no surveyed sites"):
        nearest_sites(1, {"latitude": 39}, model=shipped_model())


def test_the_shipped_models_cross_validation():
    found = shipped_model().validation
    assert found["model_top_three"] >= 0.70
    assert found["model_first"] - found["largest_first"] >= 0.10


@pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
def test_a_quick_refit_to_the_nrsa_beats_guessing(shared_data):
    quick = SETTINGS.model_copy(update={"restarts": 15})
    found = fit_nrsa(shared_data / "nrsa", settings=quick, folds=4).model.validation
    assert found["model_first"] - found["largest_first"] >= 0.10
