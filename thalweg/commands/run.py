"""`thalweg run`: simulate a scenario, and write its tables and report."""

import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import progress, say
from thalweg.commands._experiment import ScenarioSeedOption
from thalweg.commands._options import ForceOption, PluginOption, SetOption, parse_settings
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
    plugin: PluginOption = None,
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
    from thalweg.report.run.losses import warn_of_losses
    from thalweg.report.run.results import write_run

    check_workers(workers, None)
    changes = parse_settings(settings) | ({} if replicates is None else {"run.replicates": replicates})
    start = Start(scenario, changes, plugin=plugin)
    config = start.alone(seed)
    days = (config.run.end - start.date).days + 1
    with _destination(out, scenario, force) as (out, folder):
        with progress("Simulating", days * config.run.replicates) as advance:
            findings = write_run(
                folder, config, start.checkpoint, workers=workers, movie=movie, advance=advance
            )
        warn_of_losses(findings)
        if not tables_only:
            with progress("Drawing the report", 1):
                from thalweg.report.run.report import run_page

                run_page(findings).write(folder / "report.html")
    if movie:
        say(f"The movie is {out / 'movie.gif'}")
    say(f"The tables are in {out}" if tables_only else f"The report is {out / 'report.html'}")


@contextmanager
def _destination(out: Path | None, scenario: str, force: bool) -> Iterator[tuple[Path, Path]]:
    """The results' folder and its scratch folder: `out`, or the first free of results/NAME, NAME-2 and so on."""
    from statistical_tools.scratch import FolderTakenError
    from statistical_tools.writers import results_folder

    name = re.sub(r"[^\w-]+", "-", Path(scenario).stem).strip("-") or "run"
    with ExitStack() as stack:
        for number in itertools.count(1):
            folder = out or Path("results", name if number == 1 else f"{name}-{number}")
            try:
                scratch = stack.enter_context(results_folder(folder, "run", force=force and number == 1))
                break
            except FolderTakenError:
                if out:
                    raise
        yield folder, scratch
