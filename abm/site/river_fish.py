"""The fish of a mapped river's scenario: an inSTREAM project's, those that are named, or else trout."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from abm.scenario.fishes import REFERENCE_REACH_M
from abm.scenario.schema import SCULPIN, Scenario
from abm.site.sculpin import no_sculpin, number_values
from abm.site.values import Sourced, Values
from foodweb.errors import InputError, warn
from foodweb.species import Species, find_species
from foodweb.species.lookup import folded
from statistical_tools.hydraulics.instream import Arrival, Project, StartingFish
from statistical_tools.readers.words import snake

TROUT = "rainbow trout"
STARTING_PER_HA = (4000, 1000, 300, 80)
"""By age: somewhat under what the model keeps of rainbow trout in a cool river in autumn."""
SCULPIN_KG_HA = 5.0
SMOLT_MM = 80


def _label(species: Species) -> str:
    return folded(species.name).replace(" ", "_")


def _of_project(name: str) -> Species | None:
    """The species that a project means by a name such as Rainbow or Chinook-Spring."""
    words = folded(name.replace("-", " ")).split()
    for guess in (
        " ".join(words),
        *(f"{word}{kind}" for word in words for kind in (" trout", " salmon", "")),
    ):
        with suppress(InputError):
            return find_species(guess)
    warn(
        f"The project's species {name!r} is not in the library, and is left out. Name one like it with --species."
    )
    return None


def _starting(species: Species, rows: list[StartingFish], length_m: int) -> Values:
    classes = [[row.age, row.length_mm, row.fish * REFERENCE_REACH_M / length_m] for row in rows if row.fish]
    values = {
        "initial_classes": Sourced(classes, "given: the project's starting fish, at their mean lengths")
    }
    if (oldest := max((row.age for row in rows), default=0)) > species.max_age_years:
        values["max_age_years"] = Sourced(oldest, "given: the project's oldest starting fish")
    return values


def _returning(species: Species, rows: list[Arrival], years: int, length_m: int) -> Values:
    day = int(np.median([row.peak_day for row in rows]))
    length_cm = np.mean([row.length_mm for row in rows]) / 10
    source = "derived: the project's adult arrivals, as the same run every year"
    values = {
        "returns_per_km": Sourced(1000 * sum(row.fish for row in rows) / years / length_m, source),
        "arrival_day": Sourced(day, source),
        "adult_weight_g": Sourced(species.condition_factor * length_cm**3 / 100, source),
        "smolt_length_mm": Sourced(SMOLT_MM, "borrowed: the Chinook salmon of twisp"),
    }
    if not 1 <= (species.spawning_day - day) % 365 <= 300:
        values["spawning_day"] = Sourced((day + 29) % 365 + 1, "assumed: a month after they arrive")
    return values


def _project_fish(project: Project, length_m: int) -> dict[str, Values]:
    rows: list[StartingFish | Arrival] = [*project.fish, *project.arrivals]
    names = {snake(row.species): row.species for row in rows}
    known = {label: species for label, name in names.items() if (species := _of_project(name))}
    found = {}
    for name, species in known.items():
        # Two names for one species, such as spring and fall Chinook, are two populations.
        is_shared = list(known.values()).count(species) > 1
        label = name if is_shared else _label(species)
        found[label] = {"like": Sourced(species.name)} if is_shared else {}
        found[label] |= _starting(
            species, [row for row in project.fish if snake(row.species) == name], length_m
        )
        if arrivals := [row for row in project.arrivals if snake(row.species) == name and row.fish]:
            years = len({row.year for row in project.arrivals})
            found[label] |= _returning(species, arrivals, years, length_m)
    return found


def fish_values(named: Sequence[str], project: Project | None, length_m: int, width_m: float) -> Values:
    """Trout are added if no species is named and the project has no resident one."""
    tables = _project_fish(project, length_m) if project else {}
    source = "assumed: a start from which the population finds its own level"
    if not named and all("returns_per_km" in table for table in tables.values()):
        named, source = [TROUT], f"assumed: {TROUT}, since --species names no other, at a usual density"
    values = {
        "sculpin.initial_lengths_mm": Sourced([]),
        "sculpin.initial_clutches_per_30m": Sourced(0, "assumed: no sculpin"),
    }
    for name in named:
        if Scenario.label_of(name, {}) == SCULPIN:
            values = no_sculpin() | {
                key: Sourced(item.value, f"assumed: {SCULPIN_KG_HA:g} kg/ha of sculpin")
                for key, item in number_values(SCULPIN_KG_HA, width_m).items()
            }
            continue
        species = find_species(name)
        numbers = list(STARTING_PER_HA[: species.max_age_years + 1])
        if all(table.get("like") != Sourced(species.name) for table in tables.values()):
            tables.setdefault(_label(species), {"initial_per_ha": Sourced(numbers, source)})
    for label, table in tables.items():
        values |= {f"species.{label}.{key}": item for key, item in table.items()}
    return values
