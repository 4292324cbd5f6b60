"""What the page needs to know once for each run: the reach, the choices on offer and the observed surveys."""

import math
from functools import cache
from typing import Any

from abm.scenario.loading import BUILT_IN, load_scenario
from abm.scenario.schema import SCULPIN
from abm.scenario.surveys import observed_surveys
from server.actions import described, forms
from server.frames import SERIES, layers_of
from server.limits import MOST_UPLOAD_BYTES
from server.shore import bed_edges
from server.sliders import sliders
from server.watch import Watch


@cache
def _built_in_titles() -> dict[str, str]:
    return {name: load_scenario(name).name for name in BUILT_IN}


def outline(watch: Watch) -> dict[str, Any]:
    """The run as a whole."""
    simulation, recipe = watch.simulation, watch.recipe
    scenario, (length, width) = simulation.config, simulation.layer("wet").shape
    titles = _built_in_titles() | {
        choice: own.name + " (yours)" * (own.name in _built_in_titles().values())
        for choice, own in watch.offered.items()
    }
    return {
        "choice": watch.choice,
        "choices": list(titles.items()),
        "name": scenario.name,
        "description": scenario.description,
        "flow_source": next((text for key, text in scenario.sources.items() if key.startswith("flow.")), ""),
        "seed": str(recipe.seed),  # JavaScript's numbers would round a long one
        "start": scenario.run.start.isoformat(),
        "days": scenario.run.days,
        "length": length,
        "width": width,
        "bed": [edge.round(2).tolist() for edge in bed_edges(simulation)],
        "layers": [{"name": name, **simulation.layers[name]._asdict()} for name in layers_of(simulation)],
        "series": SERIES,
        "adult_length_mm": scenario.sculpin.adult_length_mm,
        "species": [
            {"label": label, "name": one.name, "surveys": _totals(watch, label)}
            for label, one in scenario.populations().items()
        ],
        "surveys": _surveys(watch),
        "sliders": sliders(recipe.base, scenario),
        "settings": dict(recipe.settings),
        "forms": forms(scenario),
        "actions": [
            {"day": watch.day_of(action.date), "text": described(action, scenario), "number": number}
            for number, action in enumerate(scenario.actions, -len(recipe.base.actions))
        ],
        "most_upload_bytes": MOST_UPLOAD_BYTES,
    }


def _surveys(watch: Watch) -> dict[str, list[tuple[int, float, float]]]:
    """For adult and juvenile sculpin: the morning after each survey, the estimate and its standard error."""
    table = observed_surveys(watch.simulation.config, SCULPIN).fillna({"adults_se": 0, "juveniles_se": 0})
    return {
        stage: [
            (watch.day_of(date.date()) + 1, count, error)
            for date, count, error in table[["date", stage, f"{stage}_se"]].dropna().itertuples(index=False)
        ]
        for stage in ("adults", "juveniles")
    }


def _totals(watch: Watch, label: str) -> list[tuple[int, float, float]]:
    """The same for all of a cohort species' fish, from the surveys that counted both stages."""
    table = observed_surveys(watch.simulation.config, label).dropna(subset=["adults", "juveniles"]).fillna(0)
    return [
        (
            watch.day_of(row["date"].date()) + 1,
            row["adults"] + row["juveniles"],
            math.hypot(row["adults_se"], row["juveniles_se"]),
        )
        for row in table.to_dict("records")
    ]
