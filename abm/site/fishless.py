"""The food that a site's reach grows in a year without its fish."""

import datetime as dt

from abm.engine.simulation import Simulation
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from abm.site.values import Sourced, Values


def starting_food(empty: Scenario) -> Values:
    """The stocks after the first year of a scenario that has no fish."""
    run = Simulation(load_scenario(empty, {"run.end": empty.run.start + dt.timedelta(364)}), 0)
    run.advance()
    last = run.daily().iloc[-1]
    source = "derived: site, what the reach holds after a year without fish"
    return {
        f"prey.initial_{stock}_g_m2": Sourced(float(last[f"{stock}_g_m2"]), source)
        for stock in ("detritus", "periphyton", "invertebrates")
    }
