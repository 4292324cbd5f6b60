"""What a planner says of a stream, in a file or in Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator, model_validator

from abm.config.layering import check_format
from abm.scenario.schema import MOST_SPECIES as MOST_IN_A_SCENARIO
from foodweb.core.parameters import merged, setting, validated
from foodweb.errors import InputError
from statistical_tools.readers import read_toml
from statistical_tools.site import Stream, shipped_model
from statistical_tools.site.community import MOST_SPECIES
from statistical_tools.site.hydro import GAUGED_KM2, province_name
from statistical_tools.site.restoration import STRENGTH_PCT, practice_name

FORMAT = 1
LARGEST_KM2, MOST_NARROWING_PCT = 5000, 50


class Description(Stream):
    """A stream, and what to simulate in it. Only `province` and `area_km2` are needed."""

    name: str = setting("", "The name shown in reports", max_length=150)
    years: int = setting(5, "Years to simulate", ge=1, le=100)
    assemblage: int | None = setting(None, "An assemblage's number, in place of the likeliest")
    species: list[str] = setting([], "The species, heaviest first, in place of the assemblage's usual ones")
    most_species: int = setting(
        MOST_SPECIES, "Most of the usual species to keep", ge=1, le=MOST_IN_A_SCENARIO
    )
    practices: list[str] = setting([], "Restoration practices, for a second scenario")
    strength_pct: float = setting(STRENGTH_PCT, "How much they change each variable", gt=0, le=100)
    extrapolate: bool = setting(False, "Accept habitat outside the models' range")

    @field_validator("province")
    @classmethod
    def _known_province(cls, text: str) -> str:
        return province_name(text)

    @field_validator("species", "practices", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("practices")
    @classmethod
    def _known_practices(cls, texts: list[str]) -> list[str]:
        return list(dict.fromkeys(map(practice_name, texts)))

    @model_validator(mode="after")
    def _all_is_used(self) -> Self:
        if self.area_km2 > LARGEST_KM2:
            raise ValueError(
                f"area_km2 can be at most {LARGEST_KM2:,}. The tools describe wadeable streams, and their "
                f"equations end at {GAUGED_KM2[1]:,.0f} km²"
            )
        if self.production_g_ha is not None and not 1e5 <= self.production_g_ha <= 1e8:
            raise ValueError("production_g_ha should be from 1e5 to 1e8; forested streams have about 8e6")
        if own := sorted(set(self.watershed) & set(Stream.model_fields)):
            raise ValueError(f"{own[0]} has a key and an option of its own; give it there, not as a variable")
        if self.strength_pct != STRENGTH_PCT and not self.practices:
            raise ValueError("a strength needs a restoration practice")
        if "channel-design" in self.practices and self.strength_pct > MOST_NARROWING_PCT:
            raise ValueError(
                f"channel-design narrows the channel, so its strength can be at most {MOST_NARROWING_PCT}%"
            )
        if self.most_species != MOST_SPECIES and self.species:
            raise ValueError("give species or most_species, not both")
        return self


def sorted_variables(values: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Named numbers as a description's `watershed`, if the assemblage model uses them, or else its `habitat`."""
    watershed = {name: value for name, value in values.items() if name in shipped_model().predictors}
    habitat = {name: value for name, value in values.items() if name not in watershed}
    return {"habitat": habitat, "watershed": watershed}


def load_description(path: str | os.PathLike[str] | None = None, /, **changes: Any) -> Description:
    """A description from a TOML file, from keywords, or from a file with some of its values changed."""
    tables: dict[str, Any] = {}
    if path is not None:
        tables = {"name": Path(path).stem} | read_toml(Path(path))
        if isinstance(tables.get("run"), Mapping) or "extends" in tables:
            raise InputError(f"{path} is a scenario, not a description of a stream. Give it to thalweg run.")
        check_format(tables.pop("format", FORMAT), str(path), FORMAT)
    return validated(Description, merged(tables, changes), "" if path is None else str(path))
