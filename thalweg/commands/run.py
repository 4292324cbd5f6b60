"""`thalweg run`: simulate a scenario, and write its tables and report."""

from pathlib import Path
from typing import Annotated

import typer

from thalweg.commands import Panel
from thalweg.commands._console import say
from thalweg.commands._options import ForceOption, ScenarioArgument, SetOption, parse_settings

PANEL = Panel.SIMULATE


def command(
    scenario: ScenarioArgument = "ball-creek",
    out: Annotated[Path, typer.Option("--out", metavar="DIR")] = Path("results"),
    seed: Annotated[int | None, typer.Option("--seed", min=0, max=2**63 - 1)] = None,
    replicates: Annotated[int | None, typer.Option("--replicates", min=1)] = None,
    settings: SetOption = None,
    force: ForceOption = False,
) -> None:
    """Simulate a scenario, and write its tables and a report."""
    from abm.scenario.loading import load_scenario
    from abm.scenario.writing import scenario_text
    from abm.simulation import Simulation
    from statistical_tools.writers import csv_text, results_folder, write_whole
    from thalweg.report.page import Page

    flags = {"run.seed": seed, "run.replicates": replicates}
    config = load_scenario(
        scenario, parse_settings(settings) | {k: v for k, v in flags.items() if v is not None}
    )
    first = 1 if config.run.seed is None else config.run.seed
    config = load_scenario(config, {"run.seed": first})
    names = ["daily", "census", "fish"] + ["cohorts", "cohort_daily"] * bool(config.populations())
    names += ["budget"] * (config.prey.model == "foodweb")
    with results_folder(out, "run", force=force) as folder:
        for number in range(config.run.replicates):
            run = Simulation(config, first + number)
            run.advance()
            for name in names:
                table = getattr(run, name)().assign(replicate=number + 1, seed=run.seed)
                with (folder / f"{name}.csv").open("a", encoding="utf-8", newline="") as file:
                    file.write(csv_text(table, header=number == 0))
        write_whole(folder / "scenario.toml", scenario_text(config))
        page = Page(config.name, config.description)
        page.table(run.census(), "Censuses of the last replicate.")
        page.write(folder / "report.html")
    say(f"The report is {out / 'report.html'}")
