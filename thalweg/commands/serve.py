"""`thalweg serve`: watch the stream in a browser."""

from contextlib import suppress
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import say
from thalweg.commands._experiment import ScenarioSeedOption, from_first_day
from thalweg.commands._options import PluginOption, ScenarioArgument, SetOption

PANEL = Panel.SIMULATE


def command(
    scenario: ScenarioArgument = "ball-creek",
    port: Annotated[
        int | None, typer.Option("--port", min=0, max=65535, help="By default 8765, or else any free port.")
    ] = None,
    open_browser: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page in a browser.")
    ] = True,
    seed: ScenarioSeedOption = None,
    settings: SetOption = None,
    plugin: PluginOption = None,
) -> None:
    """Watch the stream in a browser. The page is served to this computer only."""
    import threading
    import webbrowser

    from abm.launching import compile_engine
    from abm.scenario.loading import load_scenario
    from server.serving import listen, serve
    from server.watch import Watch

    def ready(address: str) -> None:
        say(f"The stream is at {address}  Press Ctrl+C to stop.")
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    opening = from_first_day(scenario, settings, seed, plugin)
    with listen(port) as listener, suppress(KeyboardInterrupt):
        Watch(opening)  # refuses what is too large, and compiles the engine before a page waits for it
        compile_engine(load_scenario("ball-creek"))  # a page may stock trout, or pick another stream
        compile_engine(load_scenario("ball-creek-2005"))
        Watch.opening = opening
        serve(listener, ready)
