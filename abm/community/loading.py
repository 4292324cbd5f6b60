"""Reading, checking and writing community scenarios."""

import re
import warnings
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import tomli_w

from abm.community.actions import Stock, Warming
from abm.community.scenario import (
    CURVE,
    FOODS,
    FORMAT,
    MOST_RELEASES,
    MOST_SPECIES,
    CommunityScenario,
    Food,
    Population,
)
from foodweb.errors import InputError, InputWarning, suggestion
from foodweb.parameters import merged, nested, validated
from foodweb.species import find_species, resolve_species
from foodweb.species.lookup import folded
from statistical_tools.readers import read_toml

EXAMPLE = "appalachian"
_KINDS = ("stock", "harvest", "remove", "warming")


def example_path() -> Path:
    return Path(str(files("abm.community") / f"{EXAMPLE}.toml"))


def load_community(config: str | Path | Mapping[str, Any] = EXAMPLE, /, **settings: Any) -> CommunityScenario:
    """A checked scenario from the built-in name, a TOML file or its tables. Dotted `settings` override it."""
    if isinstance(config, Mapping):
        origin, data = "", _extended(dict(config), Path(), ())
    else:
        origin, data = str(config), _read(config, Path(), ())
    try:
        for key, value in settings.items():
            data = _with_setting(data, key, value)
        scenario = _built(data)
        check(scenario)
    except InputError as error:
        message = re.sub(rf"(?<=\])\.({'|'.join(_KINDS)})\b", "", str(error))  # a kind is no part of a key
        raise InputError(f"{origin}: {message}" if origin else message) from None
    return scenario


def scenario_text(scenario: CommunityScenario) -> str:
    """The scenario as TOML, with every value written out, so that it does not depend on the library's."""
    data = scenario.model_dump(exclude_none=True)
    water = scenario.temperature
    data["temperature"] = (
        water.model_dump(exclude_unset=True) if water.file else water.model_dump(include=CURVE)
    )
    return tomli_w.dumps(data)


def position(name: str, populations: Mapping[str, Population]) -> int | None:
    """Which of a community's species a name means: by its label, its names, or any that the library knows."""
    for index, (label, one) in enumerate(populations.items()):
        if folded(name) in (folded(label), folded(one.name), folded(one.scientific_name) or None):
            return index
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            scientific = find_species(name).scientific_name
    except InputError:
        return None
    return next((i for i, one in enumerate(populations.values()) if one.scientific_name == scientific), None)


def _read(name: str | Path, folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    path = example_path() if name == EXAMPLE else (folder / name).resolve()
    if not path.exists():
        raise InputError(
            f"There is no scenario {str(name)!r}. Give a TOML file, or the built-in {EXAMPLE!r}."
        )
    if path in chain:
        raise InputError(f"{name} extends itself. Remove one `extends` line.")
    data = read_toml(path)
    if "format" not in data:
        raise InputError(f"{name}: add the line `format = {FORMAT}` at the top.")
    if isinstance(data["format"], int) and data["format"] > FORMAT:
        raise InputError(f"{name} has format {data['format']}, from a newer Thalweg. Upgrade to read it.")
    water = data.get("temperature")
    if isinstance(water, dict) and isinstance(water.get("file"), str):
        water["file"] = str(path.parent / water["file"])
    return _extended(data, path.parent, (*chain, path))


def _extended(data: dict[str, Any], folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    parent = data.pop("extends", None)
    return data if parent is None else _overlaid(_read(str(parent), folder, chain), data)


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`changes` over `base`. A species matches under any spelling; a new choice displaces its alternative."""
    base = merged({}, base)
    old, new = base.get("species"), changes.get("species")
    if isinstance(old, dict) and isinstance(new, dict):
        labels = {folded(label): label for label in old}
        new = {labels.get(folded(label), label): table for label, table in new.items()}
        changes = changes | {"species": new}
        amounts = {"count_per_ha", "biomass_kg_ha"}
        for label, table in new.items():
            if isinstance(table, dict) and isinstance(old.get(label), dict) and amounts & table.keys():
                old[label] = {key: value for key, value in old[label].items() if key not in amounts}
    if isinstance(water := changes.get("temperature"), dict) and "file" in water:
        base.pop("temperature", None)
    return merged(base, changes)


def _with_setting(data: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    if key == "temperature.file":
        value = str(Path(str(value)).resolve())
    if not key.startswith("actions."):
        return _overlaid(data, nested({key: value}))
    number, _, field = key.removeprefix("actions.").partition(".")
    actions = _action_tables(data)
    if not (number.isdecimal() and 1 <= int(number) <= len(actions) and field):
        raise InputError(f"{key}: write actions.N.KEY, where N counts the {len(actions)} actions from 1.")
    actions[int(number) - 1] |= {field: value}
    return data | {"actions": actions}


def _action_tables(data: dict[str, Any]) -> list[dict[str, Any]]:
    actions = data.get("actions", [])
    if not isinstance(actions, list | tuple) or not all(isinstance(action, Mapping) for action in actions):
        raise InputError("Write each action as its own [[actions]] table, with double brackets.")
    return [dict(action) for action in actions]


def _built(data: dict[str, Any]) -> CommunityScenario:
    for number, action in enumerate(_action_tables(data), 1):
        if (kind := action.get("kind", "")) not in _KINDS:
            raise InputError(f"actions[{number}].kind = {kind!r} is unknown. {suggestion(str(kind), _KINDS)}")
    tables = data.get("species", {})
    if not isinstance(tables, Mapping) or not all(isinstance(table, Mapping) for table in tables.values()):
        raise InputError("Give each species a table such as [species.brook_trout], with its count_per_ha.")
    if len(tables) > MOST_SPECIES:
        raise InputError(f"There are {len(tables)} species; the most is {MOST_SPECIES}.")
    species: dict[str, Any] = {
        label: resolve_species(label, table, kind=Population) for label, table in tables.items()
    }
    defaults = {"food": Food().model_dump()}
    scenario = validated(CommunityScenario, merged(defaults, data | {"species": {}}))
    for number, stock in enumerate(scenario.actions, 1):
        if isinstance(stock, Stock) and position(stock.species, species) is None:
            try:
                species[stock.species] = resolve_species(stock.species, {}, kind=Population)
            except InputError as error:
                raise InputError(f"actions[{number}].{error}") from None
    return scenario.model_copy(update={"species": species})


def check(scenario: CommunityScenario) -> None:
    """Refuse a scenario whose parts do not fit together."""
    water = scenario.temperature
    if not water.file and (reading := water.model_fields_set - CURVE):
        raise InputError(f"temperature.{min(reading)} is for reading a file. Give temperature.file too.")
    if water.file and (curve := water.model_fields_set & CURVE):
        raise InputError(f"temperature has both file and {min(curve)}. Keep the file or the seasonal curve.")
    stocked = _check_actions(scenario)
    names = [folded(one.name) for one in scenario.species.values()]
    for index, (label, one) in enumerate(scenario.species.items()):
        if names.index(names[index]) < index:
            raise InputError(
                f"species.{label}: {one.name} is listed twice. Keep one table, or change its name."
            )
        if one.count_per_ha is None and one.biomass_kg_ha is None and index not in stocked:
            raise InputError(f"species.{label}: give count_per_ha or biomass_kg_ha, or stock it.")
    present = stocked | {
        i for i, s in enumerate(scenario.species.values()) if s.count_per_ha or s.biomass_kg_ha
    }
    if not present:
        raise InputError(
            "There are no fish. Add a table such as [species.brook_trout] with count_per_ha = 500."
        )
    for label, one in scenario.species.items():
        _check_prey(f"species.{label}", one, scenario, present)


def _check_prey(key: str, one: Population, scenario: CommunityScenario, present: set[int | None]) -> None:
    fishes = [other.name for i, other in enumerate(scenario.species.values()) if i in present]
    foods = [food for food in FOODS if getattr(scenario.food, food).biomass_g_m2 > 0]
    for table, names, allowed in (("diet", one.diet, foods), ("electivities", one.electivities, [])):
        for name in names:
            if name in FOODS and table == "electivities":
                raise InputError(f"{key}.electivities is for prey fish. Set {key}.{name}_electivity instead.")
            if name not in allowed and position(name, scenario.species) not in present:
                cure = suggestion(name, allowed + fishes)
                if name in FOODS:
                    cure = f"Raise food.{name}.biomass_g_m2 above 0, or leave it out."
                raise InputError(f"{key}.{table} names {name!r}, which is not in this community. {cure}")


def _check_actions(scenario: CommunityScenario) -> set[int | None]:
    """Check the actions, and return the positions of the species that they stock."""
    run, stocked, releases = scenario.run, set(), 0
    for number, action in enumerate(scenario.actions, 1):
        key = f"actions[{number}] ({action.kind})"
        last = action.until if isinstance(action, Stock) and action.until else action.date
        if action.date < run.start or last > run.end:
            outside = action.date if not run.start <= action.date <= run.end else last
            raise InputError(
                f"{key}: {outside} is outside the run, {run.start} to {run.end}. "
                "Move the action, or change run.start or run.end."
            )
        if isinstance(action, Warming):
            continue
        if (index := position(action.species, scenario.species)) is None:
            cure = suggestion(action.species, [one.name for one in scenario.species.values()])
            raise InputError(f"{key}: {action.species!r} is not in this community. {cure}")
        if isinstance(action, Stock):
            stocked.add(index)
            releases += len(action.days(run.end))
    if releases > MOST_RELEASES:
        raise InputError(f"The actions make {releases} releases of fish; the most is {MOST_RELEASES}.")
    return set(stocked)
