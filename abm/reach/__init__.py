"""The whole-reach food web: site files, restoration actions and parameter draws. See docs/foodweb.md.

Departures from Benjamin & Bellmore (2016), whose "listing" is the model's printed equations:
- Losses that exceed a stock shrink in proportion, and consumers get only what was taken. Stopping a stock at
  zero would create mass. Tests close each daily budget to 1e-9 through floods and droughts.
- Eaten eggs leave the stock. The listing offers the same eggs twice.
- Fish cannot feed where suitability is 0. The listing lifts their crowding there.
- There is no shear or scour without flow. The listing's depend on depth alone.
- Seasons wrap round the new year, or a late leaf fall or salmon run would be cut short.
- Starting stocks are per metre. The listing's totals suit only the Twisp's length.

Misprints, settled by the paper's other statements: the Shields number is 0.045; fish self-limitation is 3;
light falls with depth; winged insects go with a power of air temperature; invertebrate assimilation ranges
±25%; and eq. 2 is as in the listing.

Where text and listing differ, the Twisp site follows the listing: the median grain is 0.256 m, not 0.12; the
side channel is dry on 225 days; and salmon wait 62 days before spawning, not 82. The `riparian` action
follows the text, since the listing raises shade as much as cover.

As in the paper, a channel retains arriving drift at one minus its export rate, and drift that a linked reach
fails to retain is not offered to the next.
"""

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
