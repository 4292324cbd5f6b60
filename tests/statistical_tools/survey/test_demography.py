import json

import numpy as np
import pandas as pd
import pytest

from foodweb.errors import InputError
from statistical_tools.survey import analyse_matrix, demography, land_use_models, leslie_matrix, life_history


def sculpin(counts, site="A", adult_mm=90):
    lengths = np.repeat([65, 72, adult_mm], counts)
    return pd.DataFrame({"site": site, "species": "Mottled Sculpin", "length_mm": lengths})


def test_every_answer_of_popbio(shared_data):
    answers = json.loads((shared_data / "expected" / "matrices.json").read_text())
    assert len(answers["cases"]) == 13
    for name, case in answers["cases"].items():
        result = analyse_matrix(case["A"], fertility=case.get("F"))
        ours = {
            "lambda": result.growth_rate,
            "stable_stage": result.stable_shares,
            "reproductive_value": result.reproductive_values,
            "sensitivity": result.sensitivities,
            "elasticity": result.elasticities,
            "damping_ratio": result.damping_ratio,
            "R0": result.net_reproductive_rate,
            "generation_time": result.generation_time,
            "n_after_10_steps": result.project(case["n0"], 10)[-1],
        }
        for key in case.keys() - {"A", "F", "n0"}:
            expected = np.array(case[key], dtype=float)
            np.testing.assert_allclose(
                ours[key], expected, answers["rel_tol"], answers["abs_tol"], err_msg=name
            )


def test_a_two_age_matrix_by_hand():
    """λ² − 0.5λ − 3 = 0 has the roots 2 and −1.5."""
    result = analyse_matrix(leslie_matrix([0, 6], [0.5, 0.5]), fertility=[[0, 6], [0, 0]])
    assert (result.growth_rate, result.damping_ratio, result.net_reproductive_rate) == pytest.approx(
        (2, 4 / 3, 6)
    )
    assert result.stable_shares == pytest.approx([0.75, 0.25])
    assert result.reproductive_values == pytest.approx([1, 4])
    assert result.elasticities == pytest.approx(np.array([[0, 3], [3, 1]]) / 7)


@pytest.mark.parametrize("matrix", [np.eye(2), np.zeros((2, 2)), [[0, 0], [0.5, 0]]])
def test_a_matrix_with_no_single_stable_structure_has_none(matrix):
    assert np.isnan(analyse_matrix(matrix).stable_shares).all()


@pytest.mark.parametrize("matrix", [[[1, 2, 3], [4, 5, 6]], [[1, -1], [0, 1]], [[1, np.nan], [0, 1]]])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(InputError):
        analyse_matrix(matrix)


@pytest.mark.parametrize(
    ("species", "printed"),
    [
        ("Cottus bairdi", [0.602, 0.363, 0.218]),
        ("fantail-darter", [0.408, 0.167, 0.068]),
        ("mountain redbelly dace", [0.072, 0.005]),
        ("rosyside dace", [0.394, 0.155]),
        ("rock bass", [0.345, 0.119, 0.041]),
        ("bluehead chub", [0.182, 0.033, 0.006]),
    ],
)
def test_peoples_appendix_c_survival(species, printed):
    history = life_history(species)
    assert [history.survivorship(age) for age in range(len(history.age_classes))] == pytest.approx(
        printed, abs=6e-4
    )


def test_one_survey_by_hand():
    caught, survival = sculpin([69, 89, 87]), 27 ** (-1 / 6.5)
    eggs = np.array([0, 2.64 * 60 - 84.54, 2.64 * 75 - 84.54])
    result = demography(caught)
    assert list(result.ages["corrected"]) == pytest.approx([100] * 3)
    assert result.matrices[0].matrix == pytest.approx(
        np.array([eggs, [survival, 0, 0], [0, survival, survival]])
    )
    assert result.surveys["age0_survival"][0] == pytest.approx(2 / eggs.sum() / survival**2)
    assert demography(caught, weight_by_shares=True).matrices[0].matrix[0] == pytest.approx(eggs / 3)
    assert demography(caught, changes={"recruits_per_egg": 0.1}).matrices[0].matrix[0] == pytest.approx(
        eggs / 10
    )
    assert list(demography(caught, standard_lengths=True).ages["caught"]) == [0, 69, 176]


def test_a_survey_without_adults_or_without_the_species_says_so():
    caught = pd.concat([sculpin([5, 0, 0]), sculpin([1, 1, 1], "B").assign(species="trout")])
    surveys = demography(caught, species="mottled sculpin").surveys
    assert list(surveys["reason"]) == ["no mature fish", "no fish of this species"]
    assert surveys["growth_rate"].isna().all()


def test_the_three_tiers_against_closed_forms():
    """With one two-level predictor, each coefficient is a log odds ratio or a difference of means."""
    young = [4, 6, 5, 0, 2, 0, 0, 0]
    caught = pd.concat([sculpin([count, 5, 4], f"S{n}", 80 + n**2) for n, count in enumerate(young)])
    sites = pd.DataFrame({"site": [f"S{n}" for n in range(8)], "land": ["forest"] * 4 + ["urban"] * 4})
    result = demography(caught, changes={"detection": [1, 1, 1]})
    tiers = land_use_models(result, sites[::-1], always=["land"])
    effects = tiers.coefficients.query("term == 'land=urban'")
    growth = result.surveys["growth_rate"]
    expected = [np.log(1 / 9), np.log(2 / 15), 0, growth[4:].mean() - growth[:4].mean()]
    assert list(effects["estimate"][:4]) == pytest.approx(expected, abs=1e-6)
    errors = np.sqrt([2 + 2 / 3, 1 / 15 + 1 / 2 + 2 / 20, 2 / 16 + 2 / 20])
    assert list(effects["se"][:3]) == pytest.approx(errors, abs=1e-6)

    models = land_use_models(result, sites.assign(young=young)).models.query("response == 'age-0 presence'")
    assert len(models) == 4
    assert models.iloc[0]["model"] == "young"
    assert "separate" in models.iloc[0]["reason"]
    with pytest.raises(InputError, match="no row for S7"):
        land_use_models(result, sites[:7])
