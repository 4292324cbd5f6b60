"""Everything that the scenario fixes for each day, worked out before the run: flow, temperature, light."""

import numpy as np

from abm.patches.water_level import DailyWater
from abm.scenario.actions import SIDE_DRY_DAYS, Habitat, Riparian, SideChannel
from abm.scenario.geometry import recorded_flows
from abm.scenario.schema import Scenario
from abm.scenario.series import (
    managed_temperature,
    nursery_days,
    run_days_of_year,
    seasonal,
    spells,
)
from abm.state.world import Rows

FORCING = np.dtype(
    [(name, "i8") for name in ("day_of_year", "census", "spawning", "nursery", "salmon_seen")]
    + [
        (name, "f8")
        for name in ("flow_m3s", "water_temp_c", "width_m", "depth_m", "side_share", "habitat_gain")
    ]
    + [(name, "f8") for name in ("light", "shade", "turbidity_ntu", "nitrogen_mg_l", "phosphorus_mg_l")]
    + [
        (name, "f8")
        for name in ("nitrogen_per_carcass_g", "phosphorus_per_carcass_g", "leaf_fall", "insect_fall")
    ]
    + [
        (name, "f8")
        for name in ("canopy", "air_temp_c", "velocity_ms", "level_m", "passage", "recent_high_m3s")
    ]
)
"""What the scenario fixes for one day. A kernel reads it as `today(w)`.

`census` is the day's row of the censuses, or −1. `canopy` is the share of the stream under bank vegetation. The width,
depth and velocity are the reach's means. `passage` is 1 while fish can cross the riffles, and falls to 0 as they dry.
A flow above `recent_high_m3s` is a new flood.
"""


def daily_forcing(scenario: Scenario, water: DailyWater) -> Rows:
    """A row for each day, with the lasting actions applied. Salmon and the banks are added by `subsidies`."""
    forcing = np.zeros(scenario.run.days, FORCING)
    day = forcing["day_of_year"] = run_days_of_year(scenario)
    for name, values in water._asdict().items():
        forcing[name] = values
    forcing["water_temp_c"] = managed_temperature(scenario)
    forcing["spawning"] = day == scenario.sculpin.spawning_day
    forcing["nursery"] = nursery_days(scenario)
    for habitat, days in spells(scenario, Habitat):
        forcing["habitat_gain"][days] += habitat.habitat_gain * (1 - forcing["habitat_gain"][days])
    for side, days in spells(scenario, SideChannel):
        cut_off = _published_cut_off(scenario) if side.cut_off_m3s is None else side.cut_off_m3s
        forcing["side_share"][days] = side.flow_share * (water.flow_m3s[days] >= cut_off)
    if scenario.prey.model == "foodweb" or scenario.populations():
        _add_water_and_banks(scenario, forcing)
    return forcing


def _published_cut_off(scenario: Scenario) -> float:
    return float(np.quantile(recorded_flows(scenario), SIDE_DRY_DAYS / 365))


def _add_water_and_banks(scenario: Scenario, forcing: Rows) -> None:
    water, year = scenario.water, np.arange(367)
    day = forcing["day_of_year"]
    forcing["light"] = seasonal(water.light_mol_m2_d, year)[day]
    for name in ("shade", "turbidity_ntu", "nitrogen_mg_l", "phosphorus_mg_l"):
        forcing[name] = seasonal(getattr(water, name), year)[day]
    from_water = (forcing["water_temp_c"] - 5) / 0.75  # the WHAT IF report's eq. 2-2, turned round
    forcing["air_temp_c"] = seasonal(water.air_temp_c, year)[day] if water.air_temp_c else from_water
    forcing["canopy"] = scenario.riparian.cover
    for planting, days in spells(scenario, Riparian):
        forcing["canopy"][days] = np.minimum(forcing["canopy"][days] * (1 + planting.cover_increase), 1.0)
        forcing["shade"][days] = np.minimum(forcing["shade"][days] * (1 + planting.shade_increase), 1.0)
