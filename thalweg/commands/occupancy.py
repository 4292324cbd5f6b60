"""`thalweg occupancy`: detection and occupancy from repeated visits or passes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from foodweb.errors import InputError
from thalweg.commands import Panel, _reading
from thalweg.commands import _survey as survey
from thalweg.commands._console import print_table, say
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption, with_groups
from thalweg.commands._survey import flag, names

if TYPE_CHECKING:
    from statistical_tools.survey import Occupancy
    from thalweg.report.page import Page

PANEL = Panel.FIELD_DATA
_TERMS = "What each probability depends on (terms, with commas between)"
_FOUND_ONLY = (
    "Occupancy is fixed at 1. Sites where every visit missed are unseen, so detection is overstated."
)
_FROM_FISH = "Each survey counts as a site, and each pass as a visit."
_PUBLISHED = (
    "From Peoples (2010): the chance of finding the species where it lives, not of catching one fish."
)


@with_groups
def command(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            help="A row per site and a column per visit; or a row per fish, in one file or several."
        ),
    ] = None,
    visits: Annotated[str | None, flag("--visits", "A,B,C", "The columns that are visits, in order.")] = None,
    visits_per_season: Annotated[
        int | None, flag("--visits-per-season", "N", "Fit several seasons, each of N visits.")
    ] = None,
    occupancy_terms: Annotated[str | None, flag("--occupancy", "TERMS", "Columns.", _TERMS)] = None,
    detection: Annotated[
        str | None, flag("--detection", "TERMS", "Columns, visit, trend, trend2 or season.", _TERMS)
    ] = None,
    colonisation: Annotated[
        str | None, flag("--colonisation", "TERMS", "Columns, or season.", _TERMS)
    ] = None,
    extinction: Annotated[str | None, flag("--extinction", "TERMS", "Columns, or season.", _TERMS)] = None,
    all_subsets: Annotated[
        bool, flag("--all-subsets", None, "Fit every subset of the terms, and show the best.", _TERMS)
    ] = False,
    by: Annotated[str | None, flag("--by", "COLUMNS", "Fit each group apart, and compare them.")] = None,
    found_only: Annotated[
        bool, flag("--found-only", None, "Keep only sites with a detection, and fix occupancy at 1.")
    ] = False,
    bonferroni: Annotated[bool, flag("--bonferroni", None, "Allow for the number of comparisons.")] = False,
    confidence: survey.ConfidenceOption = None,
    species: survey.SpeciesOption = None,
    length_classes: survey.LengthClassesOption = None,
    passes: survey.PassesOption = None,
    effort: survey.EffortOption = None,
    published: Annotated[
        str | None, flag("--published", "SPECIES", "Look up published detection instead of fitting a file.")
    ] = None,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    style: FormatOption = Format.TABLE,
    *,
    saved_as: _reading.DatedTableFlags,
) -> None:
    """Estimate where a species lives, and how often a visit finds it."""
    from statistical_tools.readers import Table, roles
    from statistical_tools.readers.labels import labels
    from statistical_tools.survey import detection_histories, occupancy, published_detection
    from statistical_tools.survey.estimators import CONFIDENCE
    from statistical_tools.survey.tables import chosen

    if published is not None:
        others = [each for each in context.command.params if each.name not in ("published", "style")]
        given = {each.opts[0]: context.params[str(each.name)] or None for each in others}
        survey.refuse(given, "cannot go with --published.")
        print_table(published_detection(published), style)
        say(_PUBLISHED)
        return
    if not files:
        raise InputError("Give a file of detections, or --published with a species' name.")
    sheets = survey.read_main(files, saved_as)
    table, source = sheets[0], survey.file_names(files)
    level, notes = CONFIDENCE if confidence is None else confidence, [_FOUND_ONLY] * found_only
    classes: list[str] = []
    if roles.PASS.column(table):
        histories = detection_histories(
            sheets,
            species=species,
            length_classes_mm=survey.numbers(length_classes, "--length-classes"),
            passes=passes,
            effort=survey.read_companion(effort, saved_as) if effort else None,
        )
        table = Table.from_frame(histories, f"the detections in {source}")
        classes = (
            list(histories.loc[:, "species":].filter(regex=r"^(?!pass\d)")) if "species" in histories else []
        )
        notes.append(_FROM_FISH)
    else:
        of_fish = {"--length-classes": length_classes, "--passes": passes, "--effort": effort}
        survey.refuse(
            of_fish | {"A second file": len(files) > 1}, "needs a row per fish, with a column pass."
        )
        if species is not None:
            kinds = labels(table, roles.SPECIES.column(table) or table.require("species"))
            table = table.select(kinds == chosen(kinds, species, "species")[0])
    apart = list(filter(None, [roles.SPECIES.column(table), table.find("length_class")]))
    result = occupancy(
        table,
        visits=names(visits),
        visits_per_season=visits_per_season,
        occupancy=names(occupancy_terms),
        detection=names(detection),
        colonisation=names(colonisation),
        extinction=names(extinction),
        by=list(dict.fromkeys([*apart, *classes, *names(by)])),
        found_only=found_only,
        all_subsets=all_subsets,
        bonferroni=bonferroni,
        confidence=level,
    )

    def page() -> "Page":
        from thalweg.report.occupancy import occupancy_page

        return occupancy_page(result, source, level, notes)

    tables = {"occupancy": result.estimates, "models": result.models}
    tables |= {"coefficients": result.coefficients, "comparisons": result.comparisons}
    survey.write_results(out, "occupancy", force, tables, page)
    print_table(result.estimates, style)
    say("\n".join([*_findings(result), *notes]))


def _findings(result: "Occupancy") -> list[str]:
    lines = []
    for model in result.models[result.models["delta_aic"] == 0].to_dict("records"):
        group = "".join(f"{model[name]}: " for name in list(result.models.loc[:, :"model"])[:-1])
        lines.append(f"{group}{model['model']}, {model['sites']} sites, AIC {model['aic']:.2f}")
    if len(result.comparisons):
        apart = result.comparisons.query("verdict == 'differ'")
        pairs = "".join(f"; {pair.first} and {pair.second}" for pair in apart.head(5).itertuples())
        lines.append(f"Detection differs clearly in {len(apart)} of {len(result.comparisons)} pairs{pairs}.")
    return lines
