"""The report of a per-hectare community run."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from abm.community.results import WITHOUT_ACTIONS, CommunityResult
from abm.community.scenario import FOODS
from abm.community.state import CAUSES
from foodweb.core.parameters import declarations
from foodweb.species import provenance
from thalweg.report.cells import capital
from thalweg.report.page import Page
from thalweg.report.plots import draw_shares, whole_ticks
from thalweg.report.style import BLUE, GREY, PALETTE, panel_grid, panels, styled

_TOTALS = {
    "biomass_kg_ha": ("All fish", "kg/ha, live"),
    "resident_kg_ha": ("Resident fish", "kg/ha, live"),
    "density_per_ha": ("Density", "fish/ha"),
    "consumption_dry_kg_ha": ("Consumption", "kg/ha a year, dry"),
    "production_dry_kg_ha": ("Production", "kg/ha a year, dry"),
    "piscivory_dry_kg_ha": ("Fish eaten by fish", "kg/ha a year, dry"),
}
_SIZES = {"biomass_kg_ha": "kg/ha", "density_per_ha": "Fish/ha", "mean_length_mm": "Mean length, mm"}


def community_page(result: CommunityResult) -> Page:
    scenario, years = result.scenario, result.years
    page = Page(scenario.name, scenario.description or f"{scenario.run.start} to {scenario.run.end}")
    whole = years["year"][years["days"] >= 365]
    year, run = (whole if len(whole) else years["year"]).max(), years["run"].iloc[-1]
    when = f"{year}, {run}" if scenario.actions else str(year)
    species, ages, diets = (
        table[(table["year"] == year) & (table["run"] == run)]
        for table in (result.species, result.ages, result.diets)
    )
    page.text(f"In {year}, without → with the management actions:" if scenario.actions else f"In {year}:")
    page.tiles(_headlines(years[years["year"] == year]))
    page.note(
        "Most species and food values are assumed, not measured; the last tables grade each one. Trust the "
        "direction and rough size of a change more than the amounts."
    )
    for note in result.notes:
        page.note(note)

    page.heading("The community")
    caption = "Yearly means and totals. Residents are wild fish of the species present at the start."
    partial = " A part year's totals cover only the days run." if len(whole) < len(years) else ""
    page.figure(_totals(years), caption + partial)
    page.heading("Species")
    page.figure(_by_species(result.species, "biomass_kg_ha", "kg/ha"), "Yearly mean live biomass.")
    if scenario.contaminant:
        figure = _by_species(result.species, "contaminant_ug_g", "µg/g")
        page.figure(figure, "Contaminant in the live weight of fish, which start clean.")
    page.figure(_diets_and_deaths(species, diets), f"Shares by dry mass in {when}.")
    page.table(_labelled(species, {"species": "Species"}), f"Each species in {when}. Flows are yearly.")
    keys = {"species": "Species", "origin": "Origin", "age": "Age"}
    page.table(_labelled(ages, keys), f"Each age class in {when}", folded=True)
    if any(getattr(scenario.food, food).dynamic for food in FOODS):
        page.heading("Food")
        page.figure(_food(result), "The stocks that fish draw down.")

    page.heading("Inputs")
    if scenario.actions:
        page.table(_actions(result), "Management actions", folded=True)
    page.table(_site_values(result), "Water and food", folded=True)
    for one in scenario.species.values():
        values = pd.DataFrame([vars(item) for item in provenance(one) if item.grade])
        page.table(values[["key", "value", "unit", "grade", "source"]], f"Values for {one.name}", folded=True)
    page.text("The model and growth table are those of BASS, in the US EPA's WHAT IF report.")
    return page


def _figures(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 1 else 2}f}"


def _headlines(rows: pd.DataFrame) -> dict[str, str]:
    labels = {
        "biomass_kg_ha": "All fish, kg/ha",
        "resident_kg_ha": "Resident fish, kg/ha",
        "piscivory_dry_kg_ha": "Fish eaten by fish, dry kg/ha",
        "consumption_over_biomass": "Food eaten, over dry biomass",
    }
    return {label: " → ".join(map(_figures, rows[key].fillna(0))) for key, label in labels.items()}


def _labelled(table: pd.DataFrame, keys: dict[str, str]) -> pd.DataFrame:
    flows = {f"{name}_dry_kg_ha": f"{name.capitalize()}, dry kg/ha" for name in ("consumption", "production")}
    labels = keys | _SIZES | flows | {"deaths": "Deaths/ha", "harvest_kg_ha": "Harvest, kg/ha"}
    deaths = table[[f"{cause}_deaths_per_ha" for cause in CAUSES]].sum(axis=1)
    return table.assign(deaths=deaths)[list(labels)].round(3).rename(columns=labels)


def _actions(result: CommunityResult) -> pd.DataFrame:
    rows = []
    for action in result.scenario.actions:
        values = action.model_dump()
        row = {key: values.pop(key, None) for key in ("kind", "species", "date", "until", "yearly")}
        rows.append(row | {"amounts": ", ".join(f"{key} = {value:g}" for key, value in values.items())})
    return pd.DataFrame(rows)


def _site_values(result: CommunityResult) -> pd.DataFrame:
    scenario, rows = result.scenario, []
    for name in ("temperature", "food", "contaminant"):
        section = getattr(scenario, name)
        if name == "temperature" and section.file:
            rows.append({"key": "temperature.file", "value": section.file})
        elif section is not None:
            usual = type(scenario).model_fields[name].default
            defaults = {item.key: item.value for item in declarations(usual, f"{name}.")} if usual else {}
            for item in declarations(section, f"{name}."):
                if item.grade and item.value is not None:
                    grade = item.grade if item.value == defaults.get(item.key, item.default) else "given"
                    rows.append(vars(item) | {"grade": grade})
    return pd.DataFrame(rows).filter(["key", "value", "unit", "grade", "meaning"])


def _lines(axes: Any, table: pd.DataFrame, x: str, column: str) -> None:
    """A line for each run: grey and dashed for the one without actions, when there are two."""
    runs = table.groupby("run", sort=False)
    for run, rows in runs:
        baseline = run == WITHOUT_ACTIONS and len(runs) > 1
        marker = "o" if len(rows) <= 20 else ""
        style = {"color": GREY, "linestyle": "--"} if baseline else {"color": BLUE}
        axes.plot(rows[x], rows[column], marker=marker, markersize=3, label=str(run).capitalize(), **style)
    highest = table[column].max()
    axes.set_ylim(min(0, 1.1 * table[column].fillna(0).min()), 1.1 * highest if highest > 0 else 1)
    if x == "year":
        whole_ticks(axes.xaxis, 4)


def _legend(figure: Figure) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if len(handles) > 1:
        figure.legend(handles, labels, loc="outside upper right", ncols=2)
    return figure


@styled
def _totals(years: pd.DataFrame) -> Figure:
    figure, grid = panels(2, 3, 4.8)
    for axes, (column, (title, unit)) in zip(grid.flat, _TOTALS.items(), strict=True):
        _lines(axes, years, "year", column)
        axes.set(title=title, ylabel=unit)
    return _legend(figure)


@styled
def _by_species(species: pd.DataFrame, column: str, unit: str) -> Figure:
    groups = species.groupby("species", sort=False)
    columns = min(len(groups), 3 if 4 < len(groups) <= 9 else 4)
    figure, grid = panel_grid(len(groups), columns, 1.8, 0.8)
    for axes, (name, table) in zip(grid, groups, strict=True):
        _lines(axes, table, "year", column)
        axes.set(title=capital(str(name)), ylabel=unit)
    return _legend(figure)


@styled
def _diets_and_deaths(species: pd.DataFrame, diets: pd.DataFrame) -> Figure:
    names = species["species"]
    prey = diets["prey"].where(diets["prey"].isin(FOODS), "fish")
    eaten = diets["share"].groupby([diets["species"], prey]).sum().unstack()
    deaths = species.set_index("species")[[f"{cause}_deaths_dry_kg_ha" for cause in CAUSES]]
    eaten = eaten.reindex(index=names, columns=[*FOODS, "fish"])
    figure, both = panels(1, 2, 1.9 + 0.3 * len(names), sharey=True)
    for axes, table, title, empty in (
        (both[0], eaten, "Diet", "Ate nothing"),
        (both[1], deaths.set_axis(list(CAUSES), axis=1), "Deaths by cause", "None died"),
    ):
        draw_shares(axes, table, dict(zip(table, PALETTE, strict=False)), empty, columns=3)
        axes.set(title=title, xlabel="% of dry mass")
    return figure


@styled
def _food(result: CommunityResult) -> Figure:
    foods = [food for food in FOODS if getattr(result.scenario.food, food).dynamic]
    figure, grid = panels(len(foods), 1, 0.6 + 2 * len(foods), squeeze=False)
    for axes, food in zip(grid.flat, foods, strict=True):
        _lines(axes, result.daily, "date", f"{food}_dry_g_m2")
        axes.set(title=food.capitalize(), ylabel="g/m², dry")
    return _legend(figure)
