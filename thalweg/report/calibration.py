"""The report of a calibration."""

import pandas as pd

from abm.experiments.calibration import Calibration
from abm.experiments.calibration.misfit import QUANTITIES
from abm.experiments.calibration.scores import BAND, FITTED, LEFT_OUT
from thalweg.report._experiment import add_inputs
from thalweg.report.calibration_plots import fit_figure, intervals_figure, trade_offs_figure
from thalweg.report.page import Page

_SCORES = {
    "period": "Years",
    "quantity": "Quantity",
    "observed": "Observed",
    "simulated": "Simulated",
    "model_error_pct": "Error %",
    "mean_error_pct": "Null: mean",
    "last_survey_error_pct": "Null: last survey",
    "last_fitted_survey_error_pct": "Null: last fitted",
    "in_band_pct": "In band %",
}
_PARAMETERS = {"fitted": "Fitted", "lower": "Lower", "upper": "Upper", "start": "Start"}


def headline_scores(result: Calibration) -> pd.DataFrame:
    """The scores under headings for people."""
    scores = result.scores.assign(quantity=[QUANTITIES[name].label for name in result.scores["quantity"]])
    return scores.filter(items=list(_SCORES)).round(1).rename(columns=_SCORES)


def calibration_page(result: Calibration) -> Page:
    kind = "A quick calibration" if result.accepted is None else "A calibration"
    subtitle = f"{kind} of {len(result.values)} parameters, in {result.runs:,} runs"
    page = Page(result.scenario.name, subtitle)
    page.tiles(_tiles(result))
    for caution in result.cautions:
        page.note(caution)
    _add_fit(page, result)
    _add_parameters(page, result)
    page.heading("Species")
    species = result.species.assign(species=result.species["species"].str.replace("_", " ")).round(1)
    page.table(
        species.set_axis(["Species", "Fish on a survey's day", "Persisted, % of runs"], axis=1),
        "Every fish in the reach, of any size. Only the sculpin were fitted.",
    )
    add_inputs(page, result.scenario)
    return page


def _tiles(result: Calibration) -> dict[str, str]:
    first = result.scores[result.scores["quantity"] == result.scores["quantity"].iloc[0]]
    tiles = {}
    for row in first.to_dict("records"):
        label = f"{QUANTITIES[row['quantity']].label}: error in {row['period'].replace(' ', '-')} years"
        for name, key in (
            (label, "model_error_pct"),
            (f"The mean's error, {row['period']}", "mean_error_pct"),
        ):
            if pd.notna(row.get(key)):
                tiles[name] = f"{row[key]:.1f}%"
    return tiles


def _add_fit(page: Page, result: Calibration) -> None:
    page.heading("The fit")
    band = (
        f" The band should hold {BAND:.0%} of surveys: it covers the acceptable values, chance, and the errors "
        "of the model and of a survey."
    )
    page.figure(
        fit_figure(result.predictions),
        f"Surveys (± one standard error) and the mean of {len(result.scoring_seeds)} runs on seeds that the fit "
        "never used." + band * (result.accepted is not None),
    )
    page.text(
        "Error is the mean of |predicted − observed| / observed. A useful model beats the null models: the mean of "
        "the fitted surveys, and the last survey before each one. That one sees the left-out surveys as they "
        "come, which the model does not; “last fitted” holds the last fitted survey instead."
    )
    scores = headline_scores(result)
    captions = {
        FITTED: "Fitted years. The parameters were chosen to suit these surveys, so these scores flatter the model.",
        LEFT_OUT: "Left-out years. The fit never saw these surveys: this is the test of prediction.",
    }
    for period, part in scores.groupby("Years"):
        page.table(part.drop(columns="Years").dropna(axis=1, how="all"), captions[str(period)])
    if LEFT_OUT not in set(scores["Years"]):
        page.note("No years were left out, so nothing here tests prediction. Add --fit-until YEAR for that.")


def _add_parameters(page: Page, result: Calibration) -> None:
    page.heading("Parameters")
    declared, table = {item.key: item for item in result.scenario.declarations()}, result.parameters
    shown = table.filter(items=list(_PARAMETERS)).map("{:g}".format).rename(columns=_PARAMETERS)
    shown.insert(0, "Key", table["parameter"])
    shown["Bounds"] = [f"{low:g} to {high:g}" for low, high in table[["low_bound", "high_bound"]].to_numpy()]
    shown["Meaning"] = [
        ", ".join(filter(None, [declared[k].meaning, declared[k].unit])) for k in result.values
    ]
    page.table(shown, "scenario.toml holds the fitted values, for thalweg run and thalweg serve.")
    if result.accepted is None:
        page.note("A quick calibration is a first look, and has no uncertainty. Repeat it without --quick.")
        return
    page.figure(
        intervals_figure(table, result.accepted),
        f"{len(result.accepted):,} acceptable sets (accepted.csv), across each parameter's bounds. Lower and Upper "
        "hold 95% of them. The solid line is the fitted value, and the dashed one the start.",
    )
    if len(table) > 1:
        page.figure(
            trade_offs_figure(result.accepted, result.values),
            "The strongest trade-offs among the acceptable sets. Along a narrow cloud, one parameter can stand in "
            "for the other. The dot is the fit.",
        )
    page.text(
        "The sets come from history matching on an emulator of the model. Checked against fresh runs of them, the "
        f"emulator was off by {result.emulator_error:.2f} times the error allowed to a survey."
    )
