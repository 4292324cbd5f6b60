"""What a cohort chooses to eat (B-26 to B-31)."""

from foodweb.core.compiled import kernel
from foodweb.core.lanes import where
from foodweb.species.traits import SpeciesRecord


@kernel(inline=True)
def diet_weight(electivity: float) -> float:
    """`(1 + e)/(1 − e)`. A prey's share of the diet is proportional to this times its availability (B-27)."""
    return (1 + electivity) / (1 - electivity)


@kernel(inline=True)
def switched_weight(electivity: float, invertebrate: bool) -> float:
    """The diet weight of a fish that is still hungry: any invertebrate, and all else it ever eats, as met."""
    return 1.0 if invertebrate or electivity > -1 else 0.0


@kernel(inline=True)
def prey_window(prey_mm: float, predator_mm: float, s: SpeciesRecord) -> float:
    """How open a fish is to a predator of species `s`, from 0 to 1 (B-28 to B-31).

    A triangle that rises from half the commonest prey length, peaks there, and ends at the largest.
    """
    commonest, largest = s.commonest_prey_ratio * predator_mm, s.largest_prey_ratio * predator_mm
    rising, falling = prey_mm * (2 / commonest) - 1, (largest - prey_mm) * (1 / (largest - commonest))
    within = (prey_mm > commonest / 2) & (prey_mm < largest) & (predator_mm >= s.piscivory_length_mm)
    return where(within, where(prey_mm < commonest, rising, falling), 0.0)
