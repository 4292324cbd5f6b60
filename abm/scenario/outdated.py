"""What may be out of date in a scenario of an earlier release.

A retired key is still accepted, but the grid model no longer reads it. A fitted value belongs to one revision of the
coupled model, and may not hold in a later one. The user is warned of both.
"""

from collections.abc import Iterable

from abm.scenario.schema import Scenario
from foodweb.errors import warn

_MIXING = "year classes now mix along the reach at cohorts.mixing_per_day"
_OF_SECTIONS = {
    "cohorts.drift_reach": "cohorts.search_area_m2 has replaced it",
    "cohorts.split_share": _MIXING,
    "cohorts.merge_share": _MIXING,
    "salmon.redd_days": "a redd now holds its site until its fry emerge",
}
_THINNING = "mortality_per_year and crowding_per_year have replaced self-thinning"
_OF_SPECIES = {
    "fry_per_m2": "crowding_per_year and channel.cover have replaced the ceiling on fry",
    "range_m2": "a cohort now ranges over the water that suits it, and cohorts.search_area_m2 sets what it meets",
    "thinning_exponent": _THINNING,
    "nonpredatory_share": _THINNING,
}
RETIRED_REASONS = frozenset((_OF_SECTIONS | _OF_SPECIES).values())


def retired_keys(scenario: Scenario) -> dict[str, str]:
    """Each such key of a scenario, with the reason."""
    of_species = {
        f"species.{label}.{name}": why for label in scenario.species for name, why in _OF_SPECIES.items()
    }
    return _OF_SECTIONS | of_species


def warn_of_retired(scenario: Scenario, keys: Iterable[str], origin: str) -> None:
    """Say which of a file's keys no longer act. Without cohorts none of them ever did."""
    reasons = retired_keys(scenario)
    alike: dict[str, list[str]] = {}
    for key in (key for key in keys if key in reasons and scenario.populations()):
        alike.setdefault(reasons[key], []).append(key)
    if alike:
        said = "; ".join(f"{', '.join(keys)}, since {why}" for why, keys in alike.items())
        warn(f"{origin} sets keys that no longer act: {said}.")


REVISION = 2
"""Raise it with a correction of the coupled model after which fitted values no longer hold."""

_CALIBRATED = "fitted: by thalweg calibrate"
FITTED_NOW = f"{_CALIBRATED} on model {REVISION}"
"""How the source of a value fitted today begins. The first revision's names no model."""


def warn_of_outdated_fit(scenario: Scenario) -> None:
    """The 2005 model on logistic prey is the published one, and is never revised."""
    outdated = [
        key
        for key, source in scenario.sources.items()
        if source.startswith(_CALIBRATED) and not source.startswith(f"{FITTED_NOW},")
    ]
    if outdated and scenario.prey.model == "foodweb":
        keys = outdated[0] + f" and {len(outdated) - 1} more" * (len(outdated) > 1)
        warn(
            f"“{scenario.name}” holds fitted values ({keys}), but the model's water, food and fish were "
            "corrected after that fit. It runs with them as they are. Fit them again with thalweg calibrate."
        )
