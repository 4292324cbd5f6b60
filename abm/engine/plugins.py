"""A scenario's plugin in a run: its arrays, the first values of its fields, and its rates' addresses."""

import datetime as dt
import inspect
from copy import deepcopy
from typing import Any

import numpy as np

from abm.config.fields import Field
from abm.engine.rate_compiler import RAISED, compiled_rate
from abm.plugins.catalogue import RATES
from abm.plugins.declaring import Rate
from abm.scenario.schema import Scenario
from abm.state.causes import cause_numbers
from abm.state.fields import Patches, declared, field_view
from abm.state.world import USER_RATE, Plugged, World
from foodweb.errors import InputError, suggestion, warn

_BUILT_IN_LAYERS = {name: field for name, field in declared(Patches).items() if field.shown}


def own_fields(scenario: Scenario) -> dict[str, Field]:
    """The plugin's patch fields, in the order of `w.plugin.fields`."""
    return {one.name: one.declared for one in scenario.code.fields} if scenario.code else {}


def layers(scenario: Scenario) -> dict[str, Field]:
    """The patch fields that users see. A plugin's hides a built-in one of its name."""
    return _BUILT_IN_LAYERS | own_fields(scenario)


def layer_array(w: World, scenario: Scenario, name: str) -> np.ndarray:
    """One of those, as an `(x, y)` view."""
    own = list(own_fields(scenario))
    flat = w.plugin.fields[own.index(name)] if name in own else getattr(w.patches, name)
    return field_view(flat, w.patches.length, w.patches.width)


def plugged(scenario: Scenario, size: int) -> Plugged:
    """The plugin's arrays, which are empty without one."""
    rates = np.zeros(len(scenario.code.rates) if scenario.code else 0, USER_RATE)
    values = np.array(list((scenario.rates or {}).values()), float)
    return Plugged(rates, values, np.zeros((len(own_fields(scenario)), size)), np.zeros(1))


def compile_rates(w: World, kind: Any, scenario: Scenario) -> None:
    """Fill in `w.plugin.rates`, for a world of this Numba type. Refuse to run without a plugin that is recorded."""
    if scenario.plugin and not scenario.code:
        raise InputError(
            f"This was made with the plugin {scenario.plugin.name}, which runs only when you name it. Add --plugin "
            "FILE.py, or --set plugin=false for the built-in rates. In Python, give plugin= or rates=."
        )
    for row, rate in zip(w.plugin.rates, scenario.code.rates if scenario.code else (), strict=True):
        row["slot"] = RATES[rate.name].slot
        row["address"], row["by_fish"] = compiled_rate(rate, w, kind, tuple(layers(scenario)), scenario.code)
        row["cause"] = cause_numbers(scenario)[rate.cause][0] if rate.cause else 0
        row["species"] = -1 if rate.species is None else _species_bit(rate, scenario)


def _species_bit(rate: Rate, scenario: Scenario) -> int:
    populations = scenario.populations()
    if (label := scenario.label_of(str(rate.species), populations)) in populations:
        return 1 << list(populations).index(str(label))
    message = f"The rate {rate} is for {rate.species!r}, which is not among the reach's cohorts, so it does nothing."
    hint = f" {suggestion(str(rate.species), populations)}" if populations else ""
    warn(message + hint)
    return 0


def fault_message(w: World, scenario: Scenario) -> str:
    """What the rate that stopped the run did."""
    number = int(w.plugin.rates["fault"].argmax())
    rate, row = (scenario.code.rates if scenario.code else ())[number], w.plugin.rates[number]
    date = scenario.run.start + dt.timedelta(int(w.clock["day"][0]))
    if row["fault"] == RAISED:
        return (
            f"The rate {rate} raised an error on {date}, or returned nothing. Check its indices and branches."
        )
    return (
        f"The rate {rate} gave {row['gave']:g} on {date}. It should be from 0 to {RATES[rate.name].most:g}."
    )


def lay_fields(w: World, scenario: Scenario) -> None:
    """Give each of the plugin's fields its first values. Its generator is the same in every replicate."""
    x, y = np.indices((w.patches.length, w.patches.width))
    for number, one in enumerate(scenario.code.fields if scenario.code else ()):
        known: dict[str, Any] = {name: layer_array(w, scenario, name).copy() for name in layers(scenario)}
        known |= {"x": x, "y": y, "rng": np.random.default_rng([scenario.channel.bed_seed, number])}
        names = list(inspect.signature(one.function).parameters)
        for name in (name for name in names if name not in known):
            raise InputError(f"The patch field {one.name} cannot read {name!r}. {suggestion(name, known)}")
        values, inputs = layer_array(w, scenario, one.name), {name: known[name] for name in names}
        try:
            values[:] = np.asarray(one.function(**deepcopy(inputs)), float)
            again = np.asarray(one.function(**inputs), float)
        except Exception as error:
            raise InputError(f"The patch field {one.name} failed: {type(error).__name__}: {error}") from error
        if not ((values >= 0) & (values <= one.declared.most)).all():
            raise InputError(
                f"The patch field {one.name} should be from 0 to {one.declared.most:g} in every patch."
            )
        if (values != again).any():
            warn(
                f"The patch field {one.name} draws random numbers that no seed fixes, so this run cannot be repeated. "
                "Give the function an argument named rng, and draw from that."
            )
