"""The `[census]` of a built scenario: the rules for counting its fish, and any surveys of them."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from abm.config.settings import dotted
from abm.scenario.fishes import SpeciesCensus
from abm.scenario.lengths import Rules, suited_rules
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.survey_file import CENSUS_OPTIONS, SCULPIN_WORDS, SurveyFile, species_label
from abm.site.description import SurveysFile
from abm.site.records import in_site_terms
from abm.site.values import Sourced, Values, collected_warnings
from foodweb.core.parameters import merged
from foodweb.errors import warn
from foodweb.species.lookup import folded
from statistical_tools.readers.words import listed


def census_values(scenario: Scenario, labels: Sequence[str], given: SurveysFile | None = None) -> Values:
    """The surveys that are `given` of the species with these `labels`, which are in order of weight.

    Without surveys, `[census]` counts the first species if it is a salmonid. Sculpin keep their own rules.
    """
    rules: Rules = {}
    if given:
        rules = _surveys(given, scenario, labels)
    elif (first := scenario.species.get(labels[0])) and first.family == "Salmonidae":
        rules = {"species": (labels[0], "assumed: the first species")} | suited_rules(first)
    return {
        f"census.{key}": Sourced(value, source.replace(": ", ": site, ", 1))
        for key, (value, source) in rules.items()
    }


def _surveys(given: SurveysFile, scenario: Scenario, labels: Sequence[str]) -> Rules:
    """The keys of `[census]` for each simulated species that the file holds."""
    sources = {
        f"census.{key}": "given: the description" for key in dotted(given.model_dump(exclude_unset=True))
    }
    sources.pop("census.species", None)
    any_dates = scenario.run.model_copy(update={"start": dt.date.min, "end": dt.date.max})
    with collected_warnings(_reworded):
        file = SurveyFile(
            scenario.model_copy(update={"census": given, "run": any_dates, "sources": sources}), given.file
        )
        census = _of_every_species(given, file, labels)
        kept = census.model_dump(exclude_defaults=True, exclude={"file", *CENSUS_OPTIONS})
        tables = merged({"census": kept}, file.read(census))
    sources |= tables["sources"]
    read = f"given: read from {Path(given.file).name}"
    return {
        key: (value, read if key.endswith("surveys") else sources.get(f"census.{key}") or "")
        for key, value in dotted(tables["census"]).items()
        if value is not None
    }


def _reworded(message: str) -> str:
    return in_site_terms("surveys", {"site": "--survey-site"}, message).replace("census.", "surveys.")


def _of_every_species(given: SurveysFile, file: SurveyFile, labels: Sequence[str]) -> SurveysFile:
    """The description's census, with each simulated species that the file names. Warns of the file's other species."""

    def label(name: str) -> str:
        is_sculpin = SCULPIN in labels and SCULPIN_WORDS & set(folded(name).split())
        return SCULPIN if is_sculpin else species_label(name, file.scenario) or name

    codes = {label(name): name for name in reversed(file.names)}
    matched = [one for one in labels if one in codes]
    first = label(given.species) if given.species else (labels if given.code else matched or labels)[0]
    also = {one: SpeciesCensus(code=codes[one]) for one in matched if one != first}
    also |= {label(name): rules for name, rules in (given.also or {}).items()}
    census = given.model_copy(
        update={"species": first, "code": given.code or codes.get(first), "also": also or None}
    )
    used = [census.code, *(rules.code or codes.get(one) for one, rules in also.items())]
    if census.code is None and len(labels) > 1:
        warn(f"{file.table.name} names none of the stream's species, so its fish are taken to be {first}.")
    if census.code and (others := [name for name in file.names if name not in used]):
        warn(
            f"{file.table.name} also has {listed(others)}, whose surveys are left out. To use them, add "
            "--species NAME, or --species NAME=CODE for a code."
        )
    return census
