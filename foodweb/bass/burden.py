"""Contaminant body burden: gill exchange, plus uptake from food, less biotransformation (eq. 5-1).

Rates from Kow are those of the US EPA's KABAM model, as written in its ubertool implementation.
"""

import math

from foodweb.bass.bioenergetics import dry_share, lipid_share
from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord


@kernel
def burden_after(burden_ug: float, uptake_ug: float, loss_per_day: float) -> float:
    """Burden, µg a fish, after a day of `dB/dt = uptake − loss·B`, solved exactly."""
    if loss_per_day == 0:
        return burden_ug + uptake_ug
    return burden_ug - math.expm1(-loss_per_day) * (uptake_ug / loss_per_day - burden_ug)


@kernel
def gill_uptake(weight_g: float, kow: float, oxygen_mg_l: float) -> float:
    """`k1`, L/kg/day: ventilation `1400·W^0.65/oxygen` (W in kg) times efficiency `1/(1.85 + 155/Kow)`."""
    return 1400 * (weight_g / 1000) ** -0.35 / oxygen_mg_l / (1.85 + 155 / kow)


@kernel
def partition(weight_g: float, kow: float, s: SpeciesRecord) -> float:
    """Fish over water concentration at equilibrium, L/kg, from lipid, other dry matter and water: `k1/k2`."""
    lipid, dry = lipid_share(weight_g, s), dry_share(weight_g, s)
    return (lipid + 0.035 * max(dry - lipid, 0.0)) * kow + 1 - dry


@kernel
def food_uptake(kow: float) -> float:
    """Share of the contaminant in food that is absorbed."""
    return 1 / (3e-7 * kow + 2)
