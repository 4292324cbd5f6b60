import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import InputError, load_scenario
from abm.engine import simulation
from abm.engine.simulation import Simulation
from abm.patches import water_level
from abm.scenario.series import days_of_year, run_dates, run_days_of_year

SECTIONS = ("sculpin", "prey", "foodweb", "cohorts", "salmon", "riparian", "species")
HELD = ("initial_", "returns_per_km", "fecundity_")
"""At their bounds these only make a run large."""


@pytest.mark.parametrize("name", ["ball-creek-2005", "ball-creek", "twisp"])
def test_the_built_in_scenarios_keep_their_books(assert_books_balance, name):
    run = Simulation(load_scenario(name, {"reach.length_m": 45}), 1)
    run.advance(400)
    assert run.daily()[["births", "deaths"]].sum().min() > 0
    assert_books_balance(run)


@pytest.mark.filterwarnings("ignore::abm.InputWarning")
@given(
    seed=st.integers(0, 2**32),
    spells=st.lists(st.sampled_from([0.3, 0.05, 2, 1e-6, 900, 0]), min_size=1, max_size=8),
    bed=st.sampled_from(["pool-riffle", "straight", "uniform"]),
    extreme_share=st.sampled_from([0, 0.1, 0.3]),
)
def test_books_balance_through_floods_droughts_and_any_parameters(
    busy, finished, assert_books_balance, seed, spells, bed, extreme_share
):
    rng, base = np.random.default_rng(seed), busy()
    flows = np.resize(np.repeat([0.3, *spells], rng.choice([1, 7, 40])), base.run.days)
    changes = {"flow.daily_m3s": flows, "flow.first_date": base.run.start, "channel.bed": bed}
    changes |= {"temperature.by_day_c": [[60, rng.uniform(-2, 15)], [180, rng.uniform(5, 35)]]}
    changes |= {"channel.slope": rng.choice([0, 0.005, 0.02, 0.5]), "reach.length_m": rng.choice([1, 12, 25])}
    if rng.random() < 0.2:
        changes |= {"prey.model": "logistic", "species.salmon.returns_per_km": 0}
    scenario = busy(changes)
    for section in SECTIONS:
        drawn = {}
        for item in scenario.declarations():
            if (
                item.key.startswith(f"{section}.")
                and item.bounds
                and not any(part in item.key for part in HELD)
            ):
                extreme = rng.random() < extreme_share
                if extreme or item.span:
                    value = rng.choice(item.bounds) if extreme else rng.uniform(*item.plausible)
                    drawn[item.key] = round(value) if item.whole else value
        scenario = with_those_that_agree(scenario, list(drawn.items()))
    run = finished(scenario, seed)
    assert_books_balance(run)
    for table in (run.fish(), run.cohorts().drop(columns="fed_share"), run.redds(), run.cohort_daily()):
        numbers = table.select_dtypes("number").to_numpy(float)
        assert (np.isfinite(numbers) & (numbers >= 0)).all()
    for name in ("depth_m", "velocity_ms", "invertebrates", "periphyton", "detritus", "carcasses", "eggs"):
        assert (run.layer(name) >= 0).all()


def with_those_that_agree(scenario, changes):
    """Apply the changes, less any that contradict another, such as an optimum above a lethal temperature."""
    try:
        return load_scenario(scenario, dict(changes))
    except InputError:
        if (half := len(changes) // 2) == 0:
            return scenario
        return with_those_that_agree(with_those_that_agree(scenario, changes[:half]), changes[half:])


def test_short_calls_into_compiled_code_do_not_change_a_run(busy, finished, assert_same_run, monkeypatch):
    whole = finished(busy())
    monkeypatch.setattr(simulation, "LONGEST_CALL_PATCH_DAYS", 4000)
    assert_same_run(whole, finished(busy()))


def test_tables_keep_their_columns_when_they_are_empty(flume, busy, finished):
    empty, full = Simulation(flume(), 1), finished(busy())
    for name in ("fish", "cohorts", "redds", "daily", "census", "cohort_daily"):
        assert getattr(empty, name)().empty
        assert list(getattr(empty, name)()) == list(getattr(full, name)())
    with pytest.raises(InputError, match="Did you mean 'depth_m'"):
        empty.layer("depth")


@pytest.mark.parametrize(
    "change",
    [
        {"channel.bed_seed": 7},
        {"reach.length_m": 31},
        {"run.start": "1991-07-01"},
        {"flow.monthly_m3s": [0.2] * 200},
        {"actions": [{"kind": "flow", "date": "1991-09-01", "multiply": 0.5}]},
    ],
)
def test_a_run_never_gets_the_bed_or_water_of_the_stream_before_it(change):
    changed = load_scenario("ball-creek", change)
    before, after = (Simulation(one, 1).engine.world for one in (load_scenario("ball-creek"), changed))
    water_level._last.clear()
    alone = Simulation(changed, 1).engine.world
    assert after.forcing.tobytes() == alone.forcing.tobytes() != before.forcing.tobytes()
    assert after.bed.elevation_m.tolist() == alone.bed.elevation_m.tolist()
    assert Simulation(load_scenario(changed, {"sculpin.yoy_survival": 0.2}), 2).engine.world.bed is alone.bed


@pytest.mark.parametrize(("start", "end"), [("1899-12-31", "1905-01-01"), ("2000-12-31", "2000-12-31")])
def test_a_runs_days_of_the_year_are_the_calendars(busy, start, end):
    scenario = busy({"run.start": start, "run.end": end})
    assert run_days_of_year(scenario).tolist() == days_of_year(run_dates(scenario)).tolist()
