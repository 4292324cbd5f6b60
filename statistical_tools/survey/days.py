"""Surveys that took more than one day: which dates of a site are joined, and which are only pointed out.

Passes that go on from one day to the next are one survey, under its first date. Days up to three apart that
each have a first pass stay separate, with a warning; with `nearest_days`, which could keep only one, they are
added up. `survey_days` of 1 keeps all dates apart.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers.options import option
from statistical_tools.readers.words import listed
from statistical_tools.survey.tables import remark

_NEAR_DAYS = 3  # over a weekend
_LONGEST_SURVEY_DAYS = 7
_KEY = option("survey_days")
_MESSAGES = {
    "one": "Read as one survey, under its first date: {}.",
    "added": f"Added up as one survey, since only one date could be kept: {{}}. If they are separate, set {_KEY} to 1.",
    "apart": f"Kept apart as separate surveys: {{}}. If one survey took several days, set {_KEY} to their number.",
}

Moves = dict[tuple[str, ...], str]
"""From a survey's keys, which end with its date, to the first day of the survey that it joins."""


class _Day(NamedTuple):
    when: date
    first_pass: float
    last_pass: float


def joined_days(
    rows: pd.DataFrame,
    keys: Sequence[str],
    survey_days: int | None,
    *,
    join_near: bool,
    begun: Collection[tuple[str, str]],
) -> Moves:
    """The dates that belong to an earlier day's survey of the same `keys`, the first of which is the site.

    Unless `survey_days` settles it, a day whose passes go on from those of the day before joins it. Near days that
    each have a first pass are joined only with `join_near`. `begun` has the sites and dates known to have had one.
    """
    if survey_days is not None and not 1 <= survey_days <= 366:
        raise InputError(f"{option('survey_days')} is {survey_days}; a survey takes from 1 to 366 days.")
    if rows["date"].nunique() < 2:
        return {}
    passes = rows[rows["date"] != ""].groupby([*keys, "date"])["pass"].agg(["min", "max"])
    places: dict[tuple[str, ...], list[_Day]] = defaultdict(list)
    for (*place, text), lowest, highest in passes.itertuples(name=None):
        first_pass = 1 if (place[0], text) in begun else lowest
        places[tuple(place)].append(_Day(date.fromisoformat(text), first_pass, highest))
    moves: Moves = {}
    said: dict[str, list[str]] = defaultdict(list)
    for place, days in places.items():
        for run in _runs(days, survey_days):
            outcome = _outcome(run, survey_days, join_near)
            dates = " and ".join(str(day.when) for day in run[:4])
            said[outcome].append(f"{dates} at {place[0]}" if place[0] else dates)
            first = run[0]
            for before, day in pairwise(run):
                if outcome == "apart" and not _goes_on(before, day):
                    first = day
                else:
                    moves[(*place, str(day.when))] = str(first.when)
    for outcome, surveys in said.items():
        remark(_MESSAGES[outcome].format(listed(surveys, 5)))
    return moves


def _goes_on(before: _Day, day: _Day) -> bool:
    is_soon = (day.when - before.when).days < _LONGEST_SURVEY_DAYS
    return is_soon and day.first_pass > 1 and day.first_pass >= before.last_pass


def _runs(days: list[_Day], survey_days: int | None) -> list[list[_Day]]:
    """The runs of two or more days that may each be one survey."""
    runs = [days[:1]]
    for before, day in pairwise(days):
        if survey_days is None:
            belongs = _goes_on(before, day) or (day.when - before.when).days <= _NEAR_DAYS
        else:
            belongs = (day.when - runs[-1][0].when).days < survey_days
        if belongs:
            runs[-1].append(day)
        else:
            runs.append([day])
    return [run for run in runs if len(run) > 1]


def _outcome(run: list[_Day], survey_days: int | None, join_near: bool) -> str:
    if survey_days is not None or all(_goes_on(*pair) for pair in pairwise(run)):
        return "one"
    is_brief = (run[-1].when - run[0].when).days < _LONGEST_SURVEY_DAYS
    return "added" if join_near and is_brief else "apart"


def moved(rows: pd.DataFrame, keys: Sequence[str], moves: Moves) -> pd.DataFrame:
    """The rows with each date replaced by the first day of its survey."""
    if not moves:
        return rows
    return rows.assign(date=[moves.get(tuple(key), key[-1]) for key in rows[[*keys, "date"]].to_numpy()])
