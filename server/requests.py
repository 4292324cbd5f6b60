"""What the page may ask of its tab's stream. Each answer is a frame, a file or a refusal in words."""

import logging
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from foodweb.errors import InputError, InputWarning
from server.actions import action_from
from server.downloads import results_archive, scenario_file
from server.inspection import inspection
from server.outline import outline
from server.sliders import sliders
from server.watch import Watch
from statistical_tools.readers import Upload

Answer = tuple[dict[str, Any], list[bytes]]

_FILES = {"scenario": scenario_file, "results": results_archive}
CATCHING = threading.Lock()
"""Catching warnings changes the whole process, and each tab has a thread."""


def answer(
    watch_of_tab: Callable[[], Watch], verb: str, values: Mapping[str, Any], buffers: Sequence[Any] = ()
) -> Answer:
    """The reply to a request, and the packed arrays that the reply lists by name and type."""
    try:
        watch, notes = watch_of_tab(), []
        if verb == "download":
            return _packed({}, {"file": np.frombuffer(_FILES[values["what"]](watch.simulation), "u1")})
        if verb == "advance":
            watch.advance(values["days"])
        else:
            with CATCHING, warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", InputWarning)
                _change(watch, verb, values, buffers)
            notes = list(
                dict.fromkeys(str(one.message) for one in caught if issubclass(one.category, InputWarning))
            )
        whole = {} if watch.painter.records_sent else {"outline": outline(watch)}
        facts, arrays = watch.painter.frame(watch.simulation)
        marks = [mark._asdict() for mark in watch.marks]
        return _packed(
            facts | whole | {"marks": marks, "notes": notes, "selected": inspection(watch)}, arrays
        )
    except InputError as error:
        return {"error": str(error)}, []
    except Exception:  # the page waits for an answer, so it must get one
        logging.getLogger(__name__).exception("The request %r failed", verb)
        return {"error": "Something went wrong inside Thalweg. The terminal has the details."}, []


def _change(watch: Watch, verb: str, values: Mapping[str, Any], buffers: Sequence[Any]) -> None:
    match verb:
        case "open":
            watch.painter.resend()
        case "choose":
            watch.choose(values["choice"])
        case "reset":
            watch.reset()
        case "rewind":
            watch.rewind()
        case "seed":
            watch.set_seed(_seed(values["seed"]))
        case "settings":
            watch.set_parameters(_settings(watch, values))
        case "flow":
            watch.use_flow(Upload(values["name"], b"".join(buffers)), values["unit"] or None)
        case "act":
            simulation = watch.simulation
            watch.act(action_from(values["form"], values["values"], simulation.config, simulation.date))
        case "undo":
            watch.undo(values["number"])
        case "layer":
            watch.painter.show(watch.simulation, values["layer"])
        case "select":
            watch.select(values)
        case _:
            raise InputError(f"The page asked for {verb!r}, which this Thalweg does not know. Reload it.")


def _seed(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 30 and int(text) < 2**63):
        raise InputError("The seed should be a whole number, from 0 up to 2^63.")
    return int(text)


def _settings(watch: Watch, values: Mapping[str, Any]) -> Mapping[str, float]:
    """Only sliders can be set, so that the page cannot have a file on this computer read."""
    known = {slider["key"] for slider in sliders(watch.recipe.base, watch.simulation.config)}
    for key, value in values.items():
        if key not in known and key not in watch.recipe.settings:
            raise InputError(f"{key} has no slider. Set it in a scenario file.")
        if not isinstance(value, int | float):
            raise InputError(f"{key} should be a number.")
    return values


def _packed(reply: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> Answer:
    kinds = [(name, array.dtype.name) for name, array in arrays.items()]
    return reply | {"arrays": kinds}, [array.tobytes() for array in arrays.values()]
