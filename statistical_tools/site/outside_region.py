"""Estimates for a stream outside the Highlands, where no regional model applies. It needs a gauge and named species."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers.words import listed
from statistical_tools.site.assemblages import community_table
from statistical_tools.site.biomass import known_species
from statistical_tools.site.climate import MONTHS, Record, with_gauge, with_logger
from statistical_tools.site.estimate import SiteEstimate, Stream, add_capacity, described_habitat
from statistical_tools.site.general_channel import GENERAL_GEOMETRY, general_channel
from statistical_tools.site.habitat import SUBSTRATE
from statistical_tools.site.hydro import POSSIBLE_KM2
from statistical_tools.site.inputs import within

USED_HABITAT = {
    "width": (0.1, 2000, "m"),
    "depth": (1, 2000, "cm"),
    "slope": (0.001, 50, "%"),
    "temp": (5, 35, "°C"),
    **dict.fromkeys(SUBSTRATE, (0, 100, "%")),
}
"""The variables that shape the simulated stream, with the values accepted. The rest serve only the habitat models."""
BALL_CREEK_MEAN_C, BALL_CREEK_AMPLITUDE_C, BALL_CREEK_PHASE = (
    10.9,
    5.7,
    4.3,
)  # Rashleigh & Grossman 2005, eq. 5
NEXT_RANKS_SHARE = 0.5
"""Each species named has this share of the biomass of the one before it; assumed."""


def _habitat(stream: Stream) -> dict[str, float]:
    habitat = described_habitat(stream)
    if unused := [name for name in (*habitat, *stream.watershed) if name not in USED_HABITAT]:
        raise InputError(
            f"Only the Highlands' models use {listed(unused)}. Elsewhere the variables are "
            f"{', '.join(USED_HABITAT)}."
        )
    return {name: within(f"The {name}", value, *USED_HABITAT[name]) for name, value in habitat.items()}


def _borrowed_year(summer_c: float | None) -> pd.DataFrame:
    """Ball Creek's water temperature, scaled to any summer mean that is known."""
    months = np.array(MONTHS)
    water = BALL_CREEK_MEAN_C + BALL_CREEK_AMPLITUDE_C * np.sin(np.pi * (months - 0.5) / 6 + BALL_CREEK_PHASE)
    source = "borrowed: the temperatures of Ball Creek, North Carolina"
    if summer_c is not None:
        water *= within("The summer water temperature", summer_c, *USED_HABITAT["temp"]) / water[6:8].mean()
        source += f", scaled to the summer mean given, {summer_c:g} °C"
    year = pd.DataFrame({"month": months, "water_temp_c": water})
    year.attrs["sources"] = {"water_temp_c": source}
    return year


def estimate_outside_region(
    stream: Stream, species: Sequence[str], gauge: Record, logger: Record | None = None
) -> SiteEstimate:
    """As `estimate_site`, but with no assemblage and no suitability."""
    area_km2 = within("The drainage area", stream.area_km2, *POSSIBLE_KM2, "km²")
    channel, habitat = general_channel(area_km2, float(gauge.monthly().mean())), _habitat(stream)
    year = _borrowed_year(habitat.get("temp") if stream.summer_temp_c is None else stream.summer_temp_c)
    year = with_gauge(with_logger(year, logger) if logger else year, channel, gauge)

    names = dict.fromkeys(known_species(name).scientific_name for name in species)
    fish = community_table({name: NEXT_RANKS_SHARE**rank for rank, name in enumerate(names)}, None)
    fish["suitability"] = np.nan
    sources = {
        "channel": f"hydro, derived: {GENERAL_GEOMETRY}",
        **{name: f"hydro, {text}" for name, text in year.attrs["sources"].items()},
        "fish": "site, assumed: each species named has half the biomass of the one before it",
        "capacity": add_capacity(fish, stream),
    }
    none = pd.DataFrame()
    return SiteEstimate(
        channel, year, habitat, tuple(habitat), {}, none, none, None, fish, sources, gauge, logger
    )
