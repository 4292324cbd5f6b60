"""`thalweg checkpoint`: run a scenario up to a date, and save its state."""

from pathlib import Path
from typing import Annotated

import typer

from foodweb.errors import InputError
from thalweg.commands import Panel
from thalweg.commands._console import progress, say
from thalweg.commands._experiment import ScenarioSeedOption
from thalweg.commands._options import ForceOption, PluginOption, SetOption, parse_settings

PANEL = Panel.EXPERIMENT

_PROGRESS_STEPS = 100


def command(
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="Stop on the morning of this day.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file, such as spun-up.checkpoint.")],
    scenario: Annotated[
        str, typer.Argument(help="A built-in scenario's name, a scenario file or an earlier checkpoint.")
    ] = "ball-creek",
    seed: ScenarioSeedOption = None,
    settings: SetOption = None,
    plugin: PluginOption = None,
    force: ForceOption = False,
) -> None:
    """Run a scenario up to a date and save it, for run, batch, compare and sensitivity to start from."""
    from abm.engine.checkpoint import SUFFIX, Checkpoint
    from abm.experiments.variants import Start, as_date
    from abm.run import begin
    from statistical_tools.writers import check_file

    start, stop = Start(scenario, parse_settings(settings), plugin=plugin), as_date(date, "--date")
    if not start.date <= stop <= start.scenario.run.end:
        raise InputError(f"--date {stop} should be from {start.date} to {start.scenario.run.end}.")
    out = out if out.suffix or out.is_dir() else out.with_suffix(SUFFIX)
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file, such as spun-up{SUFFIX}.")
    check_file(out, force)
    run = begin(start.alone(seed), start.seed(seed), start.checkpoint)
    days = (stop - run.date).days
    with progress("Simulating", days) as done:
        while step := min(days // _PROGRESS_STEPS + 1, (stop - run.date).days):
            run.advance(step)
            done(step)
    Checkpoint.of(run).write(out, force=force)
    say(f"Saved {out}: the morning of {stop}, with {len(run.engine.living()):,} sculpin; seed {run.seed}.")
