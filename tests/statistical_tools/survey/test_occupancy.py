import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

from foodweb.errors import InputError
from statistical_tools.readers import read_table
from statistical_tools.survey import compare_detection, occupancy, published_detection
from statistical_tools.survey.occupancy import log_likelihood

SEASONAL = {"colonisation": ["season"], "extinction": ["season"], "detection": ["season"]}
MODELS = {
    "sal_time": {"detection": ["visit"]},
    "sal_linear": {"detection": ["trend"]},
    "sal_quadratic": {"detection": ["trend", "trend2"]},
    "weta_browsed": {"occupancy": ["Browsed"]},
    "weta_browsed_both": {"occupancy": ["Browsed"], "detection": ["Browsed"]},
    "weta_observer": {"occupancy": ["Browsed"], "detection": ["ObsD"]},
    "skink_year": SEASONAL,
    "skink_habitat": {name: ["habitat"] for name in ("occupancy", "colonisation", "extinction")},
}
SYMBOLS = {"psi": "occupancy", "p": "detection", "gamma": "colonisation", "epsilon": "extinction"}


def histories(counts):
    rows = [list(map(int, history)) for history, count in counts.items() for _ in range(count)]
    return pd.DataFrame(rows).rename(columns=lambda visit: f"visit{visit + 1}")


@pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
def test_every_answer_of_presence(shared_data):
    cases = json.loads((shared_data / "expected" / "occupancy.json").read_text())["cases"]
    assert len(cases) == 14
    for case in cases:
        table = read_table(shared_data / "expected" / case["data"])
        fit = occupancy(table, visits_per_season=case.get("surveys_per_season"), **MODELS.get(case["id"], {}))
        assert fit.models["aic"][0] == pytest.approx(case["AIC"], abs=case["AIC_abs_tol"]), case["id"]
        for name, expected in case["estimates"].items():
            symbol, _, label = name.partition("_")
            stem = symbol.rstrip("0123456789")
            rows = fit.estimates[fit.estimates["parameter"] == SYMBOLS[stem]]
            if label:
                rows = rows[
                    rows["level"].str.endswith({"browsed": "True", "unbrowsed": "False"}.get(label, label))
                ]
            row = rows.iloc[0 if label else int(symbol.removeprefix(stem) or 1) - 1]
            ours = {"est": row["estimate"], "lci95": row["lower"], "uci95": row["upper"]}
            assert ours == pytest.approx(expected, abs=case["abs_tol"]), (case["id"], name)


def test_two_visits_have_a_closed_form():
    """Detection is 2·both / (2·both + once); occupancy is the share found over 1 − (1 − p)²."""
    fit = occupancy(histories({"11": 18, "10": 12, "01": 12, "00": 58}))
    assert list(fit.estimates["estimate"]) == pytest.approx([0.5, 0.6], abs=1e-6)


def test_peoples_table_1_3_age_0_sculpin():
    found = histories({"111": 3, "110": 6, "011": 5, "010": 1, "100": 1, "000": 20})
    assert list(found.sum()) == [10, 15, 8]
    estimates = occupancy(found, detection=["pass"], found_only=True).estimates
    assert list(estimates["estimate"]) == pytest.approx([0.63, 0.94, 0.50, 0.69], abs=0.0051)
    assert list(estimates["se"]) == pytest.approx([0.12, 0.06, 0.13, 0.06], abs=0.0051)


def test_the_seasonal_likelihood_is_the_sum_over_hidden_states_and_its_gradient_is_its_slope():
    seen = np.array([[[0, 1], [0, np.nan], [0, 0]]])
    shapes = {"occupancy": (1,), "colonisation": (1, 2), "extinction": (1, 2), "detection": (1, 3, 2)}
    designs = {name: np.ones((*shape, 1)) for name, shape in shapes.items()}
    chances = np.array([0.6, 0.2, 0.3, 0.7])
    logits, step = np.log(chances / (1 - chances)), [[0.8, 0.2], [0.3, 0.7]]
    total = sum(
        0.6 * 0.3 * 0.7 * step[1][b] * 0.3**b * step[b][c] * 0.09**c for b, c in product((0, 1), (0, 1))
    )
    value, gradient = log_likelihood(logits, seen, designs)
    assert value == pytest.approx(np.log(total))
    slopes = [(log_likelihood(logits + shift, seen, designs)[0] - value) / 1e-6 for shift in 1e-6 * np.eye(4)]
    assert gradient == pytest.approx(slopes, abs=1e-5)


def test_a_covariate_is_found_by_aic_and_reported_in_its_own_units():
    low, high = ({"11": 9 * n, "10": 6 * n, "01": 6 * n, "00": 100 - 21 * n} for n in (1, 3))
    sites = pd.concat([histories(low).assign(forest=10), histories(high).assign(forest=30)])
    fit = occupancy(sites, occupancy=["forest"], detection=["visit"], all_subsets=True)
    assert len(fit.models) == 4
    assert fit.models["model"][0] == "occupancy(forest) detection(.)"
    assert list(fit.estimates["estimate"]) == pytest.approx([0.25, 0.75, 0.6], abs=1e-5)
    assert fit.coefficients["estimate"][1] == pytest.approx(2 * np.log(3) / 20, abs=1e-5)


@pytest.mark.parametrize(
    ("counts", "expected", "reason"),
    [
        ({"111": 9}, [1, 1], "boundary"),
        ({"000": 9}, [0, np.nan], "never found"),
        ({"1": 5, "0": 4}, [np.nan, np.nan], "cannot tell"),
    ],
)
def test_degenerate_histories_give_a_reason_and_no_interval(counts, expected, reason):
    table = histories(counts)
    estimates = occupancy(table, visits=list(table)).estimates
    assert list(estimates["estimate"]) == pytest.approx(expected, nan_ok=True)
    assert estimates["reason"].str.contains(reason).all()
    assert estimates["upper"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"occupancy": ["forrest"]}, "Did you mean 'forest'"),
        ({"occupancy": ["forest"]}, "row 2: forest is missing"),
        ({"extinction": ["forest"]}, "--visits-per-season"),
        ({"visits_per_season": 2}, "do not divide"),
    ],
)
def test_bad_models_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        occupancy(histories({"110": 2, "000": 1}).assign(forest=[1, None, 3]), **options)


def test_bonferroni_widens_the_intervals():
    """A gap of 0.21 is above 1.96 × 0.1, and below the 2.394 × 0.1 that three pairs need."""
    estimates = pd.DataFrame({"level": list("abc"), "estimate": [0.5, 0.71, 0.8], "se": 0.05})
    assert list(compare_detection(estimates)["verdict"]) == ["differ", "differ", "overlap"]
    assert list(compare_detection(estimates, bonferroni=True)["verdict"]) == ["overlap", "differ", "overlap"]


def test_published_detection_of_mottled_sculpin():
    assert list(published_detection("Cottus bairdi")["detection"]) == [0.88, 0.69, 0.89, 0.87, 0.83]
