import datetime as dt
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib import recfunctions
from pandas.testing import assert_frame_equal

from abm import InputError, Sculpin, StreamModel
from abm.engine.checkpoint import Checkpoint, checkpoint_in, conformed, read_checkpoint
from abm.engine.simulation import Simulation
from abm.engine.start import empty_world

TABLES = ("daily", "census", "fish", "cohorts", "redds", "cohort_daily", "budget")
SHORT = {"run.end": "1985-12-31"}


def assert_same_run(one, other):
    for name in TABLES:
        assert_frame_equal(getattr(one, name)(), getattr(other, name)(), check_exact=True)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Ball Creek with its trout, on 1 April 1985."""
    path = tmp_path_factory.mktemp("saved") / "spring.checkpoint"
    model = StreamModel("ball-creek", rng=4, **SHORT)
    model.advance(332)
    model.save(path)
    return path


@pytest.mark.parametrize(
    ("config", "settings", "stop", "least_fish"),
    [
        (
            "ball-creek-2005",
            {"reach.length_m": 5000, "run.start": "1985-03-01", "run.end": "1985-05-10"},
            20,
            10_000,
        ),
        ("ball-creek", SHORT, 0, 1),
        ("ball-creek", SHORT, 340, 1),
        ("twisp", {"reach.length_m": 60, "run.end": "2016-05-01"}, 70, 1),
    ],
)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, config, settings, stop, least_fish):
    unbroken = StreamModel(config, rng=7, **settings)
    unbroken.advance(stop)
    unbroken.save(tmp_path / "a.checkpoint")
    resumed = StreamModel.load(tmp_path / "a.checkpoint")
    assert len(resumed.fish()) >= least_fish
    assert (resumed.date, resumed.steps, resumed.seed) == (unbroken.date, stop, 7)
    assert resumed.config == unbroken.config
    unbroken.advance()
    resumed.advance()
    assert_same_run(resumed, unbroken)


@pytest.mark.system
def test_a_branch_equals_a_run_that_always_had_its_action(saved):
    actions = [
        {"kind": "stock", "species": "brown trout", "count": 3, "length_mm": 200, "date": "1985-05-01"}
    ]
    branch = StreamModel.load(saved, actions=actions, **{"run.end": "1986-03-01"})
    whole = StreamModel("ball-creek", rng=4, actions=actions, **{"run.end": "1986-03-01"})
    branch.advance()
    whole.advance()
    assert_same_run(branch, whole)


def test_a_new_seed_shares_the_past_and_not_the_future(saved, tmp_path):
    same, other = StreamModel.load(saved), StreamModel.load(saved, rng=5)
    other.save(tmp_path / "b.checkpoint")
    assert StreamModel.load(tmp_path / "b.checkpoint").seed == 5
    assert_same_run(same, other)
    same.advance()
    other.advance()
    assert not same.fish().equals(other.fish())


def test_a_loaded_model_has_live_agents_of_your_class(saved):
    class Mine(Sculpin):
        pass

    model = StreamModel.load(saved, sculpin_class=Mine)
    model.step()
    assert sorted(agent.unique_id for agent in model.agents_by_type[Mine]) == list(model.fish()["id"])
    assert len(model.datacollector.get_model_vars_dataframe()) == 334


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"reach.length_m": 60}, "another size of grid"),
        ({"run.start": "1984-06-01"}, "Keep that run.start"),
        ({"run.end": "1985-01-01"}, "run.end that has passed"),
        ({"sculpin.initial_lengths_mm": [50]}, "sets the start of a run"),
        ({"species.rainbow_trout.initial_per_ha": [1]}, "sets the start of a run"),
        (
            {"actions": [{"kind": "warming", "degrees_c": 2, "date": dt.date(1985, 1, 1)}]},
            "Date it then or later",
        ),
    ],
)
def test_a_change_that_could_not_act_is_refused(saved, overrides, message):
    with pytest.raises(InputError, match=message):
        StreamModel.load(saved, **overrides)


@pytest.mark.system
def test_saving_replaces_nothing_unasked(saved):
    with pytest.raises(InputError, match="exists"):
        StreamModel.load(saved).save(saved)


def rewritten(saved, path, name, content):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
        for member in old.namelist():
            new.writestr(member, content if member == name else old.read(member))
    return path


def test_a_newer_format_is_refused(saved, tmp_path):
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        read_checkpoint(rewritten(saved, tmp_path / "a", "checkpoint.json", json.dumps({"format": 4})))


def test_pickled_data_is_refused(saved, tmp_path):
    np.save(content := io.BytesIO(), np.array([{}], object), allow_pickle=True)
    with pytest.raises(InputError, match="not of plain numbers"):
        read_checkpoint(rewritten(saved, tmp_path / "a", "clutches.npy", content.getvalue()))


def test_a_cut_or_altered_file_is_refused(saved, tmp_path):
    whole = saved.read_bytes()
    middle = len(whole) // 2
    for content in (b"", b"date,flow\n", whole[:middle], whole[:middle] + bytes(200) + whole[middle + 200 :]):
        (tmp_path / "a").write_bytes(content)
        with pytest.raises(InputError, match="is damaged"):
            read_checkpoint(tmp_path / "a")
    with pytest.raises(InputError, match="Cannot read"):
        read_checkpoint(tmp_path / "absent.checkpoint")


def test_tables_load_by_field_name(saved, tmp_path):
    """As an earlier release might have written them: in another order, and without a field or a cause."""
    checkpoint = read_checkpoint(saved)
    days, cohorts = checkpoint.state["days"], checkpoint.state["cohorts"]
    names = [name for name in days.dtype.names if name not in ("takeovers", "deaths")]
    older = np.zeros(len(days), [(name, days.dtype[name]) for name in names] + [("deaths", "i4", (4,))])
    older[names], older["deaths"] = days[names], days["deaths"][:, :4]
    turned = recfunctions.repack_fields(cohorts[list(cohorts.dtype.names[::-1])])
    Checkpoint(checkpoint.scenario, {**checkpoint.state, "days": older, "cohorts": turned}).write(
        tmp_path / "a"
    )
    state = read_checkpoint(tmp_path / "a").state
    assert np.array_equal(state["cohorts"], cohorts)
    assert np.array_equal(state["days"]["moves"], days["moves"])
    assert np.array_equal(state["days"]["deaths"][:, :4], days["deaths"][:, :4])
    assert not state["days"]["takeovers"].any()


@pytest.fixture(scope="module")
def sound(saved):
    checkpoint = read_checkpoint(saved)
    return checkpoint.state, empty_world(checkpoint.scenario, 0)[0], checkpoint.scenario


@pytest.mark.parametrize(
    ("name", "field", "value"),
    [
        *[("clock", field, 10**6) for field in ("day", "fish", "dead", "clutches", "cohorts", "redds")],
        ("clock", "next_id", 1),
        ("clock", "nursery_flow_sum", -1),
        *[(f"fish.{name}", None, 10**6) for name in ("patch", "before", "after")],
        ("fish.patch", None, 0),
        ("fish.after", None, 0),
        ("fish.fate", None, 99),
        ("fish.length_mm", None, np.nan),
        *[(f"patches.{name}", None, 5) for name in ("holder", "first", "occupants")],
        ("patches.wet", None, True),
        ("clutches", None, -100),
        *[("cohorts", field, 10**6) for field in ("species", "stretch", "next", "patch", "last_x", "last_y")],
        ("cohorts", "next", 0),
        ("cohorts", "first_x", -5),
        ("cohorts", "count", np.inf),
        ("stretches", "last_x", 10**6),
        ("stretches", "first_cohort", 10**6),
        ("forcing", "census", 50),
    ],
)
def test_an_impossible_state_is_refused(sound, name, field, value):
    state, world, scenario = sound
    altered = state[name].copy()
    (altered[field] if field else altered)[0] = value
    with pytest.raises(
        ValueError, match=r"outside|size|broken|miscounted|distinct|negative|unknown|finite|scenario"
    ):
        conformed({**state, name: altered}, world, scenario)


def test_a_file_with_an_impossible_state_is_refused(saved, tmp_path):
    checkpoint = read_checkpoint(saved)
    checkpoint.state["fish.patch"][0] = 10**6
    checkpoint.write(tmp_path / "a")
    with pytest.raises(InputError, match=r"is damaged.*a fish lies outside the reach"):
        StreamModel.load(tmp_path / "a")


def test_a_run_cannot_be_saved_in_the_middle_of_a_day(saved, tmp_path):
    class Saving(Sculpin):
        def grow(self):
            self.model.save(tmp_path / "a")

    with pytest.raises(InputError, match="only between days"):
        StreamModel.load(saved, sculpin_class=Saving).step()


def test_an_edit_to_any_part_of_a_checkpoint_is_noticed(saved, tmp_path):
    np.save(content := io.BytesIO(), 0.5 * read_checkpoint(saved).state["patches.invertebrates"])
    with zipfile.ZipFile(saved) as archive:
        scenario = archive.read("scenario.toml").replace(b"Ball Creek", b"Bell Creek")
    for name, edited in (("patches.invertebrates.npy", content.getvalue()), ("scenario.toml", scenario)):
        with pytest.raises(InputError, match="changed since it was saved"):
            read_checkpoint(rewritten(saved, tmp_path / "a", name, edited))


def test_a_field_or_column_that_a_checkpoint_lacks_takes_its_default(sound):
    state, world, scenario = sound
    older = {name: array for name, array in state.items() if name not in ("fish.spawned", "patches.detritus")}
    read = conformed(older, world, scenario)
    assert (read["fish.spawned"] == -1).all() and len(read["fish.spawned"]) == len(state["fish.id"])
    assert not read["patches.detritus"].any()


SHOCKS = [
    {"kind": "flow", "multiply": 0},
    {"kind": "flow", "multiply": 0.001},
    {"kind": "flow", "multiply": 200},
    {"kind": "warming", "degrees_c": 14},
    {"kind": "warming", "degrees_c": -15},
    {"kind": "remove", "species": "sculpin", "share": 0.9},
    {"kind": "remove", "species": "trout"},
    {"kind": "harvest", "species": "trout", "share": 1, "min_length_mm": 60},
    {"kind": "stock", "species": "trout", "count": 500, "length_mm": 300},
    {"kind": "stock", "species": "sculpin", "count": 500, "length_mm": 6},
    {"kind": "carcasses", "count_per_km": 1e4},
    {"kind": "cover", "share": 1, "gravel_share": 1},
]


@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.sampled_from(SHOCKS), st.integers(0, 40), st.integers(0, 15)), min_size=1, max_size=4
    )
)
def test_whatever_is_saved_opens(busy, shocks):
    """On every morning of two months, after any floods, droughts, heat, removals and releases."""
    start = busy().run.start
    actions = [
        {**shock, "date": start + dt.timedelta(first), "until": start + dt.timedelta(first + days)}
        for shock, first, days in shocks
    ]
    scenario = busy({"actions": actions, "reach.open_ends": True, "run.end": start + dt.timedelta(60)})
    run, fresh = Simulation(scenario, 1), empty_world(scenario, 0)[0]
    while run.days_left:
        run.advance(1)
        conformed(Checkpoint.of(run).state, fresh, scenario)
    assert checkpoint_in(io.BytesIO(Checkpoint.of(run).content()), "the last").date == run.date


def test_a_layer_that_could_not_be_opened_again_is_refused_on_saving(saved, tmp_path):
    model = StreamModel.load(saved)
    model.grid.detritus.data[3, 2] = -1
    with pytest.raises(InputError, match=r"detritus is -1.0 at \(3, 2\)"):
        model.save(tmp_path / "a")
