"""`thalweg removal`: numbers of fish from multi-pass electrofishing."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foodweb.errors import InputError
from thalweg.commands import Panel, _reading
from thalweg.commands import _survey as survey
from thalweg.commands._console import print_table
from thalweg.commands._options import (
    ForceOption,
    Format,
    FormatOption,
    OptionalOutOption,
    split_pair,
    with_groups,
)
from thalweg.commands._survey import flag

if TYPE_CHECKING:
    from thalweg.report.page import Page

PANEL = Panel.FIELD_DATA
_SERIES = "A series of adults and juveniles"
_BRIEF = [
    "date",
    "season",
    "adults",
    "adults_se",
    "juveniles",
    "juveniles_se",
    "mean_adult_length_mm",
    "reason",
]
_METHODS = "carle-strub (the default), zippin, burnham, seber2, seber3, robson-regier, moran or schnute."


@with_groups
def command(
    files: Annotated[
        list[Path],
        typer.Argument(help="Columns site, pass1, pass2, ...; or a row per fish, in one file or several."),
    ],
    method: Annotated[str | None, flag("--method", "NAME", _METHODS)] = None,
    species: survey.SpeciesOption = None,
    site: survey.SiteOption = None,
    length_classes: survey.LengthClassesOption = None,
    passes: survey.PassesOption = None,
    effort: survey.EffortOption = None,
    survey_days: survey.SurveyDaysOption = None,
    area_m2: Annotated[float | None, flag("--area-m2", "M2", "Area fished, where no file gives it.")] = None,
    confidence: survey.ConfidenceOption = None,
    adult_cutoff: Annotated[
        str | None, flag("--adult-cutoff", "MM[,MM]", "Shortest adult; or in spring, in fall.", _SERIES)
    ] = None,
    cutoff_on: Annotated[
        list[str] | None,
        flag("--cutoff-on", "DATE=MM", "One survey's own cut-off; may be repeated.", _SERIES),
    ] = None,
    fall_juvenile_min: Annotated[
        float | None, flag("--fall-juvenile-min", "MM", "Count only fall juveniles over this.", _SERIES)
    ] = None,
    nearest_days: Annotated[
        str | None, flag("--nearest-days", "DAY,DAY", "Each year's surveys nearest these days.", _SERIES)
    ] = None,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    style: FormatOption = Format.TABLE,
    *,
    saved_as: _reading.DatedTableFlags,
) -> None:
    """Estimate numbers, density and biomass from the catches of successive passes."""
    from statistical_tools.survey import removal, survey_series
    from statistical_tools.survey.estimators import CONFIDENCE, DEFAULT_METHOD, method_name

    method, level = method_name(method or DEFAULT_METHOD), CONFIDENCE if confidence is None else confidence
    data = survey.read_main(files, saved_as)
    shared: dict[str, Any] = {"species": species, "site": site, "passes": passes}
    shared |= {"method": method, "confidence": level, "survey_days": survey_days}
    shared["effort"] = effort and survey.read_companion(effort, saved_as)
    if adult_cutoff is None:
        of_series = {"--cutoff-on": cutoff_on, "--fall-juvenile-min": fall_juvenile_min}
        survey.refuse(of_series | {"--nearest-days": nearest_days}, "needs --adult-cutoff.")
        classes = survey.numbers(length_classes, "--length-classes")
        table = removal(data, length_classes_mm=classes, area_m2=area_m2, **shared)
    else:
        survey.refuse(
            {"--length-classes": length_classes, "--area-m2": area_m2}, "cannot go with --adult-cutoff."
        )
        table = survey_series(
            data, **_series(adult_cutoff, cutoff_on, fall_juvenile_min, nearest_days), **shared
        )

    def page() -> "Page":
        from thalweg.report.removal import removal_page, series_page

        return (removal_page if adult_cutoff is None else series_page)(
            table, survey.file_names(files), method, level
        )

    survey.write_results(out, "removal", force, {"removal": table}, page)
    print_table(table[_BRIEF] if adult_cutoff and style is Format.TABLE else table, style)


def _series(cutoff: str, special: list[str] | None, least: float | None, days: str | None) -> dict[str, Any]:
    cutoffs = survey.numbers(cutoff, "--adult-cutoff")
    if len(cutoffs) not in (1, 2):
        raise InputError(f"--adult-cutoff {cutoff}: give one length, or one for spring and one for fall.")
    by_date = {}
    for date, text in (split_pair(pair, "--cutoff-on") for pair in special or ()):
        lengths = survey.numbers(text, "--cutoff-on")
        if len(lengths) != 1:
            raise InputError(f"--cutoff-on {date}={text}: give one length, as in 1984-05-04=39.")
        by_date[date] = lengths[0]
    return {
        "spring_cutoff_mm": cutoffs[0],
        "fall_cutoff_mm": cutoffs[-1],
        "cutoffs_mm": by_date,
        "nearest_days": survey.numbers(days, "--nearest-days"),
    } | ({} if least is None else {"fall_juvenile_min_mm": least})
