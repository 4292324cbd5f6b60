"""A key that is called unused really is."""

import pytest

from abm import load_scenario
from abm.scenario.usage import in_use, reason_for, superseded, unused

LOGISTIC = {"prey.model": "logistic", "species.salmon": False}
CARCASSES = {"species.salmon": False, "actions": [{"kind": "carcasses", "date": "2001-03-05"}]}
TABLE = {
    "channel.table_flows_m3s": [0, 1],
    "channel.table_depth_m": [[[0.1, 0.2]] * 20, [[0.3, 0.5]] * 20],
    "channel.table_velocity_ms": [[[0.1, 0.2]] * 20, [[0.3, 0.5]] * 20],
}
CURVES = {f"water.{name}": 0.5 for name, _ in load_scenario("ball-creek-2005").water}
OTHER_SETTINGS = CURVES | {
    "channel.bed": "straight",
    "channel.gravel": 0.9,
    "channel.bed_seed": 9,
    "reach.open_ends": True,
    "cohorts.whole_fish": True,
    "channel.substrate": [[0, 0], [1, 1]],
}


def other_value(item):
    low, high = item.plausible if item.value is not None else (7, 7)
    value = low if high == item.value else high
    return round(value) if item.whole else value


@pytest.mark.parametrize(
    "changes",
    [
        {},
        CARCASSES,
        TABLE,
        LOGISTIC,
        LOGISTIC | {"species.trout": False, "channel.bed": "uniform"},
        *({"species.trout.feeding_model": model} for model in ("allometric", "gut", "clearance")),
    ],
)
def test_changing_every_unused_key_changes_nothing(busy, finished, assert_same_run, changes):
    scenario = busy(changes)
    used = {item.key for item in in_use(scenario)} | set(superseded(scenario))
    others = {
        item.key: OTHER_SETTINGS.get(item.key) or other_value(item)
        for item in scenario.declarations()
        if item.key not in used
    }
    assert len(others) > 10
    baseline = finished(scenario)
    try:
        assert_same_run(baseline, finished(load_scenario(scenario, others)))
    except AssertionError:
        for key, value in others.items():
            changed = finished(load_scenario(scenario, {key: value}))
            assert baseline.budget().equals(changed.budget()), (
                f"{key} acts, but usage.py says that it does not"
            )
        raise


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (CARCASSES, "salmon.stranded_share"),
        (LOGISTIC, "riparian.cover"),
        (LOGISTIC, "reach.stretch_m"),
        ({"sculpin.washout_exponent": 1}, "sculpin.usual_flow_m3s"),
        ({"species.trout.feeding_model": "gut"}, "species.trout.ration_exponent"),
    ],
)
def test_what_brings_a_key_into_use(busy, changes, key):
    assert reason_for(key, unused(busy(changes))) is None


def test_a_stocked_species_uses_the_cohorts_keys():
    stock = {"kind": "stock", "date": "1985-01-01", "species": "brown trout", "count": 3, "length_mm": 200}
    assert reason_for("cohorts.step_m", unused(load_scenario("ball-creek-2005")))
    assert not reason_for("cohorts.step_m", unused(load_scenario("ball-creek-2005", {"actions": [stock]})))
