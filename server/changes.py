"""What each of the page's requests does to its tab."""

import datetime as dt
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from foodweb.errors import InputError, InputWarning, warn
from server import experiments, history
from server.actions import action_from, in_form_terms
from server.bookmarks import recipe_in
from server.screen import Screen
from server.sliders import sliders
from server.uploads import data_input, likely_kind, stream_in
from server.watch import Watch
from statistical_tools.readers import Upload

Values = Mapping[str, Any]


def change(screen: Screen, verb: str, values: Values, buffers: Sequence[Any]) -> dict[str, Any]:
    """Do what is asked, and return whatever the page should hear besides its frame."""
    watch, recipe = screen.watch, screen.watch.recipe
    match verb:
        case "open":
            screen.resend()
        case "layer":
            screen.show(values["layer"])
        case "charts":
            screen.chart(values["charts"], values["species"])
        case "select":
            watch.select(values)
        case "choose":
            watch.choose(values["choice"])
        case "restore":
            with warnings.catch_warnings(
                action="ignore", category=InputWarning
            ):  # all was said the first time
                watch.resume(recipe_in(b"".join(buffers), watch.host.plugged))
        case "reset":
            watch.start(replace(recipe, actions=()))
        case "rewind":
            watch.rewind()
        case "seed":
            watch.start(replace(recipe, seed=_seed(values["seed"])))
        case "settings":
            watch.start(recipe.with_settings(_settings(watch, values)))
            if "calibration" in watch.jobs and not recipe.fitted:
                warn("The calibration was of other settings, so it is dropped.")
            watch.stop("calibration")
        case "act":
            with in_form_terms(form := values["form"]):
                watch.act(action_from(form, values["values"], watch.simulation.config, watch.simulation.date))
        case "undo":
            watch.undo(values["number"])
        case "compare":
            watch.start(recipe.comparing(int(values["place"])))
        case "files":
            uploads = [Upload(name, bytes(data)) for name, data in zip(values["names"], buffers, strict=True)]
            if not (stream := stream_in(uploads)):
                return {"kinds": [likely_kind(upload) for upload in uploads]}
            watch.open(stream)
        case "input" | "remove" | "dates":
            _change_stream(watch, verb, values, buffers)
        case "maps" | "replicates" | "calibration":
            _launch(watch, verb, values)
        case "stop":
            watch.stop(values["job"])
        case "apply" if fit := watch.result("calibration"):
            settings, fitted = {**recipe.settings, **fit.settings}, {**recipe.fitted, **fit.sources}
            watch.start(replace(recipe, settings=settings, fitted=fitted))
        case _:
            raise InputError(f"The page asked for {verb!r}, which this Thalweg cannot do now. Reload it.")
    return {}


def _change_stream(watch: Watch, verb: str, values: Values, buffers: Sequence[Any]) -> None:
    stream, before = watch.recipe.stream, watch.simulation.config.run
    if dated := verb == "dates" or "first" in values:
        stream = replace(stream, dates=_dates(values) if values else None)
    if verb != "dates":
        inputs = {kind: one for kind, one in stream.inputs.items() if kind != values["kind"]}
        if verb == "input":
            upload = Upload(values["name"], b"".join(buffers))
            inputs[values["kind"]] = data_input(values["kind"], upload, values["options"])
        stream = replace(stream, inputs=inputs)
    try:
        recipe = watch.recipe.on(stream)
    except InputError:
        if verb == "remove" and not stream.dates:
            raise InputError(
                "Another of your files needs the dates of this one. Remove that first."
            ) from None
        if dated or not stream.dates:
            raise
        recipe = watch.recipe.on(
            replace(stream, dates=None)
        )  # dates that were typed for other files give way
    watch.start(recipe)
    run = watch.simulation.config.run
    if verb != "dates" and (run.start, run.end) != (before.start, before.end):
        warn(f"The run is now from {run.start} to {run.end}.")


def _launch(watch: Watch, name: str, values: Values) -> None:
    recipe, scenario = watch.recipe, watch.simulation.config
    checkpoint, host = recipe.stream.checkpoint, replace(watch.host, opening=None, checkpoint=None)
    if name == "maps":
        first, last = map(watch.day_of, _dates(values))
        if not watch.run.first_day <= first <= last < scenario.run.days:
            began = scenario.run.start + dt.timedelta(watch.run.first_day)
            raise InputError(f"Choose a period within the run, from {began} to {scenario.run.end}.")
        survey = partial(history.survey, scenario, recipe.seed, checkpoint, first, last + 1)
        watch.launch(name, survey, recipe, apart=False)
        watch.jobs[name].wait(0.2)  # most take less, and so never show a progress bar
        return
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given when it was first loaded
        baseline = recipe.baseline()
    if name == "calibration":
        watch.launch(name, partial(experiments.fit, baseline, host), recipe.stream, apart=True)
    elif not recipe.has_option or values["count"] not in experiments.REPLICATES:
        raise InputError("Add an action first, so that there is something to compare.")
    else:
        work = partial(experiments.replicate, baseline, scenario, checkpoint, values["count"], host)
        watch.launch(name, work, recipe, apart=True)


def _dates(values: Values) -> tuple[dt.date, dt.date]:
    try:
        first, last = (dt.date.fromisoformat(values[end]) for end in ("first", "last"))
    except (TypeError, ValueError):
        raise InputError("Give both dates in full.") from None
    if last < first:
        raise InputError(f"The last day, {last}, is before the first, {first}.")
    return first, last


def _seed(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 30 and int(text) < 2**63):
        raise InputError("The seed should be a whole number, from 0 up to 2^63.")
    return int(text)


def _settings(watch: Watch, values: Values) -> Mapping[str, float]:
    """Only sliders can be set, so that the page cannot have a file on this computer read."""
    known = {slider["key"] for slider in sliders(watch.recipe.stream.scenario, watch.simulation.config)}
    for key, value in values.items():
        if key not in known and key not in watch.recipe.settings:
            raise InputError(f"{key} has no slider. Set it in a scenario file.")
        if not isinstance(value, int | float):
            raise InputError(f"{key} should be a number.")
    return values
