"""Units of flow, temperature, length, weight and area: how people spell them, and how large each is."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from statistical_tools.readers.words import snake

FOOT_M = 0.3048
CUBIC_FOOT_M3 = FOOT_M**3
_GALLON_M3 = 231 * 0.0254**3
_IMPERIAL_GALLON_M3 = 4.54609e-3
_DAY_S = 86_400
_LITRE = "l|lit(?:er|re|ro)s?"
_GALLON = "gal(?:lon)?s?"
_DEGREES = r"(?:a_|(?:deg(?:re+s?)?|grad(?:os)?)_?)?"  # a_ is a degree sign saved in the wrong encoding

# A flow is a volume over a time. Each has its pattern, and its size in m³ or seconds.
_VOLUMES = {
    "m3": (r"m_?3|cu_m|cbm|cubic_?met(?:er|re)s?", 1.0),
    "ft3": (r"ft_?3|cu_?ft|cubic_?f(?:ee|oo)?t", CUBIC_FOOT_M3),
    "L": (f"{_LITRE}|dm_?3", 1e-3),
    "gal": (f"(?:us_)?{_GALLON}", _GALLON_M3),
    "imperial gal": (f"(?:imp|imperial|uk)_{_GALLON}", _IMPERIAL_GALLON_M3),
}
_DAILY_VOLUMES = {
    "ML": (rf"ml|mega_?(?:{_LITRE})|million_(?:{_LITRE})|dam_?3|(?:1_?000|10_?3|thousand)_m_?3|tcm", 1e3),
    "GL": (rf"gl|giga_?(?:{_LITRE})|hm_?3|(?:10_?6|million|mio)_m_?3|mcm", 1e6),
    "Mgal": (f"m{_GALLON}|million_(?:us_)?{_GALLON}", 1e6 * _GALLON_M3),
    "acre-ft": (r"af|ac(?:re)?_?f(?:ee|oo)?t", 43_560 * CUBIC_FOOT_M3),
}
_TIMES = {
    "s": ("s|sec(?:onde?)?|seg|sek", 1),
    "min": ("min(?:ute)?", 60),
    "h": ("h|hr|hour|std", 3600),
    "d": ("d|day|j|jour|tag|dia", _DAY_S),
}
_ABBREVIATIONS = {
    "m3/s": "cms|cumecs?",
    "ft3/s": "cfs|cusecs?|second_feet",
    "ft3/min": "cfm",
    "L/min": "lpm",
    "gal/min": "gpm",
    "gal/d": "gpd",
    "Mgal/d": "mgd",
}


def _over(amount: str, time: str) -> str:
    return rf"(?:{amount})_?(?:per_?|par_|por_|pro_|p)?(?:{_TIMES[time][0]})(?:_?1)?"


def _flow_units() -> dict[str, tuple[str, float]]:
    found = {}
    for volume, (amount, cubic_metres) in (_VOLUMES | _DAILY_VOLUMES).items():
        for time in _TIMES if volume in _VOLUMES else ["d"]:
            name = f"{volume}/{time}"
            pattern = "|".join(filter(None, [_over(amount, time), _ABBREVIATIONS.get(name)]))
            found["cfs" if name == "ft3/s" else name] = (pattern, cubic_metres / _TIMES[time][1])
    found["kcfs"] = (f"kcfs|(?:1_?000|thousands?(?:_of)?)_(?:{found['cfs'][0]})", 1000 * CUBIC_FOOT_M3)
    return found


_FLOWS = _flow_units()
_PER_KM2 = "_(?:per_)?km_?2"
# Runoff is a flow for each km² drained: its pattern, and its size in m³/s per km².
RUNOFF = {
    "mm/day": (f"{_over('mm', 'd')}|mm(?!_min)", 1000 / _DAY_S),
    "mm/h": (_over("mm", "h"), 1000 / 3600),
    "in/day": (_over("in_|inch(?:es)?", "d"), 25_400 / _DAY_S),
    "L/s/km2": (f"(?:{_FLOWS['L/s'][0]}){_PER_KM2}", 1e-3),
    "m3/s/km2": (f"(?:{_FLOWS['m3/s'][0]}){_PER_KM2}", 1.0),
}
FLOW = {unit: pattern for unit, (pattern, _) in (_FLOWS | RUNOFF).items()}
_CELSIUS = rf"{_DEGREES}(?:c|celsius|centigrade)|oc"
TENTHS = "0.1 °C"
TEMPERATURE = {
    "°C": _CELSIUS,
    "°F": rf"{_DEGREES}(?:f|fahrenheit)|(?<=_)of$",
    "K": rf"{_DEGREES}(?:k|kelvin)",
    TENTHS: rf"(?:0_1|1_10|tenths?(?:_of)?(?:_a)?)_?(?:{_CELSIUS})",
}
LENGTH = {"mm": "mm|millimet(?:er|re)s?", "cm": "cm|centimet(?:er|re)s?", "m": "m", "in": "in|inch(?:es)?"}
WEIGHT = {
    "g": "g|gm|gr|gram(?:me)?s?",
    "kg": "kg|kilogram(?:me)?s?",
    "mg": "mg|milligram(?:me)?s?",
    "oz": "oz|ounces?",
    "lb": "lbs?|pounds?",
}
DISTANCE = {"m": "m|met(?:er|re)s?", "ft": "ft|feet"}
AREA = {"m2": "m_?2|sq_?m|square_?met(?:er|re)s", "ft2": "ft_?2|sq_?ft|square_?feet", "ha": "ha|hectares?"}
_OTHERS = r"km_?2|pct|percent|m?v|volts?|psi|[hk]pa|mbar|ntu|fnu|lux|ppm|ppt|mg_l|[uμm]s_cm|c?m_s|ft_s|m_?(?:asl|aod)"

# What one of each unit is in m³/s, mm, g or m².
FACTORS = {unit: size for unit, (_, size) in _FLOWS.items()}
FACTORS |= {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 1000 * FOOT_M}
FACTORS |= {"m2": 1.0, "ft2": FOOT_M**2, "ha": 1e4}
FACTORS |= {"g": 1.0, "kg": 1000.0, "mg": 1e-3, "oz": 28.349523125, "lb": 453.59237}

# A multiplier, or a divisor after the unit, makes it another unit: 100 cfs, cfs/mi2, mm/month.
_SCALED = re.compile(
    r"(?:^|_)(?:x?10+|10_?[36]|1_000|0_0*1|(?:thousand|million|tenth|hundred(?:th)?)s?(?:_of)?(?:_a)?|mega|giga|imp|"
    r"imperial|uk)_(?:deg\w*_)?$"
)
_DIVIDED = re.compile(r"_(?:per_)?(?:km_?2|sq|mi_?2|ha|h|hr|hour|s|month|mo|yr|year|x_?10+)(?:_|$)")
_AMOUNTS = "|".join(pattern for pattern, _ in (_VOLUMES | _DAILY_VOLUMES).values())
_ANY = "|".join(p for units in (FLOW, TEMPERATURE, LENGTH, WEIGHT, DISTANCE, AREA) for p in units.values())


def celsius_from(values: NDArray[np.float64], unit: str) -> NDArray[np.float64]:
    """Temperatures in °C."""
    zero, degree = {"°F": (32, 1.8), "K": (273.15, 1), TENTHS: (0, 10)}.get(unit, (0, 1))
    return (values - zero) / degree


def _plain(text: str) -> str:
    """As `snake`, with a cube restored that was saved in the wrong encoding, and a degree sign typed as `o`."""
    return snake(
        re.sub("(?<![A-Za-z])o(?=[FK](?![a-z]))", "°", re.sub("(?<=[mt])(?:Â³|[\ufffd?ł]+)(?=/)", "3", text))
    )


def unit_named(text: str, units: dict[str, str]) -> str | None:
    """The unit that the whole text spells."""
    return next((unit for unit, pattern in units.items() if re.fullmatch(pattern, _plain(text))), None)


def _spaced(header: str) -> str:
    return _plain(re.sub(r"\(LGR.*|\bin (?=\w)", "", re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", header)))


def units_within(header: str, units: dict[str, str]) -> list[str]:
    """The units that a header mentions, as in `Temp, °F (LGR S/N: 1)` or `flow_cfs`."""
    name = _spaced(header)
    return [
        unit
        for unit, pattern in units.items()
        if (match := re.search(rf"(?:^|(?<=_))(?:{pattern})(?=_|$)", name))
        and not _SCALED.search(name[: match.start()])
        and not _DIVIDED.match(name[match.end() :])
    ]


def unit_within(header: str, units: dict[str, str]) -> str | None:
    """The one unit that a header mentions."""
    found = units_within(header, units)
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=4096)
def is_unit(cell: str) -> bool:
    """Whether a cell is nothing but a unit, as in a row of units under a header."""
    return len(cell) < 40 and re.fullmatch(f"{_ANY}|{_OTHERS}", _plain(cell)) is not None


def looks_like_unit(text: str) -> bool:
    """Whether text is a unit of anything, known or not: `ft`, `100 cfs`, `m3`, `barrels per day`."""
    name = _plain(text)
    is_rate = re.search(
        r"(/|\bper )\s*(s|sec(ond)?|min(ute)?|h|hr|hour|d|day|week|month|yr|year)\b(?!/n)", text.casefold()
    )
    is_scaled = re.fullmatch(
        rf"(x_?)?(10+|0_0*1|10_\d)_(?:{_AMOUNTS}|{FLOW['cfs']}|{_CELSIUS})|.*_x_?10+", name
    )
    return is_unit(text) or (len(text) < 40 and bool(is_rate or is_scaled or re.fullmatch(_AMOUNTS, name)))


def written_unit(header: str) -> str | None:
    """What a header gives as its unit, known or not: in brackets, after a comma, or as a volume at its end."""
    header = re.sub(r"\(LGR.*", "", header)
    parts = re.findall(r"[(\[]+([^()\[\]]+)[)\]]", header) + re.findall(r"(?:,| in) +([^,()]+)", header)
    ending = re.search(r"_((?:10+_)?(?:m_?3|ft_?3|cfs|cms|gal|acre_?ft|mm)(?:_\w+)?)$", _spaced(header))
    return next(filter(looks_like_unit, map(str.strip, parts)), ending[1] if ending else None)
