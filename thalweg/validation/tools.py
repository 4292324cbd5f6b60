"""The site tools and survey estimators beside their sources."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from statistical_tools.site.checks import density_checks, hydro_checks, prevalences
from statistical_tools.survey import estimate_removal, occupancy
from thalweg.validation.checks import Check, error_below, near
from thalweg.validation.topics import CAPACITY, CHANNEL, DETECTION, REMOVAL, SUITABILITY


def checks() -> Iterator[Check]:
    yield from (near(CHANNEL, *figure).as_derived() for figure in hydro_checks())
    worked_example, *medians = (near(CAPACITY, *figure) for figure in density_checks())
    yield worked_example.as_derived()
    yield from medians
    yield from _suitability()
    yield from _survey_tools()


def _suitability() -> Iterator[Check]:
    shares = prevalences()
    constant = (shares["published"] - shares["published"].median()).abs().mean()
    error = float((shares["ours"] - shares["published"]).abs().mean())
    yield error_below(SUITABILITY, "Mean error in the 18 prevalences of Table 4.2", error, 0.05, constant)
    for row in shares.itertuples():
        yield (
            near(SUITABILITY, row.group, row.published, row.ours, 0.1).as_derived()._replace(nulls=(0.0, 0.5))
        )


def _survey_tools() -> Iterator[Check]:
    for method, published in (("carle-strub", 233.0), ("moran", 237.6), ("schnute", 245.1)):
        yield near(REMOVAL, method, published, estimate_removal([77, 50, 37], method=method).estimate, 0.05)
    sites = np.arange(16)
    found = pd.DataFrame({"pass1": sites < 10, "pass2": sites > 0, "pass3": sites < 8}).astype(int)
    ours = occupancy(found, detection=["pass"], found_only=True).estimates
    for row, (check, published) in enumerate(
        {"Pass 1": 0.63, "Pass 2": 0.94, "Pass 3": 0.5, "Mean": 0.69}.items()
    ):
        yield near(DETECTION, check, published, ours["estimate"].iloc[row], 0.0051)
    yield near(DETECTION, "Standard error of the mean", 0.06, ours["se"].iloc[-1], 0.0051)
