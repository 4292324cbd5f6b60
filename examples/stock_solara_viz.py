"""The stream in Mesa's own viewer, as a start for a page of your own.

    solara run --production --no-check-version examples/stock_solara_viz.py

Solara sends usage statistics unless SOLARA_TELEMETRY_MIXPANEL_ENABLE is false. STREAM_SCENARIO names a scenario.
"""

import os

from mesa import Agent
from mesa.visualization import Slider, SolaraViz, make_plot_component, make_space_component
from mesa.visualization.components import AgentPortrayalStyle

from abm import Sculpin, StreamModel

SCENARIO = os.environ.get("STREAM_SCENARIO", "ball-creek")


def portrayal(agent: Agent) -> AgentPortrayalStyle:
    if isinstance(agent, Sculpin):
        return AgentPortrayalStyle(color="saddlebrown" if agent.holds_territory else "orange", size=20)
    return AgentPortrayalStyle(color="orchid", marker="D", size=30)


stream = make_space_component(portrayal, backend="matplotlib", draw_grid=False)
model_params = {
    "config": SCENARIO,
    "rng": 1,
    "sculpin.yoy_survival": Slider("Eggs that survive a year", 0.1, 0.02, 0.3, 0.01),
}
model = StreamModel(SCENARIO, rng=1)
page = SolaraViz(
    model, components=[stream, make_plot_component("sculpin")], model_params=model_params, name="Thalweg"
)
