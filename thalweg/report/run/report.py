"""The report of a run, in reading order."""

from abm.scenario.surveys import observed_surveys
from thalweg.report.page import Page
from thalweg.report.run import cohorts, fit, food_web, inputs, sculpin, stream
from thalweg.report.run.digests import Findings
from thalweg.report.run.drawing import amount
from thalweg.report.run.results import START

_MOST_TILES = 5


def run_page(findings: Findings) -> Page:
    scenario, observed = findings.scenario, observed_surveys(findings.scenario)
    run, has_sculpin = scenario.run, _has_sculpin(findings)
    fitness = fit.fit_to(sculpin.mean_census(findings).reset_index(), observed) if has_sculpin else None
    page = Page(scenario.name, scenario.description)
    page.tiles(headlines(findings, fitness))
    runs = "One run" if findings.replicates == 1 else f"{findings.replicates:,} runs"
    page.text(
        f"{runs} of {scenario.reach.length_m:,} m of stream, {run.start} to {run.end}, seed {run.seed}."
    )
    if findings.resumed:
        page.note(
            f"The days before {findings.resumed} come from a checkpoint, so they are the same in every run and "
            "no change made since touches them. Lengths are measured from that date on."
        )
    inputs.add_plugin_note(page, scenario)
    inputs.add_forcing_notes(page, scenario)
    if scenario.actions:
        inputs.add_actions(page, scenario)
    page.heading("Sculpin")
    if has_sculpin:
        _note_extinction(page, findings)
        fit.add_fit(page, fitness, scenario)
        sculpin.add_numbers(page, findings, observed)
        page.heading("Their sizes and deaths")
        sculpin.add_sizes_and_deaths(page, findings)
    else:
        page.text("There were no sculpin in this run.")
    if scenario.populations():
        page.heading("Other fish")
        cohorts.add_cohorts(page, findings)
    page.heading("The stream")
    stream.add_stream(page, findings.first)
    if scenario.prey.model == "foodweb":
        page.heading("The food web")
        food_web.add_food_web(page, findings)
    page.heading("Where the inputs came from")
    inputs.add_inputs(page, scenario)
    file = START if findings.resumed else "scenario.toml"
    page.text(f"To repeat this run exactly, give thalweg run the {file} that was written with this page.")
    return page


def _has_sculpin(findings: Findings) -> bool:
    return bool(findings.sums["ends"]["mean"]["sculpin"] or findings.sums["deaths"].to_numpy().any())


def headlines(findings: Findings, fitness: fit.Fit | None) -> dict[str, str]:
    ends, census, tiles = findings.mean("ends"), findings.mean("census"), {}
    if _has_sculpin(findings):
        if len(census):
            tiles["adult sculpin at a census, on average"] = amount(census["adults"].mean())
        else:
            tiles["sculpin, on average"] = amount(ends["mean"]["sculpin"])
        if adults := census["adults"].sum():
            tiles["mean adult length"] = f"{findings.mean('adult_mm')['sum'].sum() / adults:.1f} mm"
        if findings.replicates == 1:
            tiles["sculpin at the end"] = amount(findings.series[0]["sculpin"].iloc[-1])
        else:
            kept = findings.sums["ends"]["present"]["sculpin"]
            tiles["runs end with sculpin"] = f"{kept:,.0f} of {findings.replicates:,}"
    if fitness:
        beside = f"; the best constant is {fitness.constant_error:.0%}" if fitness.surveys > 1 else ""
        tiles[f"from the surveyed adults{beside}"] = f"{fitness.error:.0%}"
    names = cohorts.species_names(findings)
    means = {name: ends["mean"][f"cohort {label}"] for label, name in names.items()}
    smolts = findings.mean("smolts").to_numpy().sum() if names else 0
    if len(means) > max(_MOST_TILES - len(tiles) - bool(smolts), 1):
        means = {f"fish of {len(means)} other species": sum(means.values())}
    tiles |= {f"{name}, on average": amount(mean) for name, mean in means.items()}
    if smolts:
        years = findings.scenario.run.days / 365.25
        tiles["smolts a year" if years >= 1 else "smolts"] = amount(smolts / max(years, 1))
    return tiles


def _note_extinction(page: Page, findings: Findings) -> None:
    lost = findings.replicates - int(findings.sums["ends"]["present"]["sculpin"])
    if lost and findings.replicates > 1:
        page.note(f"No sculpin were left at the end of {lost:,} of the {findings.replicates:,} runs.")
    elif lost:
        daily = findings.first.daily()
        page.note(f"The last sculpin died on {daily['date'][daily['deaths'] > 0].iloc[-1]:%Y-%m-%d}.")
