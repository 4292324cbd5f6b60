"""From a short description of a stream to a scenario. See docs/site.md."""

from abm.site.building import Site, build_site
from abm.site.description import Description, load_description
from abm.site.production import ReachProduction, reach_production

__all__ = ["Description", "ReachProduction", "Site", "build_site", "load_description", "reach_production"]
