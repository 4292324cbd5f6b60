"""The whole-reach model beside the ATP report of Benjamin & Bellmore (2016)."""

from collections.abc import Iterator

import pandas as pd

from abm.experiments import sensitivity
from abm.experiments.sensitivities.published import ATP_RANKING
from abm.reach import ReachSite, compare_actions, load_site
from thalweg.validation.checks import Check, Effort, near
from thalweg.validation.topics import FOREST_SETS_A_REPLICATE, MOST_FOREST_SETS, RANKING, TWISP

FISH_CHANGE_PCT = {"carcasses": 34.0, "habitat": 8.0, "side_channel": 5.0}
RIPARIAN_CHANGE_PCT = (-1.0, 0.0)
SHIFT_C = 2.0


def checks(effort: Effort) -> Iterator[Check]:
    yield from _restoration()
    yield from _ranking(effort)


def _changes(site: ReachSite, warming_c: float) -> pd.DataFrame:
    curve = site.water.water_temp_c
    points = [[day, max(temp_c + warming_c, 0.0)] for day, temp_c in zip(curve.x, curve.y, strict=True)]
    return compare_actions(site.changed({"water.water_temp_c": points})).set_index("action")


def _restoration() -> Iterator[Check]:
    site = load_site("twisp")
    changes = compare_actions(site).set_index("action")
    colder, warmer = _changes(site, -SHIFT_C), _changes(site, SHIFT_C)

    def note(action: str, column: str = "fish_change_pct") -> str:
        return f"{colder[column][action]:z.1f} if {SHIFT_C:g} °C colder, {warmer[column][action]:z.1f} if warmer."

    fish = changes["fish_change_pct"]
    for action, change in FISH_CHANGE_PCT.items():
        yield near(TWISP, f"Fish: {action}", change, fish[action], 5.0)._replace(note=note(action))
    yield Check(TWISP, "Fish: riparian", fish["riparian"], RIPARIAN_CHANGE_PCT, note=note("riparian"))
    total = sum(FISH_CHANGE_PCT.values()) + sum(RIPARIAN_CHANGE_PCT) / 2
    together = near(TWISP, "Fish: all, beside the sum of the four", total, fish["all"], 5.0)
    yield together.as_derived()._replace(note=note("all"))
    column = "invertebrates_change_pct"
    prey = near(TWISP, "Invertebrates: habitat", -3.0, changes[column]["habitat"], 2.0)
    yield prey._replace(note=note("habitat", column))


def _ranking(effort: Effort) -> Iterator[Check]:
    indices = sensitivity(
        "twisp",
        whole_reach=True,
        method="forest",
        samples=min(FOREST_SETS_A_REPLICATE * effort.replicates, MOST_FOREST_SETS),
        seed=effort.seed,
        workers=effort.workers,
        progress=effort.progress,
    ).indices
    ranks = indices.set_index(["response", "parameter"])["rank"]
    last = float(ranks.max())
    for stock in dict.fromkeys(stock for stock, _ in ATP_RANKING):
        named = [parameter for response, parameter in ATP_RANKING if response == stock]
        for parameter in named:
            rank = float(ranks[stock, parameter])
            yield Check(RANKING, f"{parameter} for {stock}", rank, (1.0, len(named)), nulls=(last,))
