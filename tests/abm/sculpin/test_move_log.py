"""The log of moves, against what is seen by looking at the fish, and against the other tables."""

import re
from pathlib import Path

import pandas as pd
import pytest

from abm import InputError, Sculpin, StreamModel
from abm.state.records import Move

ROOT = Path(__file__).parents[3]
ON = {"run.record_moves": True}
EVENTFUL = {
    "run.end": "1985-08-31",
    "sculpin.long_move_chance": 0.01,
    "sculpin.long_move_m": 20,
    "actions": [
        {"kind": "flow", "multiply": 40, "date": "1984-06-10", "until": "1984-06-11"},
        {"kind": "flow", "multiply": 0, "date": "1984-08-01", "until": "1984-08-04"},
        {"kind": "stock", "species": "sculpin", "count": 300, "length_mm": 60, "date": "1984-10-01"},
        {"kind": "harvest", "species": "sculpin", "share": 0.5, "date": "1984-11-01"},
    ],
}


def replayed(moves):
    """Each day's last places, by id. Every move must start where that fish's last one ended."""
    places, by_date, gone = {}, {}, set()
    for date, rows in moves.fillna({name: -1 for name in moves if name[-2:] in ("_x", "_y")}).groupby("date"):
        for row in rows.itertuples():
            assert row.id not in gone
            assert places.pop(row.id, (-1, -1)) == (row.from_x, row.from_y)
            if row.to_x < 0:
                gone.add(row.id)
            else:
                places[row.id] = (row.to_x, row.to_y)
        by_date[date] = dict(places)
    return pd.Series(by_date).asfreq("D", method="ffill")


def places_of(model):
    fish = model.simulation.fish_columns()
    return dict(zip(fish["id"], zip(fish["x"], fish["y"], strict=True), strict=True))


@pytest.fixture(scope="module", params=["ball-creek", "ball-creek-2005"])
def watched(request):
    """A finished run, and where its fish were seen at the end of each day."""
    model, seen = StreamModel(request.param, rng=2, **EVENTFUL, **ON), []
    while model.running:
        model.step()
        seen.append(places_of(model))
    return model, seen


def test_the_log_accounts_for_every_change_of_patch(watched):
    model, seen = watched
    moves, daily = model.moves(), model.daily().set_index("date")
    assert list(moves) == ["date", "id", "from_x", "from_y", "to_x", "to_y", "reason", "rival"]
    assert moves["date"].is_monotonic_increasing
    assert replayed(moves).reindex(daily.index, method="ffill").tolist() == seen
    within = moves.dropna(subset=["from_x", "to_x"])
    assert (
        within.groupby("date").size().reindex(daily.index, fill_value=0).tolist() == daily["moves"].tolist()
    )
    assert within.duplicated(["date", "id"]).any()
    counts = moves["reason"].value_counts()
    columns = {
        "recruited": "births",
        "arrived": "arrivals",
        "departed": "departures",
        "takeover": "takeovers",
    }
    for reason, column in (columns | {"harvest": "deaths_harvest"}).items():
        assert counts.get(reason, 0) == daily[column].sum()
    if model.config.prey.model == "foodweb":
        assert set(counts.index) >= {move.name.lower() for move in Move} - {"stayed", "moved_by_user"}


def test_the_log_agrees_with_every_tenure(watched):
    moves, tenures = watched[0].moves(), watched[0].territories()
    places = replayed(moves).reindex(watched[0].daily()["date"], method="ffill")
    moves["rival"] = moves["rival"].fillna(0)
    by_day = {}
    for move in moves.itertuples():
        by_day.setdefault((move.id, move.date), []).append(move)
    for held in tenures.fillna({"took_from": 0, "lost_to": 0}).itertuples():
        assert {day[held.id] for day in places[held.first : held.last]} == {(held.x, held.y)}
        if held.began != "resident":
            came = by_day[held.id, held.first][-1]
            assert came.reason.replace("recruited", "placed") == held.began
            assert held.took_from == (came.rival if held.began == "takeover" else 0)
        if held.ended not in ("outranked", "still_held"):
            left = by_day[held.id, held.last + pd.Timedelta(days=1)][0]
            assert left.reason == held.ended.replace("took_another", "takeover")
            assert held.ended != "displaced" or held.lost_to == left.rival


def test_a_takeover_is_a_swap_of_two_rivals(watched):
    moves = watched[0].moves()
    won = moves[moves["reason"] == "takeover"]
    lost = moves.loc[won.index + 1]
    assert set(lost["reason"]) == {"displaced"}
    mirrored = lost[["date", "rival", "to_x", "to_y", "from_x", "from_y", "id"]]
    assert won.drop(columns="reason").to_numpy().tolist() == mirrored.to_numpy().tolist()
    contested = moves["reason"].isin(["takeover", "displaced", "found_territory", "avoided_adult"])
    assert (moves["rival"].notna() == contested).all()


def test_recording_changes_no_result_and_whole_years_give_the_same_log(watched, assert_same_run):
    model = watched[0]
    again, unlogged = (StreamModel(model.config, rng=2, **{"run.record_moves": on}) for on in (True, False))
    again.advance()
    unlogged.advance()
    assert_same_run(model, unlogged)
    pd.testing.assert_frame_equal(unlogged.territories(), model.territories())
    pd.testing.assert_frame_equal(again.moves(), model.moves())
    with pytest.raises(InputError, match=r"Set run\.record_moves to true"):
        unlogged.moves()


def test_an_agent_may_move_any_number_of_times_in_a_day(still):
    class Restless(Sculpin):
        def move(self):
            for lap in range(3000):
                self.cell = self.model.grid[lap % 2, 1]

    model = still(ON, sculpin_class=Restless)
    fish = Restless(model, model.grid[2, 2], length_mm=60)
    model.step()
    fish.remove("predation")
    moves = model.moves()
    assert moves["reason"].tolist() == ["placed", *["moved_by_user"] * 3000, "predation"]
    assert replayed(moves).tolist() == [{fish.unique_id: (1, 1)}, {}]


def test_the_log_outlasts_a_checkpoint_and_a_new_action(tmp_path):
    model = StreamModel("ball-creek-2005", rng=1, **ON)
    model.advance(40)
    model.save(tmp_path / "a.checkpoint")
    again = StreamModel.load(tmp_path / "a.checkpoint")
    again.add_action(kind="warming", degrees_c=1, date="1990-01-01")
    model.advance(40)
    again.advance(40)
    pd.testing.assert_frame_equal(again.moves(), model.moves())
    StreamModel.load(tmp_path / "a.checkpoint", **{"run.record_moves": False}).save(tmp_path / "b.checkpoint")
    assert set(StreamModel.load(tmp_path / "b.checkpoint", **ON).moves()["reason"]) == {"placed"}


def test_an_old_checkpoint_begins_a_log_with_the_place_of_each_fish():
    model = StreamModel.load(ROOT / "tests" / "released" / "format-1" / "run.checkpoint", **ON)
    assert replayed(model.moves()).to_dict() == {pd.Timestamp(model.date): places_of(model)}
    model.advance()
    assert replayed(model.moves()).iloc[-1] == places_of(model)


def test_the_manual_explains_every_reason():
    section = (ROOT / "docs" / "scenarios.md").read_text("utf-8").split("### moves.csv")[1].split("###")[0]
    assert set(re.findall(r"`(\w+)`", section)) >= {move.name.lower() for move in Move} - {"stayed"}
