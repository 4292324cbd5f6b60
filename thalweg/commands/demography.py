"""`thalweg demography`: age structure and growth rate from lengths, or from a projection matrix."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thalweg.commands import Panel, _reading
from thalweg.commands import _survey as survey
from thalweg.commands._console import print_table, say
from thalweg.commands._options import (
    ForceOption,
    Format,
    FormatOption,
    OptionalOutOption,
    SetOption,
    parse_settings,
    with_groups,
)
from thalweg.commands._survey import flag, names

if TYPE_CHECKING:
    from statistical_tools.readers import Table
    from statistical_tools.survey import LifeHistory
    from thalweg.report.page import Page

PANEL = Panel.FIELD_DATA
_LAND, _MATRIX = "Against land use", "Your own projection matrix"


@with_groups
def command(
    files: Annotated[
        list[Path],
        typer.Argument(help="A row per fish, with its length, in one file or several; or see --matrix."),
    ],
    species: survey.SpeciesOption = None,
    site: survey.SiteOption = None,
    history: Annotated[
        str | None, flag("--life-history", "SPECIES", "The built-in species whose rates to use.")
    ] = None,
    settings: SetOption = None,
    standard_lengths: Annotated[
        bool, flag("--standard-lengths", None, "The file's lengths are standard, not total.")
    ] = False,
    weight_by_shares: Annotated[
        bool, flag("--weight-by-shares", None, "Multiply each age's fecundity by its share of the fish.")
    ] = False,
    land_use: Annotated[
        Path | None, flag("--land-use", "FILE", "A row per site, of predictors.", _LAND)
    ] = None,
    predictors: Annotated[
        str | None, flag("--predictors", "A,B", "Its columns to try. Default: all.", _LAND)
    ] = None,
    always: Annotated[
        str | None, flag("--always", "A,B", "Its columns to put in every model.", _LAND)
    ] = None,
    matrix: Annotated[
        bool, flag("--matrix", None, "The file is a square matrix, under a row of stage names.", _MATRIX)
    ] = False,
    fertility: Annotated[
        Path | None, flag("--fertility", "FILE", "The part of the matrix that is births.", _MATRIX)
    ] = None,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    style: FormatOption = Format.TABLE,
    *,
    saved_as: _reading.DatedTableFlags,
) -> None:
    """Estimate age structure and growth rate from lengths, and relate them to land use."""
    from statistical_tools.survey import demography, land_use_models

    sheets = survey.read_main(files, saved_as)
    if land_use is None:
        survey.refuse({"--predictors": predictors, "--always": always}, "needs --land-use.")
    if matrix:
        of_fish = {"--species": species, "--site": site, "--life-history": history, "--set": settings}
        of_rates = {"--standard-lengths": standard_lengths, "--weight-by-shares": weight_by_shares}
        survey.refuse({**of_fish, **of_rates, "--land-use": land_use}, "cannot go with --matrix.")
        births = survey.read_companion(fertility, saved_as) if fertility else None
        survey.refuse({"A second file": len(files) > 1}, "cannot go with --matrix.")
        _own_matrix(sheets[0], births, out, force, style)
        return
    survey.refuse({"--fertility": fertility}, "needs --matrix.")
    result = demography(
        sheets,
        species=species,
        site=site,
        history=history,
        changes=parse_settings(settings),
        standard_lengths=standard_lengths,
        weight_by_shares=weight_by_shares,
    )
    tables, tiers = {"demography": result.surveys, "ages": result.ages}, None
    notes = _caveats(result.life_history, standard_lengths, weight_by_shares)
    if land_use:
        sites = survey.read_companion(land_use, saved_as)
        tiers = land_use_models(result, sites, predictors=names(predictors), always=names(always))
        tables |= {"models": tiers.models, "coefficients": tiers.coefficients}

    def page() -> "Page":
        from thalweg.report.demography import demography_page

        return demography_page(result, tiers, survey.file_names(files), notes)

    survey.write_results(out, "demography", force, tables, page)
    print_table(result.surveys, style)
    for best in tiers.models.drop_duplicates("response").itertuples() if tiers else ():
        say(f"Best model of {best.response}: {best.model}" + (f" ({best.reason})" if best.reason else ""))
    say("\n".join(notes))


def _caveats(history: "LifeHistory", standard_lengths: bool, weight_by_shares: bool) -> list[str]:
    notes = [
        "Unless set, age classes, detection, fecundity and survival are borrowed from Peoples (2010), for "
        f"the New River, Virginia. Lengths are read as {'standard' if standard_lengths else 'total'}, and "
        f"total length is assumed to be {history.total_per_standard_length:g} times standard."
    ]
    if history.recruits_per_egg == 1:
        notes.append("Every egg counts as an age-0 fish, so the growth rate is an index, not a forecast.")
    if weight_by_shares:
        notes.append("Weighting by shares raises the growth rate where young fish are scarce.")
    return notes


def _own_matrix(table: "Table", births: "Table | None", out: Path | None, force: bool, style: Format) -> None:
    import pandas as pd

    from statistical_tools.survey import analyse_matrix
    from statistical_tools.survey.matrices import read_matrix

    matrix = read_matrix(table)
    analysis = analyse_matrix(matrix, fertility=read_matrix(births) if births else None)
    figures = ("growth_rate", "damping_ratio", "net_reproductive_rate", "generation_time")
    summary = pd.DataFrame([{name: getattr(analysis, name) for name in figures[: 4 if births else 2]}])
    stages = pd.DataFrame({"stage": matrix.columns, "stable_share": analysis.stable_shares})
    stages["reproductive_value"] = analysis.reproductive_values
    tables = {"demography": summary, "stages": stages}
    for name in ("elasticities", "sensitivities"):
        entries = pd.DataFrame(getattr(analysis, name), columns=matrix.columns)
        tables[name] = pd.concat([stages["stage"], entries], axis=1)

    def page() -> "Page":
        from thalweg.report.demography import matrix_page

        return matrix_page(analysis, stages, Path(table.name).name)

    survey.write_results(out, "demography", force, tables, page)
    print_table(summary, style)
    if stages["stable_share"].isna().all():
        say("This matrix has no single stable structure, so shares and elasticities are blank.")
