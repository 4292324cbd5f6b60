"""The report of a run, in reading order."""

import pandas as pd

from abm.experiments.summaries import has_risk
from abm.scenario.schema import SCULPIN
from abm.scenario.surveys import leading_species, observed_surveys
from thalweg.report.cells import amount
from thalweg.report.page import Page
from thalweg.report.run import barriers, censuses, cohorts, food_web, inputs, sculpin, stream
from thalweg.report.run.losses import loss_words
from thalweg.report.run.results import START
from thalweg.report.run.summaries import Findings
from thalweg.report.targets import add_targets

_MOST_TILES = 5


def run_page(findings: Findings, targets: pd.DataFrame | None = None) -> Page:
    scenario, run, lead = findings.scenario, findings.scenario.run, _lead(findings)
    page = Page(scenario.name, scenario.description)
    page.tiles(headlines(findings, lead))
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
    barriers.add_barriers(page, findings)
    if lead == SCULPIN:
        _add_sculpin(page, findings)
    for label in dict.fromkeys([lead, *scenario.censuses()]):
        if label != SCULPIN:
            page.heading(cohorts.species_names(findings)[label])
            _add_surveyed(page, findings, label)
            cohorts.add_age_classes(page, findings, label)
    if scenario.populations():
        page.heading("Other fish" if lead == SCULPIN else "All the cohorts")
        cohorts.add_cohorts(page, findings)
    if lead != SCULPIN:
        _add_sculpin(page, findings)
    if targets is not None:
        add_targets(page, targets, findings.replicates)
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


def _lead(findings: Findings) -> str:
    biomass_g = {SCULPIN: findings.mean("sculpin_g")["mean"].iloc[0]}
    if findings.scenario.populations():
        biomass_g |= (findings.mean("cohorts")["biomass_g"] / findings.scenario.run.days).to_dict()
    return leading_species(findings.scenario, biomass_g)


def _fit(findings: Findings, label: str) -> censuses.Fit | None:
    return censuses.fit_to(
        censuses.mean_census(findings, label).reset_index(), observed_surveys(findings.scenario, label)
    )


def _add_surveyed(page: Page, findings: Findings, label: str) -> None:
    if words := loss_words(findings, label):
        page.note(words)
    censuses.add_fit(page, _fit(findings, label), findings.scenario, label)
    censuses.add_censuses(page, findings, label)


def _add_sculpin(page: Page, findings: Findings) -> None:
    page.heading("Sculpin")
    if not findings.had(SCULPIN):
        page.text("There were no sculpin in this run.")
        return
    _add_surveyed(page, findings, SCULPIN)
    sculpin.add_numbers(page, findings)
    page.heading("Their sizes and deaths")
    sculpin.add_sizes_and_deaths(page, findings)


def headlines(findings: Findings, lead: str) -> dict[str, str]:
    ends, census, tiles = findings.mean("ends"), censuses.mean_census(findings, lead), {}
    name = lead.replace("_", " ")
    if lead != SCULPIN or findings.had(SCULPIN):
        if len(census):
            tiles[f"adult {name} at a census, on average"] = amount(census["adults"].mean())
        else:
            tiles[f"{name}, on average"] = amount(ends["mean"][lead])
        if adults := census["adults"].sum():
            tiles["mean adult length"] = (
                f"{(census['adults'] * census['mean_adult_length_mm']).sum() / adults:.1f} mm"
            )
        if findings.replicates > 1 and has_risk(findings.scenario, lead):
            tiles[f"end with {name}"] = findings.presence(lead)
        else:
            tiles[f"{name} at the end"] = amount(ends["final"][lead])
        if fitness := _fit(findings, lead):
            beside = (
                f"; the best constant's is {fitness.constant_log_error:.2f}" if fitness.surveys > 1 else ""
            )
            tiles[f"log error in adults{beside}"] = f"{fitness.log_error:.2f}"
    names = cohorts.species_names(findings)
    others = {SCULPIN: "Sculpin"} if findings.had(SCULPIN) else {}
    means = {name: ends["mean"][label] for label, name in (others | names).items() if label != lead}
    smolts = findings.mean("smolts").to_numpy().sum() if names else 0
    if len(means) > max(_MOST_TILES - len(tiles) - bool(smolts), 1):
        means = {f"fish of {len(means)} other species": sum(means.values())}
    tiles |= {f"{name}, on average": amount(mean) for name, mean in means.items()}
    if smolts:
        years = findings.scenario.run.days / 365.25
        tiles["smolts a year" if years >= 1 else "smolts"] = amount(smolts / max(years, 1))
    return tiles
