"""What other streams take from Ball Creek, the one stream that the coupled model has been fitted to."""

from collections.abc import Iterator
from typing import Any

from abm.config.inheritance import Tables

_ITS_OWN = ("sculpin.initial_", "sculpin.usual_flow_m3s", "prey.initial_")


def borrowed(creek: Tables, *sections: str) -> Iterator[tuple[str, Any, str]]:
    """The key, value and origin of each value in these sections that `ball-creek` sets itself."""
    for key, source in creek["sources"].items():
        section, _, name = key.partition(".")
        if section in sections and not key.startswith(_ITS_OWN):
            yield key, creek[section][name], f"Ball Creek's value, which is {source.partition(':')[0]}"
