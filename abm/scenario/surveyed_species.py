"""Which of a scenario's species a survey is about, and reading one file for several of them."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from abm.scenario.fishes import WEIGHTING, SpeciesCensus
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.starting_fish import starting_fish
from foodweb.core.parameters import merged
from foodweb.errors import InputError, InputWarning, warn
from foodweb.species import find_species, library_species
from foodweb.species.lookup import folded
from statistical_tools.readers import ReadOptions
from statistical_tools.readers.fish import fish_tables
from statistical_tools.readers.labels import species_labels

Tables = dict[str, Any]
Reader = Callable[[Scenario, Any], Tables]
"""Reads the species that `census.species` names in a file, as if it were the sculpin."""

_SCULPINS = {"sculpin", "cottus", "bullhead"}
_CUTOFFS = ("spring_cutoff_mm", "fall_cutoff_mm")


def check_surveyed_species(scenario: Scenario) -> None:
    """Refuse, in a scenario without a file of surveys, a surveyed species that it lacks."""
    if (name := scenario.census.species) and _label(name, scenario) is None:
        _refuse_if_another(name, "census.species", scenario)
        raise InputError(
            f"census.species is {name!r}, which is none of the reach's species ({_listed(scenario)}). If it is "
            "a code in a file of surveys, set census.file."
        )
    _check_others(scenario)
    for name, census in (scenario.census.also or {}).items():
        if census.code:
            raise InputError(f"census.also.{name}.code says how to read census.file, which is not set.")


def _check_others(scenario: Scenario) -> None:
    seen = [scenario.surveyed_species()]
    for name in scenario.census.also or {}:
        if (label := _label(name, scenario)) is None:
            raise InputError(
                f"census.also.{name}: the reach has no such species, only {_listed(scenario)}. Add it under "
                "[species]; or if this is a code in the file, use the species' name and give the code as `code`."
            )
        if label in seen:
            raise InputError(f"census.also.{name}: {label} is surveyed twice. Keep one.")
        seen.append(label)


def read_each_species(read: Reader, scenario: Scenario, source: Any) -> Tables:
    """The tables that a file of surveys gives: for `[census]`, and for each of `census.also` without surveys."""
    census = scenario.census
    in_file, by_fish = _species_in(scenario, source)
    read_one = partial(_read_one, read, scenario, source, by_fish=by_fish)
    name = census.species or (in_file[0] if len(in_file) == 1 else None)
    label = _label(name, scenario) if name else SCULPIN
    if label is None:
        _refuse_if_another(str(name), "census.species" if census.species else str(census.file), scenario)
    label = label or SCULPIN
    kept = None if label == SCULPIN else label
    _check_others(scenario.model_copy(update={"census": census.model_copy(update={"species": kept})}))
    code = census.code or _code(label, name, in_file, scenario)
    surveys, tables = read_one(label, census, code)
    tables["census"] = {"species": kept, "surveys": surveys}
    for name, other in (census.also or {}).items():
        if other.code or not other.surveys:
            label = str(_label(name, scenario))
            code = other.code or next((one for one in in_file if _label(one, scenario) == label), name)
            surveys, start = read_one(label, other, code)
            tables = merged(tables, start | {"census": {"also": {name: {"code": None, "surveys": surveys}}}})
    return tables


def _read_one(
    read: Reader,
    scenario: Scenario,
    source: Any,
    label: str,
    rules: SpeciesCensus,
    code: str | None,
    *,
    by_fish: bool,
) -> tuple[list[Tables], Tables]:
    """A species' surveys, and the tables of its starting fish if they are wanted."""
    census = scenario.census.model_copy(update={**dict(rules), "species": code})
    posing = scenario.model_copy(update={"census": census})
    if label != SCULPIN:
        unlisted = scenario.sculpin.model_copy(update={"initial_lengths_mm": None})
        posing = posing.model_copy(update={"sculpin": unlisted})
    found = read(posing, source)
    surveys = found["census"]["surveys"]
    if label == SCULPIN and by_fish:  # a catch holds young of the year, which the model's sculpin lack
        surveys = [{key: one[key] for key in one if key != "mean_juvenile_length_mm"} for one in surveys]
    if label != SCULPIN:
        _warn_of_sculpin_cutoffs(
            label, surveys, "census" if rules is scenario.census else f"census.also.{label}"
        )
    if not census.start_fish:
        return surveys, {}
    return surveys, starting_fish(posing, label, found["sculpin"]["initial_per_30m"])


def _species_in(scenario: Scenario, source: Any) -> tuple[list[str], bool]:
    """The file's names for its species, and whether it has a row per fish."""
    census = scenario.census
    options = ReadOptions(**{key: getattr(census, key) for key in ReadOptions.model_fields})
    try:
        tables = fish_tables([source, *(census.more_files or ())], census.columns, options)
        columns = [species_labels(table) for table in tables]
    except InputError:  # reading the surveys says what is wrong
        return [], True
    found = dict.fromkeys(name for names in columns if names is not None for name in names if name)
    return list(found), not tables[0].has("adults")


def _code(label: str, name: str | None, in_file: list[str], scenario: Scenario) -> str | None:
    """The file's name for a species. A file of one species may use any name but that of another."""
    if name is None or name in in_file or _label(name, scenario) is None:
        return name
    if matches := [one for one in in_file if _label(one, scenario) == label]:
        return matches[0]
    if len(in_file) > 1 or any(_label(one, scenario) or _is_another(one) for one in in_file):
        raise InputError(
            f"{scenario.census.file} has no {name!r}, only {', '.join(in_file[:12])}. Say which that is with "
            f"census.code (--species {label}=CODE)."
        )
    return None


def _label(name: str, scenario: Scenario) -> str | None:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return scenario.label_of(name, scenario.populations())


def _is_another(name: str) -> bool:
    """Whether a name is that of a fish, and of no sculpin. A code is not."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return find_species(name).family != "Cottidae"
    except InputError:
        words = set(folded(name).split())
        kinds = {folded(one.name).split()[-1] for one in library_species()}
        return bool(words & kinds) and not words & _SCULPINS


class MissingSpeciesError(InputError):
    """Surveys of a species that the reach lacks. `label` is that under which it could be added."""

    label = ""


def _refuse_if_another(name: str, where: str, scenario: Scenario) -> None:
    if _is_another(name):
        label = folded(name).replace(" ", "_")
        error = MissingSpeciesError(
            f"{where}: the surveys are of {name}, but the reach has only {_listed(scenario)}. Add a table "
            f"[species.{label}] to the scenario (--set species.{label}={{}}), or if one of those stands for it, "
            f'set census.species to that and census.code to "{name}".'
        )
        error.label = label
        raise error


def _listed(scenario: Scenario) -> str:
    return ", ".join([SCULPIN, *scenario.populations()])


def _warn_of_sculpin_cutoffs(label: str, surveys: list[Tables], table: str) -> None:
    usual = {SpeciesCensus.model_fields[key].default for key in _CUTOFFS}
    if used := sorted(usual & {survey.get("adult_cutoff_mm", max(usual)) for survey in surveys}):
        warn(
            f"Adults of {label} are counted from {used[-1]:g} mm, which is Ball Creek's cut-off for sculpin. Set "
            f"{table}.spring_cutoff_mm and {table}.fall_cutoff_mm."
        )


def drop_replaced_surveys(kept: Tables, changes: Tables, origin: str) -> set[str]:
    """Take from the inherited `[census]` what is about another species or other surveys. Returns the keys dropped."""
    old, new = kept["census"], changes["census"]
    cohorts = [
        folded(label)
        for tables in (kept, changes)
        if isinstance(tables.get("species"), dict)
        for label in tables["species"]
    ]
    before = folded(str(old.get("species") or SCULPIN))
    dropped = set()
    if "surveys" in new and "file" in old and before not in cohorts:
        old.pop("species", None)
    if "file" in new and isinstance(old.get("also"), dict):
        old["also"] = {
            name: {**table, "surveys": []} for name, table in old["also"].items() if isinstance(table, dict)
        }
        dropped |= {f"census.also.{name}.surveys" for name in old["also"]}
    after = folded(str(new.get("species", before) or SCULPIN))
    if after != before and old.get("surveys") and not new.keys() & {"file", "surveys"}:
        if after in cohorts or after == SCULPIN:
            warn(f"{origin}The inherited surveys are of {before}, so they are dropped for {after}.")
        del old["surveys"]
        dropped.add("census.surveys")
    if new.keys() & {"file", "surveys"} or "census.surveys" in dropped:
        for key in WEIGHTING:
            old.pop(key, None)
    return dropped
