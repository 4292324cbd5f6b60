"""The whole-reach food web: site files, restoration actions and parameter draws. See docs/foodweb.md."""

from abm.reach.loading import load_site
from abm.reach.runs import (
    compare_actions,
    compare_draws,
    draw_parameters,
    last_year,
    ledger,
    parameter_ranges,
    run_sets,
)
from abm.reach.schema import ReachSite

Site = ReachSite

__all__ = [
    "ReachSite",
    "Site",
    "compare_actions",
    "compare_draws",
    "draw_parameters",
    "last_year",
    "ledger",
    "load_site",
    "parameter_ranges",
    "run_sets",
]
