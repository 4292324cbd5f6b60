"""`thalweg run`: simulate a scenario, and write its tables and report."""

import itertools
import re
from pathlib import Path
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import progress, say
from thalweg.commands._experiment import ScenarioSeedOption
from thalweg.commands._options import ForceOption, SetOption, parse_settings
from thalweg.commands._running import WorkersOption

PANEL = Panel.SIMULATE


def command(
    scenario: Annotated[
        str, typer.Argument(help="A built-in scenario's name, a scenario file or a checkpoint.")
    ] = "ball-creek",
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Folder for the results. Default: a new one in results/."),
    ] = None,
    seed: ScenarioSeedOption = None,
    replicates: Annotated[
        int | None,
        typer.Option("--replicates", metavar="N", help="Runs to make. Default: the scenario's, or else 1."),
    ] = None,
    settings: SetOption = None,
    movie: Annotated[bool, typer.Option("--movie", help="Also write movie.gif, of the first run.")] = False,
    tables_only: Annotated[bool, typer.Option("--no-report", help="Leave out report.html.")] = False,
    workers: WorkersOption = None,
    force: ForceOption = False,
) -> None:
    """Simulate a scenario, and write its tables and a report.

    The built-in scenarios are ball-creek, ball-creek-2005 and twisp. thalweg init starts one of your own.
    """
    from abm.experiments.execution.runner import check_workers
    from abm.experiments.variants import Start
    from statistical_tools.writers import results_folder
    from thalweg.report.run.results import write_run

    check_workers(workers, None)
    changes = parse_settings(settings) | ({} if replicates is None else {"run.replicates": replicates})
    start = Start(scenario, changes)
    config = start.alone(seed)
    days = (config.run.end - start.date).days + 1
    out = out or _default_folder(scenario, reuse=force)
    with results_folder(out, "run", force=force) as folder:
        with progress("Simulating", days * config.run.replicates) as advance:
            findings = write_run(
                folder, config, start.checkpoint, workers=workers, movie=movie, advance=advance
            )
        if not tables_only:
            with progress("Drawing the report", 1):
                from thalweg.report.run.report import run_page

                run_page(findings).write(folder / "report.html")
    if movie:
        say(f"The movie is {out / 'movie.gif'}")
    say(f"The tables are in {out}" if tables_only else f"The report is {out / 'report.html'}")


def _default_folder(scenario: str, *, reuse: bool) -> Path:
    """results/NAME, or the first of NAME-2, NAME-3 and so on that is free."""
    name = re.sub(r"[^\w-]+", "-", Path(scenario).stem).strip("-") or "run"
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(Path("results", one) for one in names if reuse or not Path("results", one).exists())
