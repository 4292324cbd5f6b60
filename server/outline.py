"""What the page needs to know only when the run changes: the reach, the choices on offer and the jobs' results."""

import secrets
from collections.abc import Mapping
from functools import cache
from typing import Any

from abm.scenario.actions import Cover
from abm.scenario.loading import BUILT_IN, load_scenario
from abm.scenario.schema import Scenario
from abm.scenario.surveys import surveys_within
from server import actions, uploads
from server.body_forms import body_form
from server.built_in import species
from server.built_in.layers import USUAL
from server.declaring import Layer
from server.experiments import REPLICATES
from server.limits import MOST_FILES, MOST_UPLOAD_BYTES
from server.shore import bed_edges
from server.sliders import sliders
from server.stream import SURVEYS
from server.watch import Watch

SERVER = secrets.token_hex(8)
"""By this a page knows a reload from a restart."""
_OWN_BUTTONS = 2


@cache
def _built_in_titles() -> dict[str, str]:
    return {name: load_scenario(name).name for name in BUILT_IN}


def outline(watch: Watch, layers: Mapping[str, Layer]) -> dict[str, Any]:
    """The run as a whole."""
    simulation, recipe, plugin = watch.simulation, watch.recipe, watch.host.plugin
    scenario, (length, width) = simulation.config, simulation.layer("wet").shape
    own = {choice: choice.removeprefix("own:") for choice in watch.offered}
    titles = {
        choice: title + " (yours)" * (title in _built_in_titles().values()) for choice, title in own.items()
    }
    buttons = [*USUAL, *[name for name in layers if name.startswith("own:")][:_OWN_BUTTONS]]
    colours, has_sculpin = species.colours(scenario), "Sculpin" in watch.run.species()
    return {
        "server": SERVER,
        "edition": watch.edition,
        "starts": watch.starts,
        "choice": watch.choice,
        "choices": list((_built_in_titles() | titles).items()),
        "name": scenario.name,
        "description": scenario.description,
        "plugin": plugin
        and {"name": plugin.name, "parts": scenario.plugin.replaces if scenario.plugin else []},
        "seed": str(recipe.seed),  # JavaScript's numbers would round a long one
        "start": scenario.run.start.isoformat(),
        "first_day": watch.run.first_day,
        "days": scenario.run.days,
        "from_checkpoint": bool(recipe.stream.checkpoint),
        "own_dates": bool(recipe.stream.dates),
        "length": length,
        "width": width,
        "bed": [edge.round(2).tolist() for edge in bed_edges(simulation)],
        "food_web": bool(simulation.engine.world.food_web),
        "layers": [
            {
                "name": name,
                "title": one.title,
                "unit": one.unit,
                "fixed": bool(one.top),
                "button": name in buttons,
            }
            for name, one in layers.items()
        ],
        "charts": list(watch.run.charts),
        "adult_length_mm": scenario.sculpin.adult_length_mm,
        "has_sculpin": has_sculpin,
        "species": [
            {"label": label, "name": name, "colour": colours[name], "form": body_form(scenario, label)}
            for label, name in species.names(scenario).items()
        ],
        "sliders": sliders(recipe.stream.scenario, scenario, has_sculpin=has_sculpin),
        "settings": dict(recipe.settings),
        "fitted": list(recipe.fitted),
        "forms": actions.forms(scenario),
        "actions": _actions(watch),
        "has_option": recipe.has_option,
        "replicates": REPLICATES,
        "inputs": _inputs(watch),
        "surveys": _surveys(scenario),
        "most_upload_bytes": MOST_UPLOAD_BYTES,
        "most_files": MOST_FILES,
        "results": _results(watch),
        "failures": {name: uploads.in_page_terms(job.error) for name, job in watch.jobs.items() if job.error},
    }


def _actions(watch: Watch) -> list[dict[str, Any]]:
    """The page's own count up from 0, and those of the scenario have their `place` in it."""
    scenario, own = watch.simulation.config, len(watch.recipe.stream.scenario.actions)
    return [
        {
            "day": watch.day_of(action.date),
            "text": actions.described(action, scenario),
            "number": place - own,
            "place": place,
            "compared": place >= own or place in watch.recipe.compared,
            "can_compare": watch.recipe.can_compare(place),
            "wood": (action.from_m, action.to_m, action.share) if isinstance(action, Cover) else None,
        }
        for place, action in enumerate(scenario.actions)
    ]


def _inputs(watch: Watch) -> list[dict[str, Any]]:
    """Each kind of data: its form, its uploaded file if any, and else where the scenario has it from."""
    sources, given = watch.simulation.config.sources, watch.recipe.stream.inputs
    found = []
    for form in uploads.forms():
        prefix = f"{SURVEYS}.surveys" if form["kind"] == SURVEYS else f"{form['kind']}."
        source = next((text for key, text in sources.items() if key.startswith(prefix)), "")
        found.append(
            form
            | {"file": given[form["kind"]].upload.name if form["kind"] in given else "", "source": source}
        )
    return found


def _surveys(scenario: Scenario) -> int:
    dates = {
        survey.date
        for census in scenario.censuses().values()
        for survey in surveys_within(scenario, census)
        if survey.model_dump(exclude={"date", "adult_cutoff_mm", "fit_weight"}, exclude_none=True)
    }
    return len(dates)


def _results(watch: Watch) -> dict[str, Any]:
    period, replicates, fit = map(watch.result, ("maps", "replicates", "calibration"))
    found = {}
    if period:
        found["maps"] = {name: getattr(period, name) for name in ("first", "end", "takeovers", "caution")}
    if replicates:
        found["replicates"] = {"count": replicates.seeds, "sentences": replicates.report.sentences}
    if fit:
        applied = all(watch.recipe.settings.get(key) == value for key, value in fit.settings.items())
        sentences = [uploads.in_page_terms(sentence) for sentence in fit.report.sentences]
        found["calibration"] = {"rows": fit.rows, "sentences": sentences, "applied": applied}
    return found
