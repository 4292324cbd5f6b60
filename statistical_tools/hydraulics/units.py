"""Decide the units of depth, velocity and coordinates, from what a source states and what the user gives."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from foodweb.errors import InputError
from statistical_tools.readers.units import FOOT_M
from statistical_tools.readers.words import snake

SYSTEMS = {"metres": 1.0, "feet": FOOT_M}
DEPTH, VELOCITY, MAP = "depths", "velocities", "coordinates"
_PER_SECOND = "(?:_?(?:per_|p)?s(?:ec(?:ond)?)?(?:_?1)?)?"
_LENGTHS = {
    1.0: "m|met(?:er|re)s?",
    FOOT_M: "(?:us_?)?(?:ft|feet|foot)(?:_?us)?|fps",
    0.01: "cm|centimet(?:er|re)s?",
    0.001: "mm|millimet(?:er|re)s?",
    0.0254: "in$|inch(?:es)?",
}
UNIT_WORDS = "|".join(f"(?:{pattern}){_PER_SECOND}" for pattern in _LENGTHS.values())


class Given(NamedTuple):
    """The options `--units`, `--map-units` and `--crs`."""

    units: str | None = None
    map_units: str | None = None
    crs: str | None = None


class Units(NamedTuple):
    """The size in metres of each of a source's units."""

    depth: float
    velocity: float
    map: float
    inferred: tuple[str, ...]  # what states no unit, and is read in `system` if continuity confirms that
    system: str


def system_named(text: str | None, flag: str) -> str | None:
    if text is None:
        return None
    for system, size in SYSTEMS.items():
        if re.fullmatch(_LENGTHS[size], snake(text)):
            return system
    raise InputError(f"{flag} {text}: choose feet or metres.")


def length_within(text: str) -> float | None:
    """The size in metres of the one unit of length or speed that text mentions, as in `Depth (ft)` or `vel_ms`."""
    name = snake(re.sub(r"(?i)\b(m|ft)\^?[3³]\S*|cubic \w+", "", text))
    found = [
        size for size, unit in _LENGTHS.items() if re.search(rf"(?:^|_)(?:{unit}){_PER_SECOND}(?:_|$)", name)
    ]
    return found[0] if len(found) == 1 else None


def in_comments(lines: Iterable[str], subject: str) -> float | None:
    """The unit that comments give for a subject, as in `Depths in feet`, or else for all, as in `Units: feet`."""
    clauses = [clause for line in lines for clause in re.split(r"[;,.]\s|\t", line)]
    plain = [
        clause for clause in clauses if not re.search(r"(?i)\d\s*(m|ft|cm|feet|met\w+)\b|convert", clause)
    ]
    for pattern in (subject, r"^\W*(all )?(length )?units?\b"):
        found = {length_within(clause) for clause in plain if re.search(pattern, clause, re.I)} - {None}
        if len(found) == 1:
            return found.pop()
    return None


def _system_of(size_m: float) -> str:
    return "feet" if abs(size_m / FOOT_M - 1) < 1e-3 or size_m == 0.0254 else "metres"


def choose_units(name: str, stated: dict[str, float | None], given: Given) -> Units:
    """Units for `DEPTH`, `VELOCITY` and `MAP`. An unstated one follows the others, and is marked as inferred."""
    for flag, system, about in (
        ("--units", given.units, (DEPTH, VELOCITY)),
        ("--map-units", given.map_units, (MAP,)),
    ):
        own = {_system_of(size) if (size := stated[what]) else system for what in about}
        if system and system not in own and (stated[MAP] or given.map_units):
            raise InputError(
                f"{name} gives its {' and '.join(about)} in {own.pop()}, and {flag} cannot overrule that. Leave it out."
            )
    told = {DEPTH: given.units, VELOCITY: given.units, MAP: given.map_units or given.units}
    sizes = {what: stated[what] or SYSTEMS.get(told[what] or "") for what in told}
    known = [size for size in sizes.values() if size]
    if not known:
        raise InputError(
            f"{name} does not say whether its depths, velocities and coordinates are in feet or metres. Add "
            "--units feet or --units metres, and --map-units if the coordinates differ."
        )
    system = _system_of(known[0])
    depth, velocity, on_map = (size or SYSTEMS[system] for size in sizes.values())
    return Units(depth, velocity, on_map, tuple(what for what in sizes if not sizes[what]), system)
