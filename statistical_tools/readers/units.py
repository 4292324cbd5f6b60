"""Units of flow, temperature, length and weight, as headers and users spell them."""

import re

from statistical_tools.readers.words import snake

CUBIC_FOOT_M3 = 0.3048**3
_PER_SECOND = r"_?(?:per_|p)?s(?:ec|econd)?(?:_?1)?"
_PER_DAY = r"(?:_?(?:per_)?d(?:ay)?(?:_?1)?)"
_DEGREES = r"(?:a_|o|deg(?:rees?)?_?)?"  # a_ is what remains of a degree sign saved in the wrong encoding

FLOW = {
    "m3/s": rf"(?:m_?3|cubic_met(?:er|re)s){_PER_SECOND}|cms|cumecs?",
    "cfs": rf"(?:ft_?3|cu_ft|cubic_f(?:ee|oo)t){_PER_SECOND}|cfs|cusecs?",
    "L/s": rf"(?:l|lit(?:er|re)s?){_PER_SECOND}",
    "mm/day": rf"mm{_PER_DAY}?",
}
TEMPERATURE = {"°C": rf"{_DEGREES}(?:c|celsius|centigrade)", "°F": rf"{_DEGREES}(?:f|fahrenheit)"}
LENGTH = {"mm": "mm|millimet(?:er|re)s?", "cm": "cm|centimet(?:er|re)s?", "m": "m", "in": "in|inch(?:es)?"}
WEIGHT = {"g": "g|gm|gr|grams?", "kg": "kg|kilograms?", "mg": "mg", "oz": "oz|ounces?", "lb": "lbs?|pounds?"}
_OTHERS = {"m2": "m_?2|sq_m", "ft2": "ft_?2|sq_ft", "km2": "km_?2", "%": "pct"}

# What one of each unit is in m³/s, mm or g.
FACTORS = {"m3/s": 1.0, "cfs": CUBIC_FOOT_M3, "L/s": 1e-3}
FACTORS |= {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
FACTORS |= {"g": 1.0, "kg": 1000.0, "mg": 1e-3, "oz": 28.349523125, "lb": 453.59237}

# A multiplier, or a divisor after the unit, makes it another unit: 1000 cfs, L/s/km2, mm/h.
_SCALED = re.compile(r"(?:^|_)(?:x?10+|10_?[36]|thousands?(?:_of)?)_$")
_DIVIDED = re.compile(r"_(?:per_)?(?:km_?2|sq|mi_?2|ha|h|hr|hour|min|s|month|mo|yr|year|x_?10+)(?:_|$)")


def unit_named(text: str, units: dict[str, str]) -> str | None:
    """The unit that the whole text spells."""
    return next((unit for unit, pattern in units.items() if re.fullmatch(pattern, snake(text))), None)


def unit_within(header: str, units: dict[str, str]) -> str | None:
    """The one unit that a header mentions, as in `Temp, °F (LGR S/N: 1)` or `flow_cfs`."""
    name = snake(re.sub(r"\(LGR.*|\bin (?=\w)", "", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", header)))
    found = [
        unit
        for unit, pattern in units.items()
        if (match := re.search(rf"(?:^|(?<=_))(?:{pattern})(?=_|$)", name))
        and not _SCALED.search(name[: match.start()])
        and not _DIVIDED.match(name[match.end() :])
    ]
    return found[0] if len(found) == 1 else None


def is_unit(cell: str) -> bool:
    """Whether a cell is nothing but a unit, as in a row of units under a header."""
    return any(unit_named(cell, units) for units in (FLOW, TEMPERATURE, LENGTH, WEIGHT, _OTHERS))
