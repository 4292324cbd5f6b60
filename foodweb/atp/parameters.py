"""Parameters of the Aquatic Trophic Productivity model (Benjamin & Bellmore 2016, appendices A and B).

Masses are grams of ash-free dry mass (AFDM) unless marked wet. A `span` is the paper's sensitivity range.
What the paper itself calls assumed is graded `assumed`.
"""

from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from foodweb.core.parameters import Section, parameter, rates_type

AFDM_PER_WET = 0.2
"""Grams of ash-free dry mass in a gram of wet mass."""

PAPER = "Benjamin & Bellmore 2016"

_SHARE, _DEGREES, _THETA, _DAY = (0.0, 1.0), (-30.0, 50.0), (1.0, 2.0), (1, 365)
_HALF, _STOCK, _SHAPE, _SPREAD = (1e-6, 1e3), (0.0, 1e3), (0.0, 100.0), (1.0, 60.0)

Range = tuple[float, float]


def _published(default: float, unit: str, bounds: Range, meaning: str, span: Range | None = None) -> Any:
    return parameter(default, unit, bounds, "published", PAPER, meaning, span=span)


def _assumed(default: float, unit: str, bounds: Range, meaning: str, span: Range | None = None) -> Any:
    return parameter(default, unit, bounds, "assumed", PAPER, meaning, span=span)


def _check_temperatures(section: Section, stem: str = "") -> None:
    names = [f"{stem}{part}_temp_c" for part in ("min", "best", "max")]
    low, best, high = (getattr(section, name) for name in names)
    if not low < best < high:
        raise ValueError(f"{', '.join(names)} must rise in that order, but are {low:g}, {best:g}, {high:g}")


class AtpParameters(Section):
    """The stream bed: detritus, periphyton, invertebrates and carcasses."""

    periphyton_max_growth: float = _published(
        1.1, "1/day", (0, 5), "Periphyton growth when nothing limits it", (0.825, 1.375)
    )
    periphyton_min_temp_c: float = _published(-10.0, "°C", _DEGREES, "Cold at which periphyton grows at 1%")
    periphyton_best_temp_c: float = _published(20.0, "°C", _DEGREES, "Best temperature for periphyton")
    periphyton_max_temp_c: float = _published(30.0, "°C", _DEGREES, "Heat at which periphyton grows at 1%")
    periphyton_half_density: float = _published(
        4.0, "g/m²", _HALF, "Periphyton biomass that halves its growth", (3, 5)
    )
    periphyton_half_light: float = _published(
        5.0, "mol/m²/day", _HALF, "Light at the bed that gives half growth", (3.75, 6.25)
    )
    periphyton_half_nitrogen: float = _published(
        0.02, "mg/L", _HALF, "Dissolved inorganic nitrogen that gives half growth", (0.015, 0.025)
    )
    periphyton_half_phosphorus: float = _published(
        0.005, "mg/L", _HALF, "Soluble reactive phosphorus that gives half growth", (0.00375, 0.00625)
    )
    periphyton_half_velocity: float = _published(
        0.18, "m/s", _HALF, "Half-saturation of growth's response to the current", (0.135, 0.225)
    )
    periphyton_decay: float = _published(0.035, "1/day", _SHARE, "Periphyton decay at 20 °C", (0.027, 0.044))
    periphyton_decay_theta: float = _published(1.08, "", _THETA, "Factor on periphyton decay per degree")
    periphyton_export_shape: float = _assumed(
        10.0, "s/m", _SHAPE, "How sharply shear sloughs periphyton", (5, 15)
    )
    periphyton_refuge: float = _assumed(0.5, "g/m²", _STOCK, "Periphyton safe from grazing and export")

    invertebrate_max_consumption: float = _published(
        0.5, "1/day", (0, 5), "Invertebrate feeding when nothing limits it", (0.375, 0.625)
    )
    invertebrate_min_temp_c: float = _assumed(-10.0, "°C", _DEGREES, "Cold at which invertebrates feed at 1%")
    invertebrate_best_temp_c: float = _published(15.0, "°C", _DEGREES, "Best temperature for invertebrates")
    invertebrate_max_temp_c: float = _published(
        26.0, "°C", _DEGREES, "Heat at which invertebrates feed at 1%"
    )
    invertebrate_periphyton_assimilation: float = _published(
        0.4, "", _SHARE, "Share of eaten periphyton that invertebrates assimilate", (0.3, 0.5)
    )
    invertebrate_detritus_assimilation: float = _published(
        0.2, "", _SHARE, "Share of eaten detritus that invertebrates assimilate", (0.15, 0.25)
    )
    invertebrate_carcass_assimilation: float = _published(
        0.7, "", _SHARE, "Share of eaten carcass that invertebrates assimilate", (0.525, 0.875)
    )
    invertebrate_self_limitation: float = _assumed(
        8.0, "", _STOCK, "How much invertebrates hinder each other's feeding", (4, 12)
    )
    invertebrate_half_food: float = _assumed(
        5.0, "g/m²", _HALF, "Food at which uncrowded invertebrates feed at half rate", (2.5, 7.5)
    )
    invertebrate_respiration: float = _published(
        0.05, "1/day", _SHARE, "Invertebrate respiration at 20 °C", (0.0375, 0.0625)
    )
    invertebrate_respiration_theta: float = _published(
        1.05, "", _THETA, "Factor on invertebrate respiration per degree"
    )
    invertebrate_mortality: float = _assumed(
        0.0167, "1/day", _SHARE, "Invertebrate deaths other than by fish", (0.00835, 0.02505)
    )
    invertebrate_export_shape: float = _assumed(
        7.0, "s/m", _SHAPE, "How sharply shear sets invertebrates adrift", (3.5, 10.5)
    )
    invertebrate_refuge: float = _assumed(0.05, "g/m²", _STOCK, "Invertebrates safe from fish and export")

    detritus_decay: float = _published(0.015, "1/day", _SHARE, "Detritus decay at 20 °C", (0.011, 0.019))
    detritus_decay_theta: float = _published(1.08, "", _THETA, "Factor on detritus decay per degree")
    detritus_export_shape: float = _assumed(18.0, "s/m", _SHAPE, "How sharply shear moves detritus", (9, 27))

    carcass_decay: float = _published(0.253, "1/day", _SHARE, "Carcass decay at 20 °C", (0.19, 0.316))
    carcass_decay_theta: float = _published(1.25, "", _THETA, "Factor on carcass decay per degree")
    carcass_export_shape: float = _assumed(14.0, "s/m", _SHAPE, "How sharply shear moves carcasses", (7, 21))

    surface_transmission: float = _published(0.88, "", _SHARE, "Share of light that enters the water")
    turbidity_attenuation: float = _published(0.17, "1/m/NTU", (0, 10), "Light lost to turbid water")
    shields_number: float = _published(0.045, "", (0.001, 1), "Dimensionless stress that moves a grain")
    grain_density: float = _published(2.65, "", (1.1, 10), "Density of the bed's grains relative to water")

    @model_validator(mode="after")
    def _temperatures_rise(self) -> Self:
        _check_temperatures(self, "periphyton_")
        _check_temperatures(self, "invertebrate_")
        return self


class FishStockParameters(Section):
    """The whole-reach model's one stock of fish, with the physiology of juvenile Chinook salmon."""

    max_consumption: float = _published(
        0.16, "1/day", (0, 5), "Fish feeding when nothing limits it", (0.12, 0.2)
    )
    min_temp_c: float = _published(-5.0, "°C", _DEGREES, "Cold at which fish feed at 1%")
    best_temp_c: float = _published(16.0, "°C", _DEGREES, "Best temperature for fish")
    max_temp_c: float = _published(25.0, "°C", _DEGREES, "Heat at which fish feed at 1%")
    invertebrate_assimilation: float = _published(
        0.75, "", _SHARE, "Share of eaten aquatic invertebrates that fish assimilate", (0.5625, 0.9375)
    )
    insect_assimilation: float = _published(
        0.7, "", _SHARE, "Share of eaten terrestrial insects that fish assimilate", (0.525, 0.875)
    )
    carcass_assimilation: float = _assumed(
        0.9, "", _SHARE, "Share of eaten carcass that fish assimilate", (0.675, 0.99)
    )
    egg_assimilation: float = _assumed(
        0.95, "", _SHARE, "Share of eaten eggs that fish assimilate", (0.71, 0.99)
    )
    self_limitation: float = _assumed(
        3.0, "", _STOCK, "How much fish in suitable habitat hinder each other's feeding", (1.5, 4.5)
    )
    half_food: float = _assumed(
        1.5, "g/m²", _HALF, "Food at which uncrowded fish feed at half rate", (0.75, 2.25)
    )
    respiration: float = _published(0.012, "1/day", _SHARE, "Fish respiration at 25 °C", (0.009, 0.015))
    respiration_theta: float = _published(1.07, "", _THETA, "Factor on fish respiration per degree")
    mortality: float = _assumed(0.00274, "1/day", _SHARE, "Fish deaths", (0.00137, 0.00411))
    smolt_weight_g: float = _published(10.0, "g wet", (0.1, 1e4), "Weight by which biomass becomes smolts")

    @model_validator(mode="after")
    def _temperatures_rise(self) -> Self:
        _check_temperatures(self)
        return self


class SalmonParameters(Section):
    """Adult salmon, which arrive, wait, dig redds, spawn and die."""

    spawners: float = parameter(
        0.0, "fish/year", (0, 1e7), "assumed", "None unless given", "Salmon that return to the reach"
    )
    arrival_day: int = _published(213, "day of year", _DAY, "Mean day of arrival")
    arrival_sd_days: float = _published(6.0, "days", _SPREAD, "Standard deviation of the day of arrival")
    days_before_spawning: int = _published(62, "days", (1, 300), "Wait between arrival and spawning")
    days_after_spawning: int = _published(20, "days", (0, 60), "Life left after spawning")
    prespawn_mortality: float = _published(0.1, "", _SHARE, "Share that die while waiting to spawn")
    weight_g: float = _published(5000.0, "g wet", (1, 1e5), "Weight of a salmon or a carcass")
    female_share: float = _published(0.5, "", _SHARE, "Share of spawners that are female")
    fecundity: float = _published(3900.0, "eggs", (0, 1e5), "Eggs in a redd")
    egg_mass_g: float = _published(0.03, "g", (0, 1), "Ash-free dry mass of an egg")
    redd_area_m2: float = _published(4.5, "m²", (0.01, 100), "Bed dug for one redd")
    redd_days: int = _published(180, "days", _DAY, "How long a redd's site stays taken")
    disturbance_days: int = _published(10, "days", _DAY, "How long dug bed counts as scoured")
    min_gravel_m: float = _published(0.01, "m", (0, 1), "Smallest grain that salmon spawn in")
    max_gravel_m: float = _published(0.15, "m", (0, 1), "Largest grain that salmon spawn in")
    nitrogen_excretion: float = _published(0.161, "mg/g wet/day", (0, 10), "Nitrogen from live salmon")
    phosphorus_excretion: float = _published(0.032, "mg/g wet/day", (0, 10), "Phosphorus from live salmon")
    nitrogen_leaching: float = _assumed(0.016, "mg/g wet/day", (0, 10), "Nitrogen from carcasses")
    phosphorus_leaching: float = _assumed(0.003, "mg/g wet/day", (0, 10), "Phosphorus from carcasses")
    stranded_share: float = _assumed(0.2, "", _SHARE, "Share of carcasses that end on land")
    stranded_days: int = _published(90, "days", _DAY, "How long a stranded carcass lasts")
    stranding_max_effect: float = _assumed(
        3.0, "", (1, 100), "Greatest factor by which stranded carcasses raise winged insects"
    )
    stranding_half_effect: float = _assumed(0.2, "g/m²", _HALF, "Stranded carcass that has half that effect")

    @model_validator(mode="after")
    def _gravel_sizes_rise(self) -> Self:
        if self.min_gravel_m > self.max_gravel_m:
            raise ValueError("min_gravel_m must not exceed max_gravel_m")
        return self


class RiparianParameters(Section):
    """What falls from the banks. The defaults are the Twisp River's."""

    cover: float = _published(0.1, "", _SHARE, "Share of the stream under vegetation")
    leaf_fall_g_m2: float = _published(181.0, "g/m²/year", (0, 5000), "Leaves from a m² of vegetation")
    leaf_fall_day: int = _published(305, "day of year", _DAY, "Peak of leaf fall")
    leaf_fall_sd_days: float = _published(20.0, "days", _SPREAD, "Standard deviation of the day a leaf falls")
    insect_fall_g_m2: float = _published(10.0, "g/m²/year", (0, 1000), "Insects from a m² of vegetation")
    insect_fall_day: int = _published(213, "day of year", _DAY, "Peak of insect fall")
    insect_fall_sd_days: float = _published(
        20.0, "days", _SPREAD, "Standard deviation of the day an insect falls"
    )
    winged_coefficient: float = _published(8e-6, "g/m²/day", (0, 0.01), "Winged insects landing at 1 °C")
    winged_exponent: float = _published(2.43, "", (0, 4), "Power of air temperature in winged insects")


if TYPE_CHECKING:
    AtpRates = AtpParameters
    FishStockRates = FishStockParameters
    SalmonRates = SalmonParameters
    RiparianRates = RiparianParameters
else:
    AtpRates = rates_type(AtpParameters, "AtpRates", __name__)
    FishStockRates = rates_type(FishStockParameters, "FishStockRates", __name__)
    SalmonRates = rates_type(SalmonParameters, "SalmonRates", __name__)
    RiparianRates = rates_type(RiparianParameters, "RiparianRates", __name__)
