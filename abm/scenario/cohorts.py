"""How cohorts live on the grid. BASS has no space, so these are all Thalweg's assumptions."""

from typing import TYPE_CHECKING, Any

from foodweb.core.parameters import Section, parameter, rates_type


def assumed(default: float, unit: str, bounds: tuple[float, float], meaning: str, **span: Any) -> Any:
    """Declare a parameter for which no source was found."""
    return parameter(default, unit, bounds, "assumed", "Thalweg's assumption", meaning, **span)


class CohortParameters(Section):
    """What all cohorts share. An access is the share of a food in its range that a cohort can take in a day."""

    benthos_access: float = assumed(0.02, "1/day", (0, 1), "Access to invertebrates and algae on the bed")
    drift_reach: float = assumed(
        5.0,
        "m²/m²",
        (0, 1000),
        "Bed whose drift and fallen insects a cohort can catch from each m² of its range",
    )
    carrion_access: float = assumed(0.1, "1/day", (0, 1), "Access to carcasses and loose eggs")
    fish_access: float = assumed(0.005, "1/day", (0, 1), "Access to fish of the commonest prey length")
    step_m: int = assumed(2, "m", (0, 50), "Farthest that a cohort's home moves in a day", span=(0, 5))
    split_share: float = assumed(
        0.6,
        "",
        (0.01, 100),
        "A cohort that ranges over more of its stretch than this splits",
        span=(0.3, 1.5),
    )
    merge_share: float = assumed(
        0.05, "", (0, 1), "One that ranges over less than this joins a neighbour", span=(0, 0.15)
    )
    least_count: float = assumed(0.01, "fish", (1e-9, 10), "A cohort with fewer fish than this has died out")


if TYPE_CHECKING:
    CohortRates = CohortParameters
else:
    CohortRates = rates_type(CohortParameters, "CohortRates", __name__)
