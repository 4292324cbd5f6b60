"""Each browser tab's own stream, made when the tab first asks for it and freed when the tab closes."""

from collections.abc import Callable

import solara
import solara.lifecycle

from abm.scenario.schema import Scenario
from foodweb.errors import InputError
from server.limits import MOST_TABS
from server.watch import Watch

_watches: dict[str, Watch] = {}


def tab_watch() -> Watch:
    """The stream of the tab that is being served."""
    tab = solara.get_kernel_id()
    if tab not in _watches:
        if len(_watches) >= MOST_TABS:
            raise InputError(
                f"Thalweg is open in {MOST_TABS} tabs, its limit. Close one, then reload this page."
            )
        _watches[tab] = Watch()
    return _watches[tab]


def start_stream(scenario: Scenario) -> None:
    """For any page: make a scenario this tab's stream. One too large to watch raises `InputError`."""
    tab_watch().offer(scenario)


def free_on_close() -> Callable[[], None]:
    """Called as a tab opens; what it returns is called as the tab closes."""
    tab = solara.get_kernel_id()

    def free() -> None:
        _watches.pop(tab, None)

    return free


solara.lifecycle.on_kernel_start(free_on_close)
