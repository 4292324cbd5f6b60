"""The rates that a user can replace."""

from enum import IntEnum
from typing import NamedTuple


class Slot(IntEnum):
    """Where in the day a rate is called."""

    FEEDING_TEMPERATURE = 0
    CONSUMPTION = 1
    RESPIRATION = 2
    PATCH_VALUE = 3
    FECUNDITY = 4
    EXTRA_MORTALITY = 5
    RATION = 6
    SUITABILITY = 7
    COHORT_MORTALITY = 8
    COHORT_EXTRA_MORTALITY = 9


class Replaceable(NamedTuple):
    """A rate is worked out for each of some `rows`, from 0 to `most`. `place` holds the built-in value, then its."""

    slot: Slot
    rows: str
    place: str = "w.plugin.amount[0]"
    most: float = 1e12


RATES = {
    "sculpin.feeding_temperature": Replaceable(Slot.FEEDING_TEMPERATURE, "day"),
    "sculpin.consumption": Replaceable(Slot.CONSUMPTION, "sculpin", "fish.meal_g[i]"),
    "sculpin.respiration": Replaceable(Slot.RESPIRATION, "sculpin", "fish.respired_g[i]"),
    "sculpin.patch_value": Replaceable(Slot.PATCH_VALUE, "patches", "patches.value[patch]"),
    "sculpin.fecundity": Replaceable(Slot.FECUNDITY, "sculpin"),
    "sculpin.extra_mortality": Replaceable(Slot.EXTRA_MORTALITY, "sculpin", "fish.hazard[i]", most=1),
    "cohort.ration": Replaceable(Slot.RATION, "cohorts"),
    "cohort.habitat_suitability": Replaceable(
        Slot.SUITABILITY, "habitat", "w.habitat[subject, patch]", most=1
    ),
    "cohort.mortality": Replaceable(Slot.COHORT_MORTALITY, "cohorts", most=1),
    "cohort.extra_mortality": Replaceable(Slot.COHORT_EXTRA_MORTALITY, "cohorts", most=1),
}
