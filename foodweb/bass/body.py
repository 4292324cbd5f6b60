"""Live weight, dry weight, lipid and length (B-7 to B-10)."""

from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

MOST_LIPID = 0.3


@kernel
def lipid_share(weight_g: float, s: SpeciesRecord) -> float:
    """Lipid share of live weight, `λ1·W^λ2` (B-8)."""
    if s.lipid_exponent == 0:
        return s.lipid_share
    return min(s.lipid_share * weight_g**s.lipid_exponent, MOST_LIPID)


@kernel
def dry_share(weight_g: float, s: SpeciesRecord) -> float:
    """Dry share of live weight: what is not the water share `α0 − α1·lipid` (B-9)."""
    return 1 - s.lean_water_share + s.water_per_lipid * lipid_share(weight_g, s)


@kernel
def dry_weight(weight_g: float, s: SpeciesRecord) -> float:
    """Dry weight, g, of a fish of this live weight."""
    return weight_g * dry_share(weight_g, s)


@kernel
def wet_weight(dry_g: float, s: SpeciesRecord) -> float:
    """Live weight, g, of a fish of this dry weight: the inverse of `dry_weight`, to rounding."""
    weight_g = dry_g / dry_share(1.0, s)
    if s.lipid_exponent != 0:
        for _ in range(24):  # each turn cuts the error at least fourfold
            weight_g = dry_g / dry_share(weight_g, s)
    return weight_g


@kernel
def length_at(weight_g: float, s: SpeciesRecord) -> float:
    """Total length, mm. Give it a fish's best weight, since a thin fish does not get shorter."""
    return 100 * (weight_g / (10 * s.condition_factor)) ** (1 / s.length_exponent)


@kernel
def weight_at(length_mm: float, s: SpeciesRecord) -> float:
    """Live weight, g, of a well-fed fish of this total length."""
    return 10 * s.condition_factor * (length_mm / 100) ** s.length_exponent
