"""What the page can do to a running stream, as forms and as the scenario actions that they make."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from abm.scenario.actions import Carcasses, FlowChange, Stock
from abm.scenario.schema import SCULPIN, Scenario
from foodweb.errors import InputError
from server.limits import check_fish


class Field(NamedTuple):
    name: str
    label: str
    value: float | str
    bounds: tuple[float, float] | None = None


class Form(NamedTuple):
    title: str
    button: str
    fields: tuple[Field, ...]


def _days(value: int) -> Field:
    return Field("days", "Days", value, (1, 3650))


FORMS = {
    "flood": Form("Flood", "Flood", (Field("times", "Times the flow", 8, (1, 1000)), _days(5))),
    "drought": Form("Drought", "Dry", (Field("percent", "% of the flow left", 10, (0, 100)), _days(60))),
    "stock": Form(
        "Stock fish",
        "Stock",
        (
            Field("species", "Species", "rainbow trout"),
            Field("count", "Fish", 20, (1, 100_000)),
            Field("length_mm", "mm", 180, (5, 2000)),
        ),
    ),
    "carcasses": Form("Salmon carcasses", "Add", (Field("count", "Carcasses in the reach", 5, (1, 10_000)),)),
}


def forms(scenario: Scenario) -> list[dict[str, Any]]:
    """The forms for the page; `refusal` says why one cannot be used in this scenario."""
    needs_web = "" if scenario.prey.model == "foodweb" else "This scenario has no food web to feed."
    return [
        form._asdict()
        | {"name": name, "fields": [field._asdict() for field in form.fields]}
        | {"refusal": needs_web if name == "carcasses" else ""}
        for name, form in FORMS.items()
    ]


def action_from(name: str, values: Mapping[str, Any], scenario: Scenario, today: dt.date) -> dict[str, Any]:
    """The action that a filled form asks for."""
    for field in FORMS[name].fields:
        value = values.get(field.name)
        if field.bounds and not (
            isinstance(value, int | float) and field.bounds[0] <= value <= field.bounds[1]
        ):
            low, high = field.bounds
            raise InputError(f'{FORMS[name].title}: "{field.label}" should be from {low:,} to {high:,}.')
    if name == "stock":
        if scenario.label_of(str(values["species"]), {}) == SCULPIN:
            check_fish(values["count"])
        return {"kind": "stock"} | {field.name: values[field.name] for field in FORMS[name].fields}
    if name == "carcasses":
        return {"kind": "carcasses", "count_per_km": 1000 * values["count"] / scenario.reach.length_m}
    multiply = values["times"] if name == "flood" else values["percent"] / 100
    return {"kind": "flow", "multiply": multiply, "until": today + dt.timedelta(round(values["days"]) - 1)}


def described(action: Any, scenario: Scenario) -> str:
    """An action in a few words."""
    if isinstance(action, FlowChange) and action.multiply != 1:
        size = (
            f"Flood, {action.multiply:g} ×"
            if action.multiply > 1
            else f"Drought, {100 * action.multiply:g}% of"
        )
        return f"{size} the flow" + (
            f" for {(action.until - action.date).days + 1} days" if action.until else ""
        )
    if isinstance(action, Stock) and action.count:
        return f"Stocked {action.count:g} {action.species} of {action.length_mm:g} mm"
    if isinstance(action, Carcasses):
        return f"Added {action.count_per_km * scenario.reach.length_m / 1000:.3g} carcasses"
    return str(action.kind).replace("_", " ").capitalize()
