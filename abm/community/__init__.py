"""The per-hectare BASS community model: `run_community(load_community("appalachian"))`."""

from typing import TYPE_CHECKING

from abm.lazy import lazy_names

if TYPE_CHECKING:
    from abm.community.loading import load_community
    from abm.community.results import CommunityResult, run_community

__all__ = ["CommunityResult", "load_community", "run_community"]

# Imported on first use, so that grid scenarios can share the actions without loading the model.
__getattr__ = lazy_names(
    __name__, {".loading": ("load_community",), ".results": ("CommunityResult", "run_community")}
)
