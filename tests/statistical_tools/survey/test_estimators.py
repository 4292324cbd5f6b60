import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foodweb.errors import InputError
from statistical_tools.survey import REMOVAL_METHODS, estimate_removal
from statistical_tools.survey.estimators import misfit


def test_every_published_removal_answer(shared_data):
    rows = pd.read_csv(shared_data / "expected" / "removal.csv")
    assert len(rows) == 246
    for row in rows.itertuples():
        catches = tuple(map(int, row.catches.split()))
        result = estimate_removal(catches, method=row.method.replace("Regier2", "Regier"))
        chance, reach = result.capture_probability, 1.96 * result.capture_probability_se
        ours = {"N": result.estimate, "N_se": result.se, "N_lci": result.lower, "N_uci": result.upper}
        ours |= {"p": chance, "p_se": result.capture_probability_se, "p1": result.first_pass_probability}
        ours |= {"p_lci": chance - reach, "p_uci": chance + reach}
        ours["nll"] = misfit(result.estimate, catches, row.method == "Schnute")
        quantity = row.quantity.removesuffix("_microfish")
        assert ours[quantity] == pytest.approx(row.expected, abs=row.abs_tol), (row.case, quantity)


@pytest.mark.parametrize(
    ("method", "catches", "expected"),
    [
        ("carle-strub", (77, 50, 37), 233),  # FSA's manual
        ("moran", (77, 50, 37), 237.6),
        ("schnute", (77, 50, 37), 245.1),
        ("burnham", (124, 61, 35, 14), 249),  # Van Deventer 1989
        ("seber2", (72, 56), 72**2 / 16),
        ("robson-regier", (72, 56), (72**2 - 56) / 16),
        ("seber3", (400, 200, 100), 800),
    ],
)
def test_known_answers(method, catches, expected):
    assert estimate_removal(catches, method=method).estimate == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", sorted(set(REMOVAL_METHODS) - {"seber2", "robson-regier"}))
def test_halving_catches_give_twice_the_first(method):
    result = estimate_removal((40_000, 20_000, 10_000), method=method)
    assert (result.estimate, result.capture_probability) == pytest.approx((80_000, 0.5), rel=1e-3)


@pytest.mark.parametrize(
    ("catches", "method", "estimate", "reason"),
    [
        ((0, 0, 0), "carle-strub", 0, "no fish"),
        ((12,), "carle-strub", math.nan, "one pass"),
        ((5, 7, 8), "carle-strub", 44, "did not fall"),
        ((5, 7, 8), "zippin", math.nan, "did not fall"),
        ((9, 0, 0), "zippin", 9, "first pass"),
        ((9, 4, 1), "seber2", math.nan, "needs 2 passes"),
        ((9, 4), "schnute", math.nan, "at least 3"),
    ],
)
def test_awkward_catches_give_a_reason(catches, method, estimate, reason):
    result = estimate_removal(catches, method=method)
    assert result.estimate == pytest.approx(estimate, nan_ok=True)
    assert reason in result.reason


@given(st.lists(st.integers(0, 8) | st.integers(0, 5000), max_size=6))
def test_an_interval_starts_at_or_above_the_catch_or_there_is_a_reason(catches):
    for method in REMOVAL_METHODS:
        result = estimate_removal(catches, method=method)
        if math.isnan(result.upper):
            assert result.reason
        else:
            assert sum(catches) <= result.lower <= result.estimate <= result.upper


@pytest.mark.parametrize(
    ("catches", "options"),
    [
        ((5, -1), {}),
        ((5, 1.5), {}),
        ((5, math.nan), {}),
        ((5, 1), {"method": "x"}),
        ((5, 1), {"confidence": 95}),
    ],
)
def test_bad_input_is_refused(catches, options):
    with pytest.raises(InputError):
        estimate_removal(catches, **options)
