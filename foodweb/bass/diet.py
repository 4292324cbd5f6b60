"""What a cohort chooses to eat (B-26 to B-31)."""

from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord


@kernel
def diet_weight(electivity: float) -> float:
    """`(1 + e)/(1 − e)`. A prey's share of the diet is proportional to this times its availability (B-27)."""
    return (1 + electivity) / (1 - electivity)


@kernel
def switched_weight(electivity: float, invertebrate: bool) -> float:
    """The diet weight of a fish that is still hungry: any invertebrate, and all else it ever eats, as met."""
    return 1.0 if invertebrate or electivity > -1 else 0.0


@kernel
def prey_window(prey_mm: float, predator_mm: float, s: SpeciesRecord) -> float:
    """How open a fish is to a predator of species `s`, from 0 to 1 (B-28 to B-31).

    A triangle that rises from half the commonest prey length, peaks there, and ends at the largest.
    """
    commonest, largest = s.commonest_prey_ratio * predator_mm, s.largest_prey_ratio * predator_mm
    if predator_mm < s.piscivory_length_mm:
        return 0.0
    rising, falling = prey_mm * (2 / commonest) - 1, (largest - prey_mm) * (1 / (largest - commonest))
    return max(rising if prey_mm < commonest else falling, 0.0) if prey_mm < largest else 0.0
