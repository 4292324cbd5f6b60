"""The per-hectare BASS community model: `run_community(load_community("appalachian"))`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.community.loading import load_community
    from abm.community.results import CommunityResult, run_community

__all__ = ["CommunityResult", "load_community", "run_community"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that grid scenarios can share the actions without loading the model."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'loading' if name == 'load_community' else 'results'}"), name)
