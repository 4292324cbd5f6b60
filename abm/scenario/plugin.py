"""A scenario's record of its plugin, and the values of the plugin's parameters. The record holds no code."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from abm.plugins.loading import MOST_CAUSES, Plugin, without_helpers
from foodweb.core.parameters import Section, setting
from foodweb.errors import InputError, suggestion, warn


class PluginRecord(Section):
    """The plugin that the scenario was run with. It runs only when you name it again, with --plugin."""

    name: str = setting(..., "Its file, or the functions that were given as rates")
    digest: str = setting(..., "A digest of its code, helper files and constants")
    replaces: list[str] = setting([], "Its rates, patch fields and agent classes")
    parameters: list[str] = setting([], "Its parameters, whose values are under [rates]")
    causes: list[Annotated[str, Field(pattern=r"^\w+$")]] = setting(
        [], "Its causes of death, in the order of their numbers", max_length=MOST_CAUSES
    )


def record_of(plugin: Plugin, earlier: PluginRecord | None) -> PluginRecord:
    """The record of a plugin. It keeps an earlier one's causes, under which a checkpoint has counted deaths."""
    if earlier and earlier.digest not in (plugin.digest, without_helpers(plugin.digest)):
        warn(
            f"The scenario was made with the plugin {earlier.name} ({earlier.digest}), and now runs with "
            f"{plugin.name} ({plugin.digest}). Its code, its helper files, its constants or Python's version differ."
        )
    causes = dict.fromkeys(
        [*(earlier.causes if earlier else ()), *(one.cause for one in plugin.rates if one.cause)]
    )
    if len(causes) > MOST_CAUSES:
        raise InputError(f"A plugin can add at most {MOST_CAUSES} causes of death, not {len(causes)}.")
    replaces = [one.name for one in plugin.rates] + [one.name for one in plugin.fields]
    replaces += [kind.__name__ for kind in plugin.classes.values()] + ["setup"] * bool(plugin.setup)
    return PluginRecord(
        name=plugin.name, digest=plugin.digest, replaces=replaces, parameters=list(plugin.parameters),
        causes=list(causes),
    )  # fmt: skip


def parameter_values(
    plugin: Plugin, given: Mapping[str, float], earlier: PluginRecord | None
) -> dict[str, float]:
    """A value within its bounds for each of the plugin's parameters: the one given, or else its default."""
    for name in given.keys() - plugin.parameters.keys() - set(earlier.parameters if earlier else ()):
        known = [f"rates.{key}" for key in plugin.parameters]
        hint = suggestion(f"rates.{name}", known) if known else f"{plugin.name} declares no parameter."
        raise InputError(f"unknown key 'rates.{name}'. {hint}")
    values = {name: given.get(name, declared.default) for name, declared in plugin.parameters.items()}
    for name, declared in plugin.parameters.items():
        low, high = declared.bounds or (0, 0)
        if not low <= values[name] <= high:
            raise InputError(f"rates.{name} = {values[name]:g}: should be between {low:g} and {high:g}.")
    return values
