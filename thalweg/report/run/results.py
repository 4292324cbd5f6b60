"""Run a scenario's replicates, and write their tables and movie as they come."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abm.experiments.runner import Runner
from abm.experiments.runs import replicate_seeds
from abm.scenario.schema import Scenario
from abm.scenario.writing import scenario_text
from abm.simulation import Simulation
from foodweb.errors import InputError
from statistical_tools.writers import csv_text, write_whole
from thalweg.report.run.gathering import MOST_MEASURED, Digest, Findings, Measurer, Watcher, digest, simulate

_ROWS_AT_ONCE = 100_000
_PROGRESS_STEPS = 100


class Replicate(NamedTuple):
    """What the report needs of a run, and its rows of each table as pieces of CSV."""

    digest: Digest
    rows: dict[str, list[str]]


def table_names(scenario: Scenario) -> list[str]:
    """The tables that apply to a scenario. Each is a method of `Simulation`."""
    names = ["daily", "census", "fish"]
    names += ["cohorts", "cohort_daily"] if scenario.populations() else []
    return names + (["budget"] if scenario.prey.model == "foodweb" else [])


def write_run(
    folder: Path, scenario: Scenario, *, workers: int | None, movie: bool, advance: Callable[[int], None]
) -> Findings:
    """Write the tables, `scenario.toml` and any movie. `advance` is given the days just simulated."""
    seeds = replicate_seeds(int(scenario.run.seed or 0), scenario.run.replicates)
    findings, watchers = Findings(Simulation(scenario, seeds[0])), [_progress(scenario, advance)]
    if movie:
        from thalweg.report.run.movie import Camera

        camera = Camera(scenario)
        watchers.append((camera.days, camera))
    _keep(_finish(findings.first, 1, watchers), folder, findings)
    for replicate in _later(scenario, list(enumerate(seeds, 1))[1:], workers, advance):
        _keep(replicate, folder, findings)
    write_whole(folder / "scenario.toml", scenario_text(scenario))
    if movie:
        camera.write(folder / "movie.gif", findings.first)
    return findings


def _keep(replicate: Replicate, folder: Path, findings: Findings) -> None:
    findings.add(replicate.digest)
    for name, pieces in replicate.rows.items():
        try:
            with (folder / f"{name}.csv").open("a", encoding="utf-8", newline="") as file:
                file.writelines(pieces)
        except OSError as error:
            raise InputError(f"Cannot write {name}.csv: {error.strerror}.") from None


def _progress(scenario: Scenario, advance: Callable[[int], None]) -> Watcher:
    stops = np.unique(np.linspace(0, scenario.run.days, _PROGRESS_STEPS + 1).astype(int))
    steps = dict(zip(stops[1:].tolist(), np.diff(stops).tolist(), strict=True))
    return set(steps), lambda run: advance(steps[run.day])


def _later(
    scenario: Scenario, tasks: list[tuple[int, int]], workers: int | None, advance: Callable[[int], None]
) -> Iterator[Replicate]:
    """The replicates after the first, in order, from their numbers and seeds."""
    if workers == 1 or len(tasks) < 2:
        for number, seed in tasks:
            yield _finish(Simulation(scenario, seed), number, [_progress(scenario, advance)])
        return
    with Runner(scenario, workers=workers) as runner:
        for outcome in runner.stream(_in_worker, tasks):
            if outcome.error is not None:
                raise InputError("Replicate {}, with seed {}, failed: ".format(*outcome.task) + outcome.error)
            advance(scenario.run.days)
            yield outcome.value


def _in_worker(scenario: Scenario, task: tuple[int, int]) -> Replicate:
    return _finish(Simulation(scenario, task[1], threads=1), task[0], ())


def _finish(run: Simulation, number: int, watchers: Sequence[Watcher]) -> Replicate:
    """Simulate a replicate to its end. Only the first one's rows have a header."""
    measurer = Measurer(run.config)
    simulate(run, [*watchers, (measurer.days, measurer)] if number <= MOST_MEASURED else watchers)
    tables = {name: getattr(run, name)() for name in table_names(run.config)}
    rows = {
        name: [
            csv_text(
                table.iloc[row : row + _ROWS_AT_ONCE].assign(replicate=number, seed=run.seed),
                header=number == 1 and row == 0,
            )
            for row in range(0, max(len(table), 1), _ROWS_AT_ONCE)
        ]
        for name, table in tables.items()
    }
    return Replicate(digest(tables, measurer.sums()), rows)
