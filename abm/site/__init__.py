"""From a short description of a stream to a scenario. See docs/site.md."""

from abm.site.building import BuiltSite, build_site
from abm.site.description import Description, load_description
from abm.site.production import ReachProduction, reach_production

Site = BuiltSite

__all__ = [
    "BuiltSite",
    "Description",
    "ReachProduction",
    "Site",
    "build_site",
    "load_description",
    "reach_production",
]
