"""`thalweg site`: a scenario for a stream that nobody has surveyed."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foodweb.errors import InputError
from statistical_tools.paths import quoted
from thalweg.commands import Panel, _reading, _series, _site_tools
from thalweg.commands._console import say
from thalweg.commands._options import ForceOption, with_groups

if TYPE_CHECKING:
    from abm.site import BuiltSite, Description

PANEL = Panel.SITE
_FISH, _RECORDS, _RESTORATION = "Fish", "Records", "Restoration"
_KEYS = {"practice": "practices", "strength": "strength_pct"}
_NOT_KEYS = ("file", "values", "out", "force")


@with_groups
def command(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(help="A description in TOML; options change its values.")
    ] = None,
    province: Annotated[
        str | None,
        typer.Option(
            help="appalachian-plateau, blue-ridge, piedmont or ridge-and-valley. Elsewhere, give --species and --gauge."
        ),
    ] = None,
    area_km2: _site_tools.AreaOption = None,
    latitude: _site_tools.LatitudeOption = None,
    longitude: Annotated[float | None, typer.Option(help="Degrees east, so negative in America.")] = None,
    elevation_m: _site_tools.ElevationOption = None,
    summer_temp_c: _site_tools.SummerOption = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A habitat or watershed variable, such as slope=3 (%), width=4 (m) or depth=30 (cm).",
        ),
    ] = None,
    extrapolate: Annotated[bool, typer.Option("--extrapolate", help="Allow habitat out of range.")] = False,
    name: Annotated[str | None, typer.Option(help="The stream's name.")] = None,
    years: Annotated[
        int | None, typer.Option(help="Years to simulate: 5, or all of a gauge's record.")
    ] = None,
    gauge: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A year or more of daily flow.", rich_help_panel=_RECORDS),
    ] = None,
    gauge_area_km2: Annotated[
        float | None,
        typer.Option(
            help="The gauge's drainage area, km², if it is not at the reach.", rich_help_panel=_RECORDS
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The gauge's first day to use.", rich_help_panel=_RECORDS),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The gauge's last day to use.", rich_help_panel=_RECORDS),
    ] = None,
    temperature: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A logger's record of the water.", rich_help_panel=_RECORDS),
    ] = None,
    temperature_unit: Annotated[
        str | None,
        typer.Option(metavar="C|F", help="If the logger's file gives none.", rich_help_panel=_RECORDS),
    ] = None,
    temperature_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The logger's column of values.", rich_help_panel=_RECORDS),
    ] = None,
    species: Annotated[
        list[str] | None,
        typer.Option(help="Name the fish, heaviest first; repeat it.", rich_help_panel=_FISH),
    ] = None,
    assemblage: Annotated[
        int | None, typer.Option(help="Use this assemblage, not the likeliest.", rich_help_panel=_FISH)
    ] = None,
    most_species: Annotated[
        int | None, typer.Option(help="Keep only so many.", rich_help_panel=_FISH)
    ] = None,
    production_g_ha: Annotated[
        float | None, typer.Option(help="Primary production, g wet mass/ha/year.", rich_help_panel=_FISH)
    ] = None,
    practice: Annotated[
        list[str] | None,
        typer.Option(
            help="riparian, bank-stabilization, channel-design or substrate-shift; may be repeated.",
            rich_help_panel=_RESTORATION,
        ),
    ] = None,
    strength: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT", help="How much it changes each variable.", rich_help_panel=_RESTORATION
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="A folder for the scenario and a report; or NAME.toml for the scenario alone."
        ),
    ] = None,
    force: ForceOption = False,
    unit: Annotated[
        str | None, _reading.file_flag("--unit", "UNIT", "If the gauge's file gives none.")
    ] = None,
    *,
    record: _series.FlowRecordFlags,
    saved_as: _series.SeriesFileFlags,
) -> None:
    """Write a scenario from a stream's drainage area and its province, or its species and a gauge."""
    from abm.scenario.writing import scenario_text
    from abm.site import build_site

    description = _description(file, context.params)
    if out is None:
        if description.practices:
            raise InputError("A practice makes two scenarios, a before and an after. Give --out a folder.")
        built, paths = build_site(description), []
        sys.stdout.write(scenario_text(built.scenario))
    elif out.suffix.lower() == ".toml":
        paths = [out, out.with_stem(f"{out.stem}-after")][: 1 + bool(description.practices)]
        built = _write_files(description, paths, force)
    else:
        paths = [
            out / name
            for name in (["before.toml", "after.toml"] if description.practices else ["scenario.toml"])
        ]
        built = _write_folder(description, out, paths, force)
    _summarise(built, paths)


def _description(file: Path | None, flags: dict[str, Any]) -> "Description":
    from abm.site.description import load_description, sorted_variables

    if not file and flags["area_km2"] is None:
        raise InputError(
            "Give a description file, or at least --province and --area-km2, as in: "
            "thalweg site --province piedmont --area-km2 25 --out my-stream. Outside the mid-Atlantic Highlands, "
            "give --area-km2, --species and --gauge."
        )
    changes = {
        _KEYS.get(name, name): value
        for name, value in flags.items()
        if name not in _NOT_KEYS and value is not None and value is not False and value not in ((), [])
    }
    changes |= _record_tables(changes, in_file=file is not None)
    return load_description(file, **changes, **sorted_variables(_site_tools.numbers_by_name(flags["values"])))


def _record_tables(changes: dict[str, Any], *, in_file: bool) -> dict[str, dict[str, Any]]:
    """Take the records' options out of `changes`, and return them as a description's tables."""
    from abm.site.description import GaugeFile

    reading = [key for key in GaugeFile.model_fields if key not in ("file", "area_km2")]
    keys_by_flag = {
        "gauge": {"gauge": "file", "gauge_area_km2": "area_km2"} | {key: key for key in reading},
        "temperature": {"temperature": "file", "temperature_unit": "unit", "temperature_column": "column"},
    }
    tables = {}
    for record, keys in keys_by_flag.items():
        given = [name for name in keys if name in changes]
        if given and record not in given and not in_file:
            raise InputError(f"{_site_tools.flag(given[0])} needs --{record}.")
        if given:
            tables[record] = {keys[name]: changes.pop(name) for name in given}
    for key in {"start", "end"} & set(tables.get("gauge", ())):
        tables["gauge"][key] = _series.day(tables["gauge"][key], f"--{key}")
    return tables


def _write_scenarios(site: "BuiltSite", paths: list[Path]) -> None:
    from abm.scenario.writing import scenario_text
    from statistical_tools.writers import write_whole

    for path, scenario in zip(paths, filter(None, (site.scenario, site.restored)), strict=True):
        write_whole(path, scenario_text(scenario))


def _write_files(description: "Description", paths: list[Path], force: bool) -> "BuiltSite":
    from abm.site import build_site
    from statistical_tools.writers import check_file

    for path in paths:
        check_file(path, force)
    site = build_site(description)
    _write_scenarios(site, paths)
    return site


def _write_folder(description: "Description", out: Path, paths: list[Path], force: bool) -> "BuiltSite":
    from abm.site import build_site
    from statistical_tools.writers import results_folder
    from thalweg.report.site import site_page

    with results_folder(out, "site", force=force) as folder:
        site = build_site(description)
        _write_scenarios(site, [folder / path.name for path in paths])
        found = site.estimate
        tables = {"channel": found.channel.table(), "year": found.year, "assemblages": found.assemblages}
        tables |= {"suitability": found.suitability, "fish": site.fish}
        tables = {name: table for name, table in tables.items() if not table.empty}
        _site_tools.write_results(folder, tables, site_page(site))
    return site


def _summarise(site: "BuiltSite", paths: list[Path]) -> None:
    channel, fish = site.estimate.channel, site.fish
    caveat = " The figures rest on the stand-ins below." if site.not_estimated else ""
    say(
        f"{site.scenario.name}: {channel.flow_m3s:.3g} m³/s on average and {site.estimate.summer_temp_c:.1f} °C "
        f"in summer, with {fish['start_kg_ha'].sum():.0f} kg/ha of {', '.join(fish['common_name'])}.{caveat}"
    )
    for note in site.assumptions:
        say(f"- {note}")
    if site.not_estimated:
        say("Could not be estimated for this stream:")
    for unknown in site.not_estimated:
        say(f"- {unknown}")
    if paths:
        say(f"Next: thalweg {'compare' if site.restored else 'run'} {' '.join(map(quoted, paths))}")
