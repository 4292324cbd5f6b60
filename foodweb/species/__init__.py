"""The species library: graded parameters for stream fishes, found by common or scientific name."""

from foodweb.species.lookup import find_species, library_species, provenance, resolve_species
from foodweb.species.traits import Species, species_table

__all__ = ["Species", "find_species", "library_species", "provenance", "resolve_species", "species_table"]
