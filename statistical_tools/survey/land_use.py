"""The three tiers of Peoples (2010): reproductive success against land use, all subsets ranked by AIC."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, warn
from statistical_tools.readers import Table, roles
from statistical_tools.readers.labels import site_labels, spelled_as
from statistical_tools.survey.covariates import Coding, covariate, ranked, subsets
from statistical_tools.survey.demography import Demography
from statistical_tools.survey.tables import Data, as_table


@dataclass(frozen=True)
class LandUseModels:
    """Each response's `models`, best first; the `coefficients` of its best; and the `data` they fit."""

    models: pd.DataFrame
    coefficients: pd.DataFrame
    data: pd.DataFrame


class _Fit(NamedTuple):
    log_likelihood: float
    coefficients: NDArray  # outcome × term
    covariances: NDArray  # outcome × term × term
    residual_freedom: float = math.inf
    reason: str = ""


_COEFFICIENTS = ["response", "outcome", "term", "estimate", "se", "p_value"]


def land_use_models(
    demography: Demography, sites: Data, *, predictors: Sequence[str] = (), always: Sequence[str] = ()
) -> LandUseModels:
    """Regress age-0 presence, age shares, growth rate and log age-0 survival on every subset of predictors.

    `demography` is the result of that function, and `sites` has a row per site. `predictors` defaults to all its
    other columns; `always` are in every model. Returns `LandUseModels`.
    """
    terms, fixed = _site_terms(as_table(sites), demography.surveys["site"], predictors, always)
    choices = [(*fixed, *choice) for choice in subsets([name for name in terms if name not in fixed])]
    surveys = demography.surveys
    classes = list(demography.ages["age_class"].unique())
    counts = demography.ages["corrected"].to_numpy().reshape(-1, len(classes))
    present = counts[:, 0] > 0
    survival = np.log(surveys["age0_survival"].where(surveys["age0_survival"] > 0)).to_numpy()
    shares = np.where(counts.any(axis=1, keepdims=True), counts, np.nan)[:, [1, 0, *range(2, len(classes))]]
    occupied = np.where(counts.any(axis=1, keepdims=True), np.column_stack([~present, present]), np.nan)
    responses: dict[str, tuple[NDArray, Callable[[NDArray, NDArray], _Fit | str], list[str]]] = {
        "age-0 presence": (occupied, _multinomial, ["present"]),
        "age shares": (
            shares,
            _multinomial,
            [f"{age} against {classes[1]}" for age in classes[:1] + classes[2:]],
        ),
        "growth rate": (surveys[["growth_rate"]].to_numpy(), _linear, [""]),
        "log age-0 survival": (survival[:, None], _linear, [""]),
    }
    models = []
    coefficients = []
    for response, (values, fit, outcomes) in responses.items():
        usable = np.isfinite(values).all(axis=1) & terms.notna().all(axis=1).to_numpy()
        table, best = _all_subsets(partial(fit, values[usable]), terms[usable], choices)
        models.append(table.assign(response=response)[["response", *table]])
        coefficients += [(response, *row) for row in _coefficients(*best, outcomes)] if best else []
    data = pd.concat([surveys, terms.drop(columns=surveys.columns, errors="ignore")], axis=1)
    return LandUseModels(
        pd.concat(models, ignore_index=True), pd.DataFrame(coefficients, columns=_COEFFICIENTS), data
    )


def _site_terms(
    table: Table, surveyed: pd.Series, predictors: Sequence[str], always: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The predictors of each survey's site, and the names of those in every model."""
    key = roles.SITE.column(table) or table.require("site")
    names = pd.Series(spelled_as(pd.Series(site_labels(table)), surveyed))
    if names.duplicated().any():
        raise table.row_error(names.duplicated().idxmax(), "a second row for this site. Keep one.")
    if absent := sorted(set(surveyed) - set(names)):
        raise InputError(f"The table of sites has no row for {', '.join(absent[:8])}. Add one for each site.")
    fixed = [table.require(name) for name in always]
    free = [table.require(name) for name in predictors] or [name for name in table.columns if name != key]
    table.take("predictors", *fixed, *free)
    terms = pd.DataFrame({name: covariate(table, [name]) for name in dict.fromkeys([*fixed, *free])})
    if terms.empty:
        raise InputError("The table of sites needs a column of land use beside the site's name.")
    terms = terms.set_axis(list(names)).loc[surveyed].reset_index(drop=True)
    if gaps := int(terms.isna().any(axis=1).sum()):
        warn(f"{gaps} surveys lack a predictor, and are in no model.")
    if surveyed.duplicated().any():
        warn("Repeat surveys of a site count as independent in the land-use models, which overstates them.")
    table.report()
    return terms, fixed


def _all_subsets(
    fit: Callable[[NDArray], _Fit | str], terms: pd.DataFrame, choices: Sequence[tuple[str, ...]]
) -> tuple[pd.DataFrame, tuple[_Fit, Coding] | None]:
    rows = []
    fits = {}
    for position, choice in enumerate(choices):
        coding = Coding.of(terms[list(choice)])
        design = coding.design(terms)
        result: _Fit | str = "too few sites"
        if len(design) > design.shape[1] + 1:
            full = np.linalg.matrix_rank(design) == design.shape[1]
            result = fit(design) if full else "a predictor is constant, or repeats others"
        row = {"model": " + ".join(choice) or "constant", "surveys": len(design)}
        if isinstance(result, str):
            rows.append(row | {"parameters": math.nan, "log_likelihood": math.nan, "reason": result})
            continue
        fits[position] = result, coding
        size = result.coefficients.size + math.isfinite(result.residual_freedom)  # the residual variance
        rows.append(
            row | {"parameters": size, "log_likelihood": result.log_likelihood, "reason": result.reason}
        )
    table = ranked(pd.DataFrame(rows))
    return table[[*table.columns.drop("reason"), "reason"]], fits.get(table.index[0])


def _coefficients(fit: _Fit, coding: Coding, outcomes: Sequence[str]) -> list[tuple]:
    from scipy.special import stdtr

    unscale = coding.to_own_units()
    rows = []
    for outcome, scaled, covariance in zip(outcomes, fit.coefficients, fit.covariances, strict=True):
        estimates = unscale @ scaled
        errors = np.sqrt(np.diag(unscale @ covariance @ unscale.T))
        tails = 2 * stdtr(min(fit.residual_freedom, 1e9), -np.abs(estimates / errors))
        rows += [(outcome, *row) for row in zip(coding.names, estimates, errors, tails, strict=True)]
    return rows


def _linear(values: NDArray, design: NDArray) -> _Fit | str:
    from statsmodels.regression.linear_model import OLS

    fit = OLS(values[:, 0], design).fit()
    if fit.ssr <= 1e-20 * fit.uncentered_tss:
        return "no variation is left to explain"
    return _Fit(fit.llf, fit.params[None], fit.cov_params()[None], fit.df_resid)


def _multinomial(counts: NDArray, design: NDArray) -> _Fit | str:
    """Log odds of each column of counts against the first; statsmodels' own takes no fractional counts."""
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    if not counts.any(axis=0).all():
        return "one outcome never occurs"
    totals = counts.sum(axis=1)
    outcomes = counts.shape[1] - 1
    width = design.shape[1]

    def log_shares(flat: NDArray) -> NDArray:
        return log_softmax(np.pad(design @ flat.reshape(outcomes, width).T, ((0, 0), (1, 0))), axis=1)

    def cost(flat: NDArray) -> tuple[float, NDArray]:
        logs = log_shares(flat)
        return -(counts * logs).sum(), ((totals[:, None] * np.exp(logs) - counts)[:, 1:].T @ design).ravel()

    def curvature(flat: NDArray) -> NDArray:
        shares = np.exp(log_shares(flat))[:, 1:]
        spread = totals[:, None, None] * shares[:, :, None] * (np.eye(outcomes) - shares[:, None, :])
        return np.einsum("sab,si,sj->aibj", spread, design, design).reshape(flat.size, flat.size)

    start = np.zeros(outcomes * width)
    best = minimize(cost, start, jac=True, hess=curvature, method="trust-exact", options={"gtol": 1e-8})
    information = curvature(best.x)
    if np.linalg.eigvalsh(information)[0] < 1e-5:
        unknown = np.full((outcomes, width, width), np.nan)
        return _Fit(
            -float(best.fun), unknown[:, 0], unknown, reason="outcomes separate perfectly: no finite effect"
        )
    covariance = np.linalg.inv(information).reshape(outcomes, width, outcomes, width)
    return _Fit(-float(best.fun), best.x.reshape(outcomes, width), np.einsum("aiaj->aij", covariance))
