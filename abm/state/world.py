"""Everything that the compiled day reads and writes, and the ways in which kernels find their way about it."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from abm.plugins.catalogue import Slot
from abm.scenario.cohorts import CohortRates
from abm.scenario.invertebrates import InvertebrateRates
from abm.scenario.sculpin import SculpinRates
from abm.state.fields import BED_STOCKS, Fish, Floats, Integers, Patches
from abm.state.records import FOODS
from foodweb.atp.parameters import AtpRates
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, where
from foodweb.core.structs import call
from foodweb.logistic import LogisticRates

Rows: TypeAlias = NDArray[Any]
"""A structured array. Kernels read a row's fields as attributes."""
Row: TypeAlias = Any


class Bed(NamedTuple):
    """The shape of the bed, or else a table of hydraulics; and its grains."""

    form: int  # a `Form`
    width: int  # the patches across
    slope: float
    thalweg_m: Floats  # the `y` of the deepest line
    elevation_m: Floats  # a patch field, on a generated bed: the height above the riffle crests
    coarseness: Floats  # each patch's grain sizes over the reach's
    shelter: Floats  # each patch's odds of cover over the reach's
    side_centre_m: Floats  # NaN where the side channel does not run
    table_flows_m3s: Floats
    table_depth_m: Floats  # a row for each of those flows
    table_velocity_ms: Floats
    grain_m: Floats  # grain sizes, and the share of the bed finer than each
    finer: Floats
    finer_per_m: Floats  # the slope of that curve from each size to the next
    median_grain_m: float


CLOCK = np.dtype(
    [(name, "i8") for name in ("day", "fish", "dead", "clutches", "cohorts", "classes", "redds", "next_id")]
    + [("nursery_days", "i8"), ("nursery_flow_sum", "f8"), ("outside_loss", "f8"), ("seed", "u8")]
    + [("tenures", "i8"), ("tenures_whole_from", "i8")]
)
"""The day about to be simulated, the rows in use of each table, what the stream outside has lost, and the seed.

No tenure that lasted past the day `tenures_whole_from` has been forgotten.
"""

STRETCH = np.dtype(
    [(name, "i8") for name in ("first_x", "last_x", "first_cohort")]
    + [(name, "f8") for name in ("wet_area_m2", "insects", "produced", "unassimilated", "respired", "died")]
    + [(name, "f8", (len(BED_STOCKS),)) for name in ("exported", "grazed", "decayed", "stranded")]
)
"""A length of the reach, `first_x` up to `last_x`, which pools its drift and holds its own cohorts.

It also sums its own fluxes, so that totals do not depend on how stretches are shared among threads.
"""

_RANGE = [(name, "i8") for name in ("first_x", "last_x", "first_y", "last_y")]
_LOT = [(name, "f8") for name in ("count", "weight_g", "best_g", "length_mm", "length_spread")]
_EACH_FOOD = (len(FOODS),)

COHORT = np.dtype(
    [(name, "i8") for name in ("id", "species", "stretch", "next", "born", "stocked", "fate", "patch")]
    + _RANGE
    + _LOT
    + [("year_class", "i8")]
    + [(name, "f8") for name in ("assimilated_g", "fed_share", "appeal", "crowding")]
)
"""The fish of one year class in one stretch. Its range runs from each `first` up to each `last`."""

YEAR_CLASS = np.dtype(
    [(name, "i8") for name in ("species", "born", "stocked", "row")]
    + _LOT
    + [(name, "f8") for name in ("total", "appeal", "usual_mm", "territory_m2")]
)
"""A year class today. Its `count` and sizes are those of the fish that are travelling, and `total` is all of it."""

KEPT_AGES = 2048
USUAL_SIZE = np.dtype([("age_days", "i8"), ("length_mm", "f8"), ("territory_m2", "f8")])
"""The length that is usual at an age, and its territory. A species has `KEPT_AGES` rows, filled as they are needed."""

YOUNG, OLDER = range(STAGES := 2)
NICHE = np.dtype(
    [(name, "f8") for name in ("space_m2", "foraged_m2", "gravel_m2", "velocity_ms", "depth_m", "cover")]
    + [("best_patch", "i8"), *_RANGE, ("supply", "f8", _EACH_FOOD), ("taken", "f8", _EACH_FOOD)]
)
"""What a stretch offers one stage of one species today, with the means of the water that it uses."""

MEAL = np.dtype(
    [("row", "i8"), ("ration_g", "f8"), ("hunger", "f8")]
    + [(name, "f8", _EACH_FOOD) for name in ("supply", "met", "eaten")]
)
"""The feeding of a cohort, while its stretch is fed."""

REDD = np.dtype(
    [(name, "i8") for name in ("species", "patch", "dug")]
    + [(name, "f8") for name in ("females", "eggs", "area_m2", "development", "peak_shields")]
)

HABITS = np.dtype(
    [(name, "f8") for name in ("mortality_per_year", "crowding_per_year", "length_spread", "egg_survival")]
    + [("smolt_length_mm", "f8"), ("smolt_day", "i8"), ("smolt_days", "i8"), ("spawning_days", "i8")]
)
POPULATION = np.dtype(
    [
        *HABITS.descr,
        ("family", "i8"),
        ("salmonid", "i8"),
        ("gravel_m2", "f8"),
        ("open_share", "f8"),
        ("in_season", "i8"),
    ]
)
"""What the grid needs to know of a species beyond its BASS traits; and in its season, the state of its gravel."""


SEASONS = AGE_CLASSES = 12
OUTSIDE = np.dtype([(name, "f8") for name in ("days", "fish", "length_mm", "length_mm2", "condition")])
"""The sculpin of one age beyond the reach's ends, at one season: fading sums over so many days of its own."""

USER_RATE = np.dtype(
    [(name, "i8") for name in ("slot", "address", "cause", "species", "by_fish", "fault")] + [("gave", "f8")]
)
"""A user's compiled rate. `species` has a bit for each that it applies to; `gave` is the value at a `fault`."""


class PluginArrays(NamedTuple):
    """What a plugin adds: its rates, the values of its parameters, and a row for each of its patch fields."""

    rates: Rows
    values: Floats
    fields: Floats
    amount: Floats  # a single value, which a rate replaces


COHORT_TABLES = ("cohorts", "classes", "meals", "redds")
"""The tables that are all of one length, and are lengthened together."""


class World(NamedTuple):
    """One run's arrays. Row 0 of each record is the starting state."""

    clock: Rows
    fish: Fish
    blank_fish: Fish  # one row of defaults
    clutches: Floats
    tenures: Rows
    outside: Rows  # by season and age
    cohorts: Rows
    classes: Rows
    meals: Rows
    redds: Rows
    species: Rows
    populations: Rows
    usual_sizes: Rows
    habitat: Floats  # a patch field for each stage of each species: today's suitability
    niches: Rows  # by stretch, and by the rows of `habitat`
    patches: Patches
    bed: Bed
    stretches: Rows
    forcing: Rows
    days: Rows
    species_days: Rows
    censuses: Rows
    cohort_censuses: Rows  # a column for each species
    food_web: bool
    open_ends: bool
    sculpin_rates: SculpinRates
    cohort_rates: CohortRates
    prey_rates: LogisticRates
    web_rates: AtpRates
    invertebrate_rates: InvertebrateRates
    plugin: PluginArrays
    schedule: Integers  # the address of each process, or 0 where the scenario has no use for it


@kernel(inline=True)
def today(w: World) -> Row:
    """Today's forcing."""
    return w.forcing[w.clock[0].day]


@kernel(inline=True)
def record(w: World) -> Row:
    """Today's counts and fluxes."""
    return w.days[w.clock[0].day + 1]


@kernel(inline=True)
def species_record(w: World, species: int) -> Row:
    """Today's record of one cohort species."""
    return w.species_days[w.clock[0].day + 1, species]


@kernel(inline=True)
def patch_at(x: int, y: int, width: int) -> int:
    """The index of a patch in the flat fields."""
    return (x + 1) * (width + 1) + y + 1


@kernel(inline=True)
def position(patch: int, width: int) -> tuple[int, int]:
    """The `x` and `y` of a patch."""
    return patch // (width + 1) - 1, patch % (width + 1) - 1


@kernel(inline=True)
def indices(first: int, last: int) -> range:
    """An unsigned range, for indexing only. Numba tests signed indices for negatives."""
    return range(np.uint64(first), np.uint64(max(first, last)))


@kernel(inline=True)
def patches_between(first_x: int, last_x: int, width: int) -> range:
    """The `indices` of the cross-sections from `first_x` up to `last_x`, with their dry borders."""
    return indices(patch_at(first_x, 0, width), patch_at(last_x, 0, width))


@kernel(inline=True)
def span(first_x: int, last_x: int, width: int) -> tuple[int, int]:
    """The same as its first index and its end, for `blocks`."""
    return patch_at(first_x, 0, width), patch_at(last_x, 0, width)


@kernel(inline=True)
def span_of(w: World, stretch: Row) -> tuple[int, int]:
    """The `span` of a stretch."""
    return span(stretch.first_x, stretch.last_x, w.patches.width)


@kernel(inline=True)
def sections_of(w: World, first: int, last: int) -> tuple[int, int]:
    """The first and the end `x` of a range of stretches."""
    return w.stretches[first].first_x, w.stretches[min(last, len(w.stretches)) - 1].last_x


@kernel(inline=True)
def share_finer(w: World, patch: Any, grain_m: Any) -> Any:
    """The share of a patch's bed that is finer than a grain; or that of each patch of a block."""
    sizes, finer, grain_m = w.bed.grain_m, w.bed.finer, grain_m / w.bed.coarseness[patch]
    share = finer[0]
    for k in indices(1, len(sizes)):
        lower = k - np.uint64(1)
        along = finer[lower] + w.bed.finer_per_m[lower] * (grain_m - sizes[lower])
        share = where(grain_m > sizes[lower], along, share)
        if not anywhere(grain_m >= sizes[k]):
            break
        share = where(grain_m >= sizes[k], finer[k], share)
    return share


@kernel(inline=True)
def run_user_rate(w: World, number: int, first: int, last: int, subject: int) -> None:
    """Run one of `w.plugin.rates` on a range of rows. For patches, `subject` is the fish or species that asks."""
    call(
        w.plugin.rates[number].address,
        (w, np.int64(number), np.int64(first), np.int64(last), np.int64(subject)),
    )


@kernel(inline=True)
def apply_user_rates(w: World, slot: Slot, first: int, last: int, subject: int) -> None:
    """Run whichever rates the user has put in a slot."""
    for number in range(len(w.plugin.rates)):
        if w.plugin.rates[number].slot == slot.value:
            run_user_rate(w, number, first, last, subject)


@kernel(inline=True)
def user_rate_or(w: World, slot: Slot, row: int, usual: float) -> float:
    """One value: the user's rate for a row, or else the usual."""
    w.plugin.amount[0] = usual
    apply_user_rates(w, slot, row, row + 1, 0)
    return w.plugin.amount[0]
