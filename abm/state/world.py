"""The engine's state: a column for each sculpin attribute, and an array for each patch field.

Patch fields are flat, row after row down the stream, inside a border of patches that are always dry, so that
a neighbour is always a fixed offset away. `field_view` gives the `(x, y)` array that users see.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from abm.scenario.cohorts import CohortRates
from abm.scenario.sculpin import SculpinRates
from foodweb.atp.parameters import AtpRates
from foodweb.core.compiled import kernel
from foodweb.logistic import LogisticRates

Floats: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
Rows: TypeAlias = Any
"""A structured array. Kernels read a row's fields as attributes."""
Row: TypeAlias = Any

NOBODY = -1


class Fish(NamedTuple):
    """The sculpin. The first `clock.fish` rows are in use; the day's dead are cleared the next morning."""

    id: Integers
    patch: Integers
    length_mm: Floats
    weight_g: Floats
    log_weight: Floats  # kept so that each power of weight costs one exponential
    full_weight_g: Floats  # the weight in full condition at this length
    meal_g: Floats  # eaten today and not yet grown on
    respired_g: Floats  # scratch
    age_days: Integers
    female: Flags
    fate: Integers  # a `Fate`
    move: Integers  # today's `Move`
    arrived: Integers  # the day on which it came to its patch
    spawned: Integers  # the day on which it last spawned
    before: Integers  # the fish of a patch form a doubly linked list
    after: Integers
    turn: Integers  # the rows in today's order of moving


class Patches(NamedTuple):
    """The fields that every scenario has."""

    length: int
    width: int
    wet: Flags
    depth_m: Floats
    velocity_ms: Floats
    quality: Floats
    invertebrates: Floats  # g AFDM
    refuge: float  # invertebrates that no fish can reach, g AFDM
    holder: Integers  # the row of the largest adult
    occupants: Integers
    first: Integers  # the head of the patch's list of fish
    eaten: Floats  # today's meals of the sculpin, g AFDM
    appeal: Floats  # while fish move: what a juvenile would get by coming
    scratch: Floats  # zero between processes


class Bed(NamedTuple):
    """The food web's fields. Stocks are g AFDM; all stay zero under logistic prey."""

    detritus: Floats
    periphyton: Floats
    carcasses: Floats
    eggs: Floats
    friction_velocity_ms: Floats
    scour: Floats  # share of the bed that moves or is freshly dug
    light: Floats  # at the bed, mol/m²/day
    dug_until: Integers  # the day on which a redd's bed has settled
    export_rates: Floats  # a field each for detritus, periphyton, invertebrates and carcasses
    grain_m: Floats  # the bed's grain sizes, and the share finer than each
    finer: Floats


class Channel(NamedTuple):
    """The shape of the bed, with a value for each cross-section, or else a table of hydraulics."""

    form: int  # a `Form`
    slope: float
    centre_m: Floats
    widening: Floats
    deepening: Floats
    deepest: Floats  # where the thalweg lies, as a share of the wetted width
    side_centre_m: Floats  # NaN where the side channel does not run
    table_flows_m3s: Floats
    table_depth_m: Floats  # a row for each of those flows
    table_velocity_ms: Floats


CLOCK = np.dtype(
    [(name, "i8") for name in ("day", "fish", "dead", "clutches", "cohorts", "redds", "next_id")]
    + [("nursery_days", "i8"), ("nursery_flow_sum", "f8"), ("seed", "u8")]
)
"""The day about to be simulated, the rows in use of each table, and the seed."""

STRETCH = np.dtype(
    [(name, "i8") for name in ("first_x", "last_x", "first_cohort")]
    + [(name, "f8") for name in ("wet_area_m2", "insects", "produced", "unassimilated", "respired", "died")]
    + [(name, "f8", (4,)) for name in ("exported", "grazed", "decayed", "stranded")]
)
"""A length of the reach, `first_x` up to `last_x`, which pools its drift and holds its own cohorts.

It also sums its own fluxes, so that totals do not depend on how stretches are shared among threads.
"""

COHORT = np.dtype(
    [(name, "i8") for name in ("id", "species", "stretch", "next", "born", "stocked", "fate", "patch")]
    + [(name, "i8") for name in ("first_x", "last_x", "first_y", "last_y")]
    + [(name, "f8") for name in ("count", "weight_g", "best_g", "length_mm", "assimilated_g", "fed_share")]
)
"""The fish of one species and age in one stretch. Its range runs from each `first` up to each `last`."""

REDD = np.dtype(
    [(name, "i8") for name in ("species", "patch", "dug", "emerges")] + [("females", "f8"), ("fry", "f8")]
)

POPULATION = np.dtype(
    [(name, "f8") for name in ("fry_per_m2", "range_m2", "returns_per_km", "smolt_length_mm")]
    + [("smolt_day", "i8"), ("smolt_days", "i8")]
)
"""What the grid needs to know of a species, beyond its BASS traits."""


class Shoals(NamedTuple):
    """The cohorts, heaviest first, with their redds and their species."""

    cohorts: Rows
    redds: Rows
    species: Rows
    populations: Rows
    habitat: Floats  # a patch field for each species: today's suitability
    cover: Integers  # a patch field: the cohorts that fed there today
    menu: Floats  # scratch for one cohort's meal


class World(NamedTuple):
    """Everything that the compiled schedule reads and writes. Row 0 of each record is the starting state."""

    clock: Rows
    fish: Fish
    clutches: Floats
    shoals: Shoals
    patches: Patches
    bed: Bed
    channel: Channel
    stretches: Rows
    forcing: Rows
    days: Rows
    species_days: Rows
    censuses: Rows
    food_web: bool
    sculpin_rates: SculpinRates
    cohort_rates: CohortRates
    prey_rates: LogisticRates
    web_rates: AtpRates


def new_fish(capacity: int) -> Fish:
    """Empty columns."""
    kinds = dict.fromkeys(("age_days", "arrived", "spawned", "before", "after"), "i4")
    kinds |= {"patch": "u4", "turn": "u4"}  # Numba tests each signed index for a negative value
    kinds |= {"id": "i8", "female": "?", "fate": "i1", "move": "i1"}
    return Fish(*(np.zeros(capacity, kinds.get(name, "f8")) for name in Fish._fields))


def field_size(length: int, width: int) -> int:
    """The length of a flat patch field, border included."""
    return (length + 2) * (width + 1) + 1


def field_view(field: NDArray[Any], length: int, width: int) -> NDArray[Any]:
    """A flat field as an `(x, y)` array that shares its memory."""
    return field[:-1].reshape(length + 2, width + 1)[1:-1, 1:]


def coordinates(patch: Any, width: int) -> tuple[Any, Any]:
    """The `x` and `y` of a patch index, or of an array of them."""
    return patch // (width + 1) - 1, patch % (width + 1) - 1


@kernel(inline=True)
def patch_at(x: int, y: int, width: int) -> int:
    """The index of a patch in the flat fields."""
    return (x + 1) * (width + 1) + y + 1


@kernel(inline=True)
def indices(first: int, last: int) -> range:
    """An unsigned range, for indexing only. Numba tests signed indices for negatives, and cannot vectorise."""
    return range(np.uint64(first), np.uint64(max(first, last)))


@kernel(inline=True)
def patches_between(first_x: int, last_x: int, width: int) -> range:
    """The `indices` of the cross-sections from `first_x` up to `last_x`, with their dry borders."""
    return indices(patch_at(first_x, 0, width), patch_at(last_x, 0, width))
