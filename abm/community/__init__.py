"""The per-hectare BASS community model: `run_community(load_community("appalachian"))`."""

from abm.community.loading import load_community
from abm.community.results import CommunityResult, run_community

__all__ = ["CommunityResult", "load_community", "run_community"]
