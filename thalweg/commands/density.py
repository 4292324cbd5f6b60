"""`thalweg density`: how many fish a stream's primary production can carry."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foodweb.errors import InputError
from thalweg.commands import Panel, _reading, _site_tools
from thalweg.commands._console import print_table, say
from thalweg.commands._options import (
    ForceOption,
    Format,
    FormatOption,
    OptionalOutOption,
    SeedOption,
    with_groups,
)
from thalweg.commands._site_tools import open_table, refuse_unused, save_if_asked

if TYPE_CHECKING:
    import pandas as pd

    from abm.scenario.schema import Scenario
    from statistical_tools.site import Consumer
    from statistical_tools.site.density import Uncertainty
    from thalweg.report.page import Page

PANEL = Panel.SITE
_ONE_SPECIES = ("species", "ages", "weight_g", "trophic_level", "share")


@with_groups
def command(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(
            help="Species that share the food: species, and any of weight_g, trophic_level, share."
        ),
    ] = None,
    production_g_ha: Annotated[
        float | None, typer.Option(help="A year's assimilable primary production, g wet mass/ha.")
    ] = None,
    instream_gc_m2: Annotated[
        float | None, typer.Option(help="Or in-stream production, g C/m²/year,")
    ] = None,
    litter_gc_m2: Annotated[float | None, typer.Option(help="and leaf litter, g C/m²/year.")] = None,
    scenario: Annotated[
        str | None, typer.Option(help="Or run this food-web scenario, and take its production.")
    ] = None,
    species: Annotated[str | None, typer.Option(help="Take weights and diet from the library.")] = None,
    ages: Annotated[str | None, typer.Option(help="Count only these ages of it: 2+, 3 or 2-4.")] = None,
    weight_g: Annotated[
        list[float] | None, typer.Option(help="Mean weight of a fish; or repeat it, once per age class.")
    ] = None,
    trophic_level: Annotated[float | None, typer.Option(help="3 eats insects, and 4 eats fish.")] = None,
    share: Annotated[float | None, typer.Option(help="Its share of that level's food, 0 to 1.")] = None,
    samples: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own values: columns exponent and efficiency.")
    ] = None,
    draws: Annotated[int | None, typer.Option(help="Monte Carlo draws.")] = None,
    seed: SeedOption = 0,
    style: FormatOption = Format.TABLE,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    *,
    saved_as: _reading.TableFlags,
) -> None:
    """Estimate carrying capacity, in fish per hectare, with its Monte Carlo range."""
    from statistical_tools.site import draw_uncertainty, shared_capacity
    from statistical_tools.site.density import read_consumers, read_samples

    flags = context.params
    config = _scenario(flags)
    production, notes = (0.0, []) if config else _production(flags)
    if file:
        refuse_unused(flags, _ONE_SPECIES, "is for one species; with a file, give it as a column")
        consumers = read_consumers(open_table(file, flags, ["species"]))
    else:
        refuse_unused(
            flags, ["column", "sheet"] if samples else _site_tools.FILE_FLAGS, "needs a file of species"
        )
        own_fish = config is not None and not species and not weight_g
        if own_fish:
            refuse_unused(flags, _ONE_SPECIES, "needs --species or --weight-g")
        consumers = {} if own_fish else {species or "fish": _consumer(flags)}
    own = read_samples(open_table(samples, flags, ["exponent", "efficiency"], first=False)) if samples else {}
    given: dict[str, Any] = {**own, "seed": seed} | ({} if draws is None else {"draws": draws})
    uncertainty = draw_uncertainty(**given)
    if config is None:
        table = shared_capacity(production, consumers, uncertainty=uncertainty)
    else:
        production, table, notes = _cross_check(config, consumers, uncertainty, seed)
    notes.append(
        "fish_per_ha is at the median exponent and efficiency; p5 to p95 are percentiles of the draws."
    )

    def page() -> "Page":
        from thalweg.report.density import density_page

        return density_page(table, production, notes)

    save_if_asked(flags, "density", {"density": table}, page)
    print_table(table, style)
    for note in notes:
        say(note)


def _scenario(flags: Mapping[str, Any]) -> "Scenario | None":
    if flags["scenario"] is None:
        return None
    from abm.scenario.loading import load_scenario

    refuse_unused(
        flags, ["production_g_ha", "instream_gc_m2", "litter_gc_m2"], "cannot be combined with --scenario"
    )
    return load_scenario(flags["scenario"])


def _cross_check(
    scenario: "Scenario", consumers: Mapping[str, "Consumer"], uncertainty: "Uncertainty", seed: int
) -> tuple[float, "pd.DataFrame", list[str]]:
    """The capacity of a simulated reach: for the consumers given, or else beside each of its own species."""
    from abm.site import reach_production
    from statistical_tools.site import shared_capacity

    reach = reach_production(scenario, seed=seed)
    if not consumers and not reach.consumers:
        raise InputError(f"{scenario.name} holds no fish. Give --species, or a file of species.")
    table = shared_capacity(reach.production_g_ha, consumers or reach.consumers, uncertainty=uncertainty)
    if not consumers:
        table.insert(6, "simulated_kg_per_ha", table["species"].map(reach.fish_kg_ha))
    notes = [
        f"Over {reach.years} years, {scenario.name} grew {reach.instream_gc_m2:.0f} and received "
        f"{reach.litter_gc_m2:.0f} g C/m²/year: a production of {reach.production_g_ha:,.0f} g wet mass/ha/year.",
        f"It held {sum(reach.fish_kg_ha.values()):.3g} kg/ha of fish, against a capacity of "
        f"{table['kg_per_ha'].sum():.3g} kg/ha.",
    ]
    return reach.production_g_ha, table, notes


def _production(flags: Mapping[str, Any]) -> tuple[float, list[str]]:
    from statistical_tools.site import wet_production

    carbon = {name: flags[name] for name in ("instream_gc_m2", "litter_gc_m2")}
    if flags["production_g_ha"] is not None:
        refuse_unused(flags, list(carbon), "cannot be combined with --production-g-ha")
        return flags["production_g_ha"], []
    if None in carbon.values():
        raise InputError(
            "Give --production-g-ha (forested New Hampshire streams have 8.18e6), "
            "or both --instream-gc-m2 and --litter-gc-m2, or --scenario."
        )
    production = wet_production(**carbon)
    return production, [f"That carbon is a production of {production:,.0f} g wet mass/ha/year."]


def _consumer(flags: Mapping[str, Any]) -> "Consumer":
    from statistical_tools.site.density import consumer

    if not flags["species"] and not flags["weight_g"]:
        raise InputError("Give --species, or --weight-g and --trophic-level, or a file of species.")
    return consumer(
        flags["species"] or "",
        weights_g=flags["weight_g"] or (),
        ages=flags["ages"] or "",
        trophic_level=flags["trophic_level"],
        share=flags["share"],
    )
