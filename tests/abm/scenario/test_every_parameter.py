"""No number in a scenario is accepted and ignored."""

import re

import numpy as np
import pytest

from abm import InputError, load_scenario
from abm.engine.simulation import Simulation
from abm.scenario.outdated import retired_keys
from abm.scenario.usage import reason_for, unused
from foodweb.core.parameters import declarations

pytestmark = pytest.mark.filterwarnings("ignore::abm.InputWarning")

RICH = {
    "run.end": "2001-04-25",
    "channel.width_per_flow": 2.5,
    "channel.max_width_m": 5.5,
    "channel.usual_flow_m3s": 0.3,
    "channel.gravel": 0.3,
    "channel.flood_flow_m3s": 3,
    "reach.open_ends": True,
    "sculpin.long_move_chance": 0.02,
    "temperature.mean_c": 10.9,
    "census.days": [100, 210],
    "sculpin.washout_exponent": 1,
    "riparian.leaf_fall_day": 100,
    "riparian.insect_fall_day": 100,
    "species.salmon": False,
    "species.trout.lipid_exponent": 0.05,
    "species.trout.periphyton_electivity": -0.5,
    "species.trout.returns_per_km": 200,
    "species.trout.arrival_day": 65,
    "species.trout.min_depth_m": 0.15,
    "species.trout.max_depth_m": 0.3,
}
VARIANTS = {
    r"^prey\.(?!initial)": {"prey.model": "logistic", "species.trout.returns_per_km": 0},
    "max_temp|heat_limit|fall_.*mm": {
        "run.end": "2001-08-01",
        "run.start": "2001-07-25",
        "temperature.mean_c": 17,
    },
    "smolt|nitrogen|max_age|egg_mass|redd": {
        "species.trout.smolt_length_mm": 100,
        "water.nitrogen_mg_l": 0.001,
        "species.trout.initial_per_ha": [900, 90],
    },
    r"\.ration": {"species.trout.feeding_model": "allometric"},
    "gut|evacuation": {"species.trout.feeding_model": "gut"},
    "clearance": {"species.trout.feeding_model": "clearance"},
    "washout|usual_flow|lethal_condition": {"run.end": "2002-04-01", "cohorts.benthos_access": 0.001},
    "seepage|escape|scour_m": {"flow.by_day_m3s": [[60, 0.3], [70, 0.3], [71, 40], [72, 0]]},
    "stocked|rivalry": {
        "actions": [
            {"kind": "stock", "date": "2001-03-02", "species": "trout", "count": 5, "length_mm": 250},
            {"kind": "stock", "date": "2001-03-02", "species": "brown trout", "count": 5, "length_mm": 120},
        ]
    },
    "mate_distance": {"cohorts.whole_fish": True, "species.trout.returns_per_km": 0},
    "gravel_m": {"channel.gravel": None},
    "": {},
}
"""Changes to the rich scenario, each under a pattern of the keys that are tried in it first."""
ACTIONS = [
    {"kind": "stock", "species": "trout", "count": 5, "length_mm": 150, "to_m": 15},
    {"kind": "stock", "species": "sculpin", "count_per_ha": 900, "length_mm": 50, "to_m": 15},
    {"kind": "harvest", "species": "trout", "share": 0.3, "min_length_mm": 150, "to_m": 15},
    {"kind": "remove", "species": "trout", "share": 0.3, "to_m": 15},
    {"kind": "warming", "degrees_c": 2},
    {"kind": "flow", "multiply": 0.9, "withdraw_m3s": 0.1, "hands_off_m3s": 0.15, "minimum_m3s": 0.12},
    {"kind": "carcasses"},
    {"kind": "riparian"},
    {"kind": "habitat"},
    {"kind": "cover", "gravel_share": 0.5, "from_m": 2, "to_m": 15},
    {"kind": "side_channel", "cut_off_m3s": 0.3},
    {"kind": "barrier", "at_m": 8, "upstream_passage": 0.5, "downstream_passage": 0.5},
]


def outcome(scenario):
    run = Simulation(scenario, 1)
    run.advance()
    records = run.daily_columns() | {
        "census": run.census()["catchable_juveniles"],
        "homes": run.cohorts()["x"],
    }
    return np.concatenate([np.nan_to_num(column) for column in records.values()]).tobytes()


def matters(item, scenario, usual, changes):
    """Whether any value, plausible or else merely allowed, gives another outcome."""
    for value in dict.fromkeys((*item.plausible, *item.bounds)):
        try:
            changed = load_scenario(scenario, changes(round(value) if item.whole else value))
        except InputError:
            continue
        if value != item.value and outcome(changed) != usual:
            return True
    return False


def test_every_parameter_changes_some_output(busy):
    scenarios = {pattern: load_scenario(busy(RICH), changes) for pattern, changes in VARIANTS.items()}
    usual = {pattern: outcome(scenario) for pattern, scenario in scenarios.items()}
    declared = {
        pattern: {item.key: item for item in scenario.declarations() if item.bounds}
        for pattern, scenario in scenarios.items()
    }

    def matters_somewhere(key):
        return any(
            matters(declared[pattern][key], scenarios[pattern], usual[pattern], lambda value: {key: value})
            for pattern in sorted(VARIANTS, key=lambda pattern: not re.search(pattern, key))
        )

    warned_of = {"foodweb.invertebrate_max_temp_c", *retired_keys(scenarios[""])}
    assert all(reason_for(key, unused(scenarios[""])) for key in warned_of)
    assert len(declared[""]) > 200
    assert [key for key in declared[""] if key not in warned_of and not matters_somewhere(key)] == []


@pytest.mark.parametrize("action", ACTIONS, ids=lambda action: action["kind"])
def test_every_number_of_an_action_changes_some_output(busy, action):
    action = action | {"date": "2001-03-02"}
    scenario = busy({"run.end": "2001-04-15", "actions": [action]})
    usual = outcome(scenario)
    for item in declarations(scenario.actions[0]):
        if item.bounds and item.value:
            assert matters(
                item, scenario, usual, lambda value, key=item.key: {"actions": [action | {key: value}]}
            )
