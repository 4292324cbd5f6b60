"""One day of the whole-reach fish stock, in g AFDM/m² (Benjamin & Bellmore 2016, eqs 1-5)."""

from typing import NamedTuple

from foodweb.atp.fluxes import affordable, feeding_pressure
from foodweb.atp.limits import temperature_limit
from foodweb.atp.parameters import FishStockRates
from foodweb.core.compiled import kernel

REFERENCE_TEMP_C = 25.0


class Prey(NamedTuple):
    """An amount of each food of the fish stock."""

    invertebrates: float
    insects: float
    carcasses: float
    eggs: float


@kernel
def fish_metabolism(temp_c: float, f: FishStockRates) -> tuple[float, float]:
    """The greatest rate of feeding, and the rate of respiration, 1/day."""
    feeding = f.max_consumption * temperature_limit(temp_c, f.min_temp_c, f.best_temp_c, f.max_temp_c)
    return feeding, f.respiration * f.respiration_theta ** (temp_c - REFERENCE_TEMP_C)


@kernel
def assimilable(prey: Prey, f: FishStockRates) -> float:
    """The part of some prey that fish would assimilate."""
    return (
        f.invertebrate_assimilation * prey.invertebrates
        + f.insect_assimilation * prey.insects
        + f.carcass_assimilation * prey.carcasses
        + f.egg_assimilation * prey.eggs
    )


@kernel
def fish_demand(fish: float, feeding_rate: float, suitability: float, prey: Prey, f: FishStockRates) -> Prey:
    """What the fish would eat of the available prey. They crowd into the suitable share of the bed."""
    pressure = 0.0
    if suitability > 0.0:
        food = prey.invertebrates + prey.insects + prey.carcasses + prey.eggs
        half_food = f.half_food + f.self_limitation * fish / suitability
        pressure = feeding_pressure(fish * feeding_rate, food, assimilable(prey, f), half_food)
    return Prey(
        pressure * f.invertebrate_assimilation * prey.invertebrates,
        pressure * f.insect_assimilation * prey.insects,
        pressure * f.carcass_assimilation * prey.carcasses,
        pressure * f.egg_assimilation * prey.eggs,
    )


@kernel
def fish_losses(fish: float, respiration_rate: float, f: FishStockRates) -> tuple[float, float, float]:
    """The fish that are left, and those lost to respiration and to death."""
    losses = fish * (respiration_rate + f.mortality)
    taken = fish * affordable(fish, losses)
    return max(fish - losses, 0.0), taken * respiration_rate, taken * f.mortality
