"""Surveys in a site's description, on small invented files."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from abm import InputError, load_scenario, observed_surveys, scenario_text
from abm.engine.censuses import census_plan
from abm.experiments.calibration.problem import build_problem
from abm.site import build_site, load_description

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")


@pytest.fixture
def site(tmp_path):
    """A stream with a gauge from 2001 to 2012, and these surveys of 120 m."""
    days = pd.date_range("2001-01-01", "2012-12-31")
    pd.DataFrame({"date": days, "flow_m3s": 0.2}).to_csv(tmp_path / "flow.csv", index=False)

    def build(text=None, species=("brook trout",), surveys=None, **keys):
        if text:
            (tmp_path / "fish.csv").write_text(text)
            keys["surveys"] = {"file": tmp_path / "fish.csv", "surveyed_length_m": 120} | (surveys or {})
        keys = {"area_km2": 10, "gauge": tmp_path / "flow.csv", "species": list(species)} | keys
        return build_site(load_description(**keys))

    return build


def test_the_run_starts_four_years_before_the_surveys_and_their_counts_are_scaled(site):
    built = site("date,adults\n2010-09-01,40\n2011-09-01,60\n")
    scenario = built.scenario
    assert (scenario.run.start, scenario.run.end) == (dt.date(2006, 5, 1), dt.date(2012, 12, 31))
    per_m = observed_surveys(scenario)["adults"] / scenario.reach.length_m
    assert per_m.tolist() == pytest.approx([40 / 120, 60 / 120])
    assert "only a regional guess" in " ".join(built.assumptions)


def test_without_a_gauge_the_typical_year_repeats_over_the_surveys(site):
    run = site("date,adults\n1995-09-01,40\n", gauge=None, province="blue-ridge").scenario.run
    assert (run.start, run.end) == (dt.date(1991, 5, 1), dt.date(1995, 12, 31))


def test_what_the_gauge_does_not_cover_is_said(site):
    built = site("date,adults\n1999-09-01,40\n2001-09-01,60\n")
    assert any("1 of the 2 surveys (1999-09-01) cannot be used" in text for text in built.warnings)
    assert "starts only 123 days before" in " ".join(built.assumptions)


@pytest.mark.parametrize(
    ("columns", "values", "also"),
    [("", "", []), (",mean_adult_length_mm", ",130", ["cohorts.search_area_m2"])],
)
def test_a_trout_stream_fits_its_density_and_with_lengths_its_food(site, columns, values, also):
    scenario = site(f"date,adults{columns}\n2010-09-01,40{values}\n").scenario
    problem = build_problem({"reach": scenario}, None, None, afresh=False)
    assert problem.space.keys == ["species.brook_trout.crowding_per_year", *also]


def test_two_trout_can_be_fitted_to_one_survey(site):
    text = "date,species,adults,mean_adult_length_mm\n2010-09-01,brook trout,40,130\n2010-09-01,brown trout,9,170\n"
    problem = build_problem(
        {"reach": site(text, ["brook trout", "brown trout"]).scenario}, None, None, afresh=False
    )
    assert len(problem.space) == 3


def test_each_simulated_species_gets_its_surveys_and_its_own_catch_curve(site, tmp_path):
    text = "date,species,adults\n2010-09-01,Slimy sculpin,90\n2010-09-01,BKT,40\n2010-09-01,creek chub,5\n"
    built = site(text, ["brook trout", "mottled sculpin"], {"species": "brook trout", "code": "BKT"})
    found = {
        label: (one.surveys[0].adults, one.half_catch_mm, one.catch_spread_mm)
        for label, one in built.scenario.censuses().items()
    }
    assert found == {"brook_trout": (40, 51, 8), "sculpin": (90, 25, 4)}
    assert any("also has creek chub" in text for text in built.warnings)
    (tmp_path / "s.toml").write_text(scenario_text(built.scenario), encoding="utf-8")
    assert load_scenario(tmp_path / "s.toml") == built.scenario


def test_an_unsurveyed_trout_stream_has_the_trouts_rules_until_sculpin_are_surveyed(site, tmp_path):
    scenario = site(species=["brook trout", "mottled sculpin"], years=1).scenario
    assert (scenario.census.species, scenario.census.half_catch_mm) == ("brook_trout", 51)
    assert set(census_plan(scenario)[0]["half_catch_mm"]) == {25}
    for name, keys in (("sculpin", {}), ("CB", {"census.species": "CB"})):
        (tmp_path / "n.csv").write_text(f"date,species,adults\n2001-09-01,{name},9\n")
        census = load_scenario(scenario, {"census.file": tmp_path / "n.csv", **keys}).census
        assert (census.species, census.half_catch_mm, census.fall_cutoff_mm) == (None, 25, 47)


@pytest.mark.parametrize(
    ("text", "surveys", "message"),
    [
        ("date,adults\n1990-09-01,4\n", {}, "Give records that cover them"),
        ("date,adults\n2010-09-01,4\n", {"surveyed_length_m": None}, "--surveyed-length-m"),
        ("date,site,adults\n2010-09-01,A,4\n2010-09-01,B,5\n", {}, r"surveys.site \(--survey-site\)"),
        ("date,species,adults\n2010-09-01,brown trout,4\n", {}, "only brown trout"),
    ],
)
def test_surveys_that_cannot_be_used_are_refused_with_the_cure(site, text, surveys, message):
    with pytest.raises(InputError, match=message):
        site(text, surveys=surveys)


def test_raw_files_reach_a_calibrated_stream_in_two_commands(thalweg):
    days = pd.date_range("2001-05-01", "2002-09-30")
    pd.DataFrame({"date": days, "flow_m3s": 0.2}).to_csv("flow.csv", index=False)
    lengths = [*np.linspace(55, 75, 24), *np.linspace(110, 160, 24)]
    rows = [f"2002-09-01,EBT,{1 + (number % 4 == 0)},{mm:.0f}" for number, mm in enumerate(lengths)]
    Path("fish.csv").write_text("\n".join(["date,species,pass,size", *rows]))
    done = thalweg(
        "site", "--area-km2", 10, "--species", "brook trout=EBT", "--gauge", "flow.csv", "--surveys", "fish.csv",
        "--column", "length_mm=size", "--surveyed-length-m", 100, "--out", "mine",
    )  # fmt: skip
    assert done.code == 0 and "Next: thalweg calibrate" in done.err, done.err
    assert "only a regional guess" in Path("mine/report.html").read_text(encoding="utf-8")
    done = thalweg(
        "calibrate", "mine/scenario.toml", "--quick", "--runs", 32, "--replicates", 2, "--workers", 1
    )
    assert done.code == 0, done.err
    fitted = load_scenario("mine/fitted/scenario.toml")
    assert fitted.sources["species.brook_trout.crowding_per_year"].startswith("fitted")
    assert 75 < fitted.census.surveys[0].adult_cutoff_mm < 110
