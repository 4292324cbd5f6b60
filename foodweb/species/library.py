"""Building a library species from its tables, each value with a grade and a source.

`growth.csv` is the WHAT IF report's growth table; `genera.csv` gives each genus a family, a guild and a
stand-in species; `guilds.csv` and `species.csv` hold assumed habits and sizes for small streams.
"""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

Row = dict[str, str]


class Graded(NamedTuple):
    value: Any
    grade: str
    source: str


_TABLE = "WHAT IF report, Table A.2"
_SURVEYED_SHAPES = ("trout", "dace", "sculpin")
_OXYGEN_KEYS = ("oxygen_coefficient", "oxygen_exponent", "oxygen_temp_coefficient")
_OXYGEN = {
    "salmonid": ((0.00264, 0.217, 0.06818), "Stewart & Ibarra 1991"),
    "sculpin": ((0.0021, 0.124, 0.0616), "Moss 2001"),
    "minnow": ((0.00165, 0.285, 0.105), "Petersen & Ward 1999"),
}
_COWEETA_SCULPIN = {
    "yearling_weight_g": 0.32,
    "growth_coefficient": 0.0074,
    "growth_exponent": 1.27,
    "max_age_years": 7,
}
_MATURE_SHARE = 0.85  # of a well-fed fish's length at the age of maturity, so that lean years still spawn


@cache
def rows(name: str) -> list[Row]:
    text = files("foodweb.species").joinpath("data", f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def genera() -> dict[str, Row]:
    return {genus: row for row in rows("genera") for genus in row["genera"].split()}


@cache
def listed() -> dict[str, Row]:
    """The rows of `species.csv`, by current scientific name."""
    return {row["scientific_names"].split("|")[0]: row for row in rows("species")}


@cache
def graded_values(scientific_name: str) -> dict[str, Graded]:
    """Every value that differs by species, for a listed species or any other in a known genus."""
    genus = genera()[scientific_name.split()[0]]
    guild = dict(next(row for row in rows("guilds") if row["guild"] == genus["guild"]))
    label, oxygen, maturity_age = guild.pop("guild"), guild.pop("oxygen"), int(guild.pop("maturity_age"))
    values = {
        key: Graded(_parsed(text), "assumed", f"Typical of the {label} guild") for key, text in guild.items()
    }
    if label in _SURVEYED_SHAPES:
        source = f"Pennsylvania surveys of {label}"
        values["condition_factor"] = values["condition_factor"]._replace(grade="derived", source=source)
    numbers, paper = _OXYGEN[oxygen]
    for key, number in zip(_OXYGEN_KEYS, numbers, strict=True):
        values[key] = Graded(number, "borrowed", f"{paper}, as listed in Fish Bioenergetics 4")

    donor = scientific_name if _published_growth(scientific_name) else genus["stand_in"]
    own = listed().get(scientific_name, {})
    congener = donor if genera()[donor.split()[0]] is genus and donor.endswith(" spp") else ""
    for name in (congener, scientific_name):
        for change in listed().get(name, {}).get("changes", "").split():
            key, text = change.split("=")
            values[key] = Graded(_parsed(text), "assumed", f"Typical of {name}")

    growth = _published_growth(donor)
    sizes = own if own.get("final_mm") else listed()[donor]
    if donor != scientific_name:
        chooser = "Table 5.2's" if genus["table_5_2"] else "Thalweg's"
        note = f"for {donor}, {chooser} stand-in"
        growth = {key: Graded(v.value, "borrowed", f"{v.source}, {note}") for key, v in growth.items()}
    values = growth | values
    if sizes["final_mm"]:
        if values["growth_exponent"].value < 0.25:
            source = "In place of the table's, under which growth in length would speed up with age"
            values["growth_exponent"] = Graded(0.6, "assumed", source)
        values |= _stream_growth(sizes, values["growth_exponent"].value, values["condition_factor"].value)
    values.setdefault("maturity_length_mm", _maturity(values, maturity_age))
    return values


def _parsed(text: str) -> Any:
    return text == "true" if text in ("true", "false") else float(text)


def _published_growth(scientific_name: str) -> dict[str, Graded]:
    if scientific_name == "Cottus spp":
        source = "Coweeta sculpin of 0.32, 4.7 and 11 g at ages 1, 3 and 7"
        return {key: Graded(value, "derived", source) for key, value in _COWEETA_SCULPIN.items()}
    names = listed().get(scientific_name, {}).get("scientific_names", "").split("|")
    for row in rows("growth"):
        if row["species"] in names:
            return {
                "yearling_weight_g": Graded(float(row["first_year_g"]), "published", _TABLE),
                "growth_coefficient": Graded(float(row["alpha"]), "published", _TABLE),
                "growth_exponent": Graded(float(row["derived_exponent"]), "derived", f"Weights in {_TABLE}"),
                "max_age_years": Graded(int(row["cohorts"]), "published", _TABLE),
            }
    return {}


def _stream_growth(sizes: Row, exponent: float, condition: float) -> dict[str, Graded]:
    """The growth that carries a fish between two lengths typical of small streams."""
    first, last = (condition * float(sizes[key]) ** 3 / 1e5 for key in ("yearling_mm", "final_mm"))
    years = int(sizes["max_age_years"])
    coefficient = (last**exponent - first**exponent) / (exponent * 365 * (years - 1))
    source = (
        f"{sizes['scientific_names'].split('|')[0]} in small streams: "
        f"{sizes['yearling_mm']} mm at age 1, {sizes['final_mm']} mm at age {years}"
    )
    return {
        "yearling_weight_g": Graded(float(f"{first:.3g}"), "assumed", source),
        "growth_coefficient": Graded(float(f"{coefficient:.3g}"), "assumed", source),
        "max_age_years": Graded(years, "assumed", source),
    }


def _maturity(values: dict[str, Graded], age: int) -> Graded:
    exponent, first = values["growth_exponent"].value, values["yearling_weight_g"].value
    age = min(age, values["max_age_years"].value - 1)
    gain = values["growth_coefficient"].value * exponent * 365 * (age - 1)
    length = math.cbrt(1e5 * (first**exponent + gain) ** (1 / exponent) / values["condition_factor"].value)
    source = f"{_MATURE_SHARE:.0%} of its length at age {age}"
    return Graded(float(round(_MATURE_SHARE * length)), "assumed", source)
