"""A batch: sets of values, each run on the same seeds."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from abm.experiments.csv_export import append_rows, table_text
from abm.experiments.design import (
    SET_NAME,
    CheckedSets,
    Range,
    Sets,
    crossed,
    latin_hypercube,
    listed,
    range_table,
    read_sets,
)
from abm.experiments.execution.options import Running, check_running, finish, job
from abm.experiments.execution.runner import Outcome
from abm.experiments.experiment_files import BatchFile, with_file
from abm.experiments.run_table import Sweep, Task, summary_names
from abm.experiments.summaries import OwnSummaries, checked_summaries, replicate_seeds
from abm.experiments.variants import Recipe, Start, first_summarised
from abm.plugins.loading import PluginFile, Rates
from abm.run import preparation
from abm.scenario.loading import DEFAULT, Config
from abm.scenario.schema import Scenario
from abm.scenario.writing import scenario_text
from foodweb.errors import InputError, suggestion
from statistical_tools.writers import write_whole

SERIES = ("daily", "census", "fish", "cohorts", "cohort_daily", "species_census", "budget", "barriers")


@dataclass(frozen=True)
class Batch:
    """What `batch` found: a row for each of the `runs`, the means of the `sets`, and any `series` not sent to `out`.

    `keys` are the dotted keys that varied from the `scenario`. `since` is the first date summarised (None for
    the start), and `from_checkpoint` says whether the runs began at a checkpoint.
    """

    runs: pd.DataFrame
    sets: pd.DataFrame
    series: dict[str, pd.DataFrame]
    keys: list[str]
    scenario: Scenario
    since: dt.date | None
    from_checkpoint: bool


def batch(
    config: Config = DEFAULT,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    ranges: Mapping[str, Range] | None = None,
    samples: int | None = None,
    sets: Sets | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    since: dt.date | str | None = None,
    series: Sequence[str] | None = None,
    summaries: OwnSummaries | None = None,
    rates: Rates = None,
    plugin: PluginFile = None,
    **running: Unpack[Running],
) -> Batch:
    """Run a scenario over many sets of values. Returns a `Batch`, in which a failed run has its reason under `error`.

    `config` is a scenario, a checkpoint or an experiment file. Every combination is run of: `sets`, a table or file
    with a column per dotted key; a Latin hypercube of `samples` over `ranges`, each (low, high) or None for the
    key's plausible range; and `vary`, each key's values to try. Each set has `replicates` runs, by default the
    scenario's number. `series` names tables to keep from every run, such as "daily" or "census". `summaries` adds
    your own, by name: each is a function that takes a finished `StreamModel` and returns a number.

    `seed` fixes every run's seed, and `since` is the first date to summarise. `overrides`, `rates` and `plugin` are
    as for `abm.load_scenario`. `running` says how to run: in so many `workers`, or on a Dask `scheduler`; with a
    folder `out` for the results, which `resume` goes on from and `force` replaces; stopping at the first failure if
    `fail_fast`; and calling `progress` after each run.
    """
    check_running(running)
    config, asked = with_file(
        config, BatchFile, vary=vary, ranges=ranges, samples=samples, sets=sets, replicates=replicates,
        seed=seed, overrides=overrides, since=since, series=series,
    )  # fmt: skip
    start = Start(config, asked["overrides"], rates, plugin)
    count = start.scenario.run.replicates if asked["replicates"] is None else asked["replicates"]
    seeds = replicate_seeds(start.seed(asked["seed"]), count)
    first_day, tables = first_summarised(asked["since"], start), _series(asked["series"])
    design, places = _design(start, asked, seeds)
    keys = [key for key in design.columns if key != SET_NAME]
    variants = CheckedSets(start, design[keys], first_day, running, places)
    sweep = Sweep(variants, seeds, running)
    names = design.get(SET_NAME, range(1, len(design) + 1))
    labels = design[keys].infer_objects().assign(**{SET_NAME: names})[[SET_NAME, *keys]]

    to_files = running.get("out") is not None
    recipe = Recipe(
        start.scenario, start.checkpoint, first_day, tables, to_files, checked_summaries(summaries)
    )
    identity = recipe.identity() | variants.identity() | sweep.identity()
    with job("batch", identity, recipe, preparation(start.scenario), running) as (runner, folder):
        kept = _Series(folder)
        runs = sweep.run(runner, labels, batch_run, kept.add)
        means = _means(runs, labels)
        result = Batch(runs, means, kept.tables(), keys, start.scenario, first_day, bool(start.checkpoint))
        if folder:
            write_whole(folder / "scenario.toml", scenario_text(start.scenario))
            finish(result, folder, running, ("runs", "sets"))
    return result


def _series(names: Sequence[str] | str | None) -> tuple[str, ...]:
    names = [names] if isinstance(names, str) else names or ()
    for name in names:
        if name not in SERIES:
            raise InputError(f"There is no series {name!r}. {suggestion(name, SERIES)}")
    return tuple(name for name in SERIES if name in names)


def _design(start: Start, asked: Mapping[str, Any], seeds: list[int]) -> tuple[pd.DataFrame, list[str]]:
    """The sets of values, and where each row of a user's table of them is."""
    tables: list[pd.DataFrame] = []
    places: list[str] = []
    if asked["sets"] is not None:
        own, places = read_sets(asked["sets"])
        tables.append(own)
    if bool(asked["ranges"]) != (asked["samples"] is not None):
        raise InputError("A Latin hypercube needs both --range KEY=LOW:HIGH and --samples N.")
    if asked["ranges"]:
        ranges = range_table(asked["ranges"], start.declarations())
        tables.append(latin_hypercube(ranges, asked["samples"], seeds[0]))
    tables += [listed(key, values) for key, values in (asked["vary"] or {}).items()]
    design = crossed(tables, len(seeds))
    for key in design.columns.intersection(list(asked["overrides"] or ())):
        raise InputError(f"{key} is both set and varied. Keep one.")
    return design, places


def batch_run(recipe: Recipe, task: Task) -> dict[str, Any]:
    """A run's summary, and its series: as CSV if they go to files, so that the workers share that work."""
    number, changes, seed = task
    simulation = recipe.run(changes, seed)
    value: dict[str, Any] = {"summary": recipe.summary(simulation), "series": {}}
    for name in recipe.series:
        table = getattr(simulation, name)()
        table.insert(0, "run", number)
        value["series"][name] = table_text(table) if recipe.as_text else table
    return value


class _Series:
    """The runs' series, appended to files in a folder as they come, or else gathered in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._gathered: dict[str, list[pd.DataFrame]] = {}

    def add(self, outcome: Outcome) -> None:
        for name, table in outcome.value["series"].items():
            if self._folder is None:
                self._gathered.setdefault(name, []).append(table)
            else:
                path = self._folder / f"{name}.csv"
                append_rows(path, [table.partition("\n")[2] if path.exists() else table])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: pd.concat(tables, ignore_index=True) for name, tables in self._gathered.items()}


def _means(runs: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """Each set's values, its number of finished `runs`, and each summary's mean and standard deviation."""
    of_set = runs.index // (len(runs) // len(labels))
    groups = runs[summary_names(runs)].astype(float).groupby(of_set)
    counted = labels.assign(runs=(runs["error"] == "").groupby(of_set).sum())
    return counted.join(groups.mean()).join(groups.std().add_suffix("_sd"))
