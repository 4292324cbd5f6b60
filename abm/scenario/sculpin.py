"""The sculpin's parameters. Lengths are standard lengths, and masses are wet."""

from typing import TYPE_CHECKING, Annotated, Any, Self, cast

from pydantic import model_validator

from foodweb.core.parameters import ADDED, AddedFloat, Grade, Section, parameter, rates_type

PAPER = "Rashleigh & Grossman 2005"
_SHARE = (0, 1)


def _published(default: float, unit: str, bounds: tuple[float, float], meaning: str, **span: Any) -> Any:
    return parameter(default, unit, bounds, "published", PAPER, meaning, **span)


def _optional(unit: str, most: float, meaning: str, *, usual_most: float) -> Any:
    source = "Not in the paper, which 0 reproduces"
    return parameter(0.0, unit, (0, most), "assumed", source, meaning, span=(0, usual_most))


def _behaviour(
    default: float, unit: str, bounds: tuple[float, float], source: str, meaning: str, **span: Any
) -> Any:
    """A parameter of the sculpin that live on a food web. Those on logistic prey are the paper's."""
    grade, _, source = source.partition(": ")
    return parameter(default, unit, bounds, cast(Grade, grade), source, meaning, **span)


class SculpinParameters(Section):
    """Growth, survival, movement and spawning of a sculpin."""

    max_consumption: float = _published(0.08, "g/day", (0, 2), "Most that a 1 g fish eats at T₀ (C_a)")
    consumption_exponent: float = _published(
        0.69, "", (0, 1), "Power of weight in consumption (C_b)", span=(0.55, 0.8)
    )
    consumption_warming: float = _published(0.0693, "1/°C", (0, 0.2), "Rise of consumption per degree (C_c)")
    appetite_spread: float = _optional(
        "", 0.9, "Share by which a fish's own max_consumption may be more or less, for life", usual_most=0.4
    )
    half_saturation_g_m2: float = _published(
        6.0, "g/m²", (0.001, 1000), "Prey at which a fish eats half its maximum (h)", span=(2, 14)
    )
    interference: float = _published(0.15, "g/m²", (0, 100), "Hindrance by each rival in a patch (α)")
    assimilation: float = _published(0.5, "", _SHARE, "Share of a meal that is kept (E)", span=(0.35, 0.7))
    respiration: float = _published(0.008, "g/day", (0, 1), "Respiration of a 1 g fish at T₀ (R_a)")
    respiration_exponent: float = _published(
        0.69, "", (0, 1.5), "Power of weight in respiration (R_b)", span=(0.6, 1.0)
    )
    respiration_warming: float = _published(0.0693, "1/°C", (0, 0.2), "Rise of respiration per degree (R_c)")
    fasting_exponent: float = _optional(
        "", 10, "Power of condition in respiration: how much a thin fish saves", usual_most=4
    )
    reference_temp_c: float = _published(10.0, "°C", (0, 30), "Temperature at which rates are stated (T₀)")
    length_coefficient_mm: float = _published(
        32.02, "mm", (10, 100), "Length of a 1 g fish (L_a)", span=(28, 40)
    )
    length_exponent: float = _published(
        0.364, "", (0.2, 0.6), "Power of weight in length (L_b)", span=(0.3, 0.4)
    )

    juvenile_survival: float = _published(
        0.9978, "1/day", _SHARE, "Survival of a juvenile in full condition (s_j)", span=(0.996, 0.9995)
    )
    adult_survival: float = _published(
        0.9983, "1/day", _SHARE, "Survival of an adult in full condition (s_a)", span=(0.997, 0.9995)
    )
    condition_exponent: float = parameter(
        1 / 365,
        "",
        _SHARE,
        "assumed",
        "The paper's daily factor K, read as yearly",
        "Power of condition in daily survival",
        span=(0, 0.02),
    )
    max_age_years: int = _published(6, "years", (2, 30), "Age at which all fish die (S)", span=(4, 9))
    lethal_temp_c: float = parameter(
        28.0, "°C", (0, 45), "assumed", "Not in the paper", "Daily mean temperature that kills", span=(22, 31)
    )

    adult_length_mm: float = _published(
        43.6, "mm", (10, 200), "Length from which a fish holds a territory and spawns (L_min)", span=(38, 50)
    )
    travel_cost_g_m2: float = _published(
        0.55, "g/m²", (0, 1000), "Gain in prey that makes a holder move (c_t)"
    )

    spawning_day: int = _published(90, "day of year", (1, 365), "Day of spawning (t_spawn)", span=(60, 130))
    spawning_condition: float = _published(
        0.75, "", _SHARE, "Least condition for spawning (K_c)", span=(0.5, 1)
    )
    weight_after_spawning: float = _published(
        0.75, "", (0.05, 1), "Share of its weight that a spawner keeps (c_r)", span=(0.6, 0.95)
    )
    fecundity_coefficient: float = _published(0.00597, "eggs", (0, 0.1), "Factor in eggs at length (F_a)")
    fecundity_exponent: float = _published(
        2.295, "", (0, 3), "Power of length in eggs (F_b)", span=(2.1, 2.5)
    )
    yoy_survival: float = parameter(
        0.10,
        "",
        _SHARE,
        "fitted",
        "To the Ball Creek surveys, in place of the paper's daily s_y",
        "Share of eggs that become one-year-old juveniles",
        span=(0.02, 0.3),
    )
    recruit_length_mm: float = _published(25.0, "mm", (10, 100), "Length of a one-year-old", span=(20, 36))
    recruit_crowding_m2: float = _optional(
        "m²", 1000, "Free bed for each would-be recruit at which crowding halves yoy_survival", usual_most=3
    )
    washout_exponent: float = _optional(
        "", 5, "How strongly high flows after spawning cut yoy_survival (β)", usual_most=2.5
    )
    washout_days: int = parameter(
        150,
        "days",
        (1, 364),
        "assumed",
        "Spring and summer",
        "Time after spawning when flow washes out young",
    )
    usual_flow_m3s: float = parameter(
        0.27,
        "m³/s",
        (1e-6, 1e5),
        "derived",
        "Ball Creek's proxy flow",
        "Usual mean flow over washout_days, at which yoy_survival holds",
    )

    best_temp_c: AddedFloat = _behaviour(
        18.0, "°C", (1, 35), "borrowed: Prickly sculpin (Moss 2001)", "Temperature of greatest appetite",
        span=(14, 22),
    )  # fmt: skip
    feeding_limit_c: AddedFloat = _behaviour(
        26.5, "°C", (5, 45), "borrowed: Bullhead (Elliott & Elliott 1995, abstract)",
        "Temperature at which feeding stops", span=(23, 30),
    )  # fmt: skip
    half_depth_lengths: AddedFloat = _behaviour(
        1.3, "lengths", (0, 20), "assumed: Larger fish keep to deeper water",
        "Depth that halves a patch's value", span=(0.5, 5),
    )  # fmt: skip
    half_current_lengths_s: AddedFloat = _behaviour(
        15.0, "lengths/s", (0.1, 1000), "assumed: Smaller fish keep to slower water",
        "Current that halves a patch's value", span=(6, 25),
    )  # fmt: skip
    stranding_depth_lengths: AddedFloat = _behaviour(
        0.2,
        "lengths",
        (0, 5),
        "assumed: About the depth of its body",
        "Depth below which a fish may be stranded",
    )
    escape_m: Annotated[int, ADDED] = _behaviour(
        1,
        "m",
        (0, 20),
        "assumed: Water recedes over hours",
        "How far such a fish can go to reach deeper water",
    )
    low_water_mortality: AddedFloat = _behaviour(
        0.05, "1/day", _SHARE, "assumed: Fish in cut-off pools are lost to predators and foul water",
        "Chance of death in the shallowest water, when none crosses the riffles", span=(0.01, 0.1),
    )  # fmt: skip
    refuge_depth_m: AddedFloat = _behaviour(
        0.1, "m", (0.001, 10), "assumed: Wading birds and mammals fish the shallows", "Depth that halves that chance",
        span=(0.05, 0.3),
    )  # fmt: skip
    shelter_lengths: AddedFloat = _behaviour(
        1.5, "lengths", (0, 20), "assumed: A stone must cover the fish", "Size of the least stone that shelters it",
        span=(1, 3),
    )  # fmt: skip
    scour_mortality: AddedFloat = _behaviour(
        0.6, "", _SHARE, "assumed: Floods that move the bed kill sculpin (Erman et al. 1988, abstract)",
        "Share of dislodged fish that die; the rest are swept downstream", span=(0.1, 0.9),
    )  # fmt: skip
    long_move_chance: AddedFloat = _behaviour(
        0.0015, "1/day", _SHARE, "assumed: Set to suit the long moves seen by Breen et al. (2009, abstract)",
        "Chance that a fish sets out on a long move", span=(0, 0.004),
    )  # fmt: skip
    long_move_m: AddedFloat = _behaviour(
        80.0, "m", (1, 1e4), "assumed: Set to suit the long moves seen by Breen et al. (2009, abstract)",
        "Mean length of a long move, or of a sweep downstream",
    )  # fmt: skip
    upstream_share: AddedFloat = _behaviour(
        0.7,
        "",
        _SHARE,
        "assumed: Most go upstream (Breen et al. 2009, abstract)",
        "Share of long moves that go upstream",
    )
    outside_memory_years: AddedFloat = _behaviour(
        3.0, "years", (0.1, 100), "assumed: About a generation",
        "With open ends: how slowly the stream beyond them follows the reach's own numbers",
    )  # fmt: skip

    @model_validator(mode="after")
    def _temperatures_rise(self) -> Self:
        if self.best_temp_c >= self.feeding_limit_c:
            raise ValueError("best_temp_c should be below feeding_limit_c")
        return self


ON_THE_FOOD_WEB = tuple(
    name for name, field in SculpinParameters.model_fields.items() if ADDED in field.metadata
)


if TYPE_CHECKING:
    SculpinRates = SculpinParameters
else:
    SculpinRates = rates_type(SculpinParameters, "SculpinRates", __name__)
