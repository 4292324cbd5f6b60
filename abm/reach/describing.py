"""A site for people to read: as a complete site file, where its inputs come from, and its caveats."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from abm.reach.loading import built_in_site
from abm.reach.runs import last_year
from abm.reach.site import FORMAT, Site
from foodweb.core.curves import Curve
from foodweb.core.parameters import Section, declarations

ASSUMED, PUBLISHED, OWN = "assumed for the Twisp River", "as published for the Twisp River", "this site's own"
SETTLED_SHARE = 0.05  # a year's net gain or loss, over the mean stock
_ASSUMED_KEYS = ("water.water_temp_c", "water.air_temp_c", "water.turbidity_ntu")
_INPUTS = ("water.", "main.", "side.", "salmon.spawners", "riparian.cover", "riparian.leaf_fall_g_m2")


def input_origins(site: Site) -> pd.DataFrame:
    """`key`, `meaning`, `value` and `origin` of the first reach's inputs, by comparison with the Twisp's."""
    twisp = {found.key: found.value for found in declarations(built_in_site())}
    rows = []
    for found in declarations(site):
        if found.key.startswith(_INPUTS) and found.value and found.value is not True:
            shipped = ASSUMED if found.key in _ASSUMED_KEYS else PUBLISHED
            origin = shipped if found.value == twisp[found.key] else OWN
            values = found.value.y if isinstance(found.value, Curve) else [found.value]
            shown = " to ".join(dict.fromkeys(f"{value:.4g}" for value in (min(values), max(values))))
            rows.append((found.key, found.meaning, shown, origin))
    return pd.DataFrame(rows, columns=["key", "meaning", "value", "origin"])


def input_caveat(site: Site) -> str:
    """Which inputs were not measured at this site, or nothing if all are its own."""
    origins = input_origins(site)
    assumed, published = (
        ", ".join(origins["key"][origins["origin"] == kind]) for kind in (ASSUMED, PUBLISHED)
    )
    sentences = [f"Assumed for the Twisp River, not measured: {assumed}."] if assumed else []
    if published and site.name != built_in_site().name:
        sentences.append(f"The same as the Twisp River's: {published}.")
    return " ".join(sentences)


def settling_caveat(site: Site) -> str:
    """Whether the untreated fish are still changing in the year that is reported, or nothing."""
    year = last_year(site)
    gain = (year["fish_assimilated_g_m"] - year["fish_respired_g_m"] - year["fish_died_g_m"]).sum()
    if abs(gain) <= SETTLED_SHARE * year["fish_g_m"].mean():
        return ""
    if gain < 0:
        return f"The fish are still declining in year {site.years}: this site may not support them at all."
    return f"The fish are still increasing in year {site.years}, so their capacity is higher. Raise `years`."


def site_text(site: Site) -> str:
    """A commented site file that needs no other file and loads as the same site."""
    origins = input_origins(site)
    remarks = [f"# {key} is {ASSUMED}, not measured." for key in origins["key"][origins["origin"] == ASSUMED]]
    return "\n".join([*remarks, f"format = {FORMAT}", *_lines(site, ())]) + "\n"


def _lines(table: Section | Mapping[str, Any], place: tuple[str, ...]) -> Iterator[str]:
    absent: tuple[Any, ...] = (None, {}) if isinstance(table, Section) else ()
    items = {key: value for key, value in dict(table).items() if value not in absent}
    inner = {key: value for key, value in items.items() if isinstance(value, Section | Mapping)}
    notes = {found.key: found for found in declarations(table)} if isinstance(table, Section) else {}
    if place and len(inner) < max(len(items), 1):
        yield from ("", f"[{'.'.join(map(_key, place))}]")
    for key, value in items.items():
        if key in notes and key not in inner:
            note = notes[key]
            grade = "given" if note.grade and note.value != note.default else note.grade
            detail = ", ".join(filter(None, (note.unit, grade)))
            yield f"# {note.meaning}" + (f" ({detail})" if detail else "")
        if key not in inner:
            yield f"{_key(key)} = {_value(value)}"
    for key, value in inner.items():
        yield from _lines(value, (*place, key))


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Curve):
        value = value.y[0] if value.x == (1.0,) else list(zip(value.x, value.y, strict=True))
    if not isinstance(value, list | tuple):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    points = " ".join(f"[{str(x).removesuffix('.0')},{y}]," for x, y in value)
    lines = textwrap.wrap(points, 90, break_on_hyphens=False)
    return (
        "[\n"
        + "".join(f"    {line.replace(', ', ',').replace(',', ', ').rstrip()}\n" for line in lines)
        + "]"
    )
