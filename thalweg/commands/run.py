"""`thalweg run`: simulate a scenario, and write its tables and report."""

import itertools
import re
from pathlib import Path
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import progress, say
from thalweg.commands._options import ForceOption, ScenarioArgument, SetOption, parse_settings
from thalweg.commands._running import WorkersOption

PANEL = Panel.SIMULATE
DEFAULT_SEED = 1


def command(
    scenario: ScenarioArgument = "ball-creek",
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Folder for the results. Default: a new one in results/."),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option("--seed", metavar="N", help="Fixes the result. Default: the scenario's, or else 1."),
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option("--replicates", metavar="N", help="Runs to make. Default: the scenario's, or else 1."),
    ] = None,
    settings: SetOption = None,
    movie: Annotated[bool, typer.Option("--movie", help="Also write movie.gif, of the first run.")] = False,
    workers: WorkersOption = None,
    force: ForceOption = False,
) -> None:
    """Simulate a scenario, and write its tables and a report.

    The built-in scenarios are ball-creek, ball-creek-2005 and twisp. thalweg init starts one of your own.
    """
    from abm.experiments.runner import check_workers
    from abm.scenario.loading import load_scenario
    from statistical_tools.writers import results_folder
    from thalweg.report.run.results import write_run

    check_workers(workers, None)
    flags = {"run.seed": seed, "run.replicates": replicates}
    given = {key: value for key, value in flags.items() if value is not None}
    config = load_scenario(scenario, parse_settings(settings) | given)
    if config.run.seed is None:
        config = config.model_copy(update={"run": config.run.model_copy(update={"seed": DEFAULT_SEED})})
    out = out or _default_folder(scenario, reuse=force)
    with results_folder(out, "run", force=force) as folder:
        with progress("Simulating", config.run.days * config.run.replicates) as advance:
            findings = write_run(folder, config, workers=workers, movie=movie, advance=advance)
        with progress("Drawing the report", 1):
            from thalweg.report.run.report import run_page

            run_page(findings).write(folder / "report.html")
    if movie:
        say(f"The movie is {out / 'movie.gif'}")
    say(f"The report is {out / 'report.html'}")


def _default_folder(scenario: str, *, reuse: bool) -> Path:
    """results/NAME, or the first of NAME-2, NAME-3 and so on that is free."""
    name = re.sub(r"[^\w-]+", "-", Path(scenario).stem).strip("-") or "run"
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(Path("results", one) for one in names if reuse or not Path("results", one).exists())
