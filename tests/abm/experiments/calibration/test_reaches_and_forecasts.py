import numpy as np
import pandas as pd
import pytest

import abm
from abm import InputError, StreamModel, load_scenario
from abm.experiments.calibration import calibrate
from abm.experiments.calibration.forecasts import reset_to_survey
from benchmarks.calibration import TROUT, simulated

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")

SHORT = {"run.end": "1986-09-30"}
CROWDING, ADULT = "species.brook_trout.crowding_per_year", "sculpin.adult_survival"


def quick(config, parameters, **options):
    return calibrate(
        config, parameters=parameters, quick=True, workers=1, **{"runs": 32, "replicates": 2} | options
    )


def test_a_cohort_species_is_fitted():
    result = quick(simulated(TROUT | {"run.end": "1990-09-30"}, {CROWDING: 9}, 1), [CROWDING], runs=64)
    assert result.values[CROWDING] == pytest.approx(9, rel=0.35)
    assert set(result.scores["species"]) == set(result.species["species"]) == {"brook_trout"}


def test_reaches_share_a_plugins_parameter_and_each_is_scored_on_its_own_seeds(tmp_path):
    @abm.rate("sculpin.extra_mortality", otters=abm.parameter(0.001, "1/day", (0, 0.004), "Predation"))
    def otter(p):
        return p.otters

    reaches = [
        simulated(SHORT | {"name": name, "reach.length_m": metres}, {}, 1)
        for name, metres in (("a", 30), ("b", 15))
    ]
    result = quick(reaches, {"rates.otters": (0, 0.004)}, rates=[otter], out=tmp_path / "fit")
    assert load_scenario(tmp_path / "fit" / "scenario-2.toml").rates == {
        "otters": result.values["rates.otters"]
    }
    models = [StreamModel(result.scenarios["b"], rng=seed + 1) for seed in result.scoring_seeds]
    for model in models:
        model.advance()
    predicted = result.predictions.query("reach == 'b' and quantity == 'adults'")["model"]
    assert predicted.tolist() == pytest.approx(
        np.mean([model.census()["adults"] for model in models], axis=0)
    )


def test_targets_alone_find_the_closed_form_and_one_that_is_only_checked_costs_nothing(flume):
    """Unfed fish that respire r·W a day keep (1 − r)^n of their weight."""
    fish = {"initial_lengths_mm": [50], "max_consumption": 0, "respiration_exponent": 1, "adult_survival": 1}
    kept = [
        {
            "summary": "condition",
            "dates": [f"2001-01-{day}"],
            "value": 0.99**day,
            "tolerance": 0.01,
            "source": "A sum",
        }
        for day in (10, 20)
    ]
    targets = [*kept, kept[0] | {"value": 0.5, "fit": False}]
    scenario = flume(
        {"sculpin": fish | {"condition_exponent": 0}, "run.end": "2001-01-31", "targets": targets}
    )
    result = quick(scenario, {"sculpin.respiration": (0.002, 0.03)}, runs=96)
    assert result.values["sculpin.respiration"] == pytest.approx(0.01, rel=0.05)
    assert result.targets["holds"].tolist() == [True, True, False]


def test_a_forecast_knows_nothing_of_its_own_year(tmp_path):
    surveys = [dict(survey) for survey in load_scenario("ball-creek-2005").census.surveys]
    spoiled = surveys[:4] + [survey | {"adults": 500} for survey in surveys[4:]]
    options = {"forecast_from": 1986, "replicates": 1}
    honest = quick(
        "ball-creek-2005", [ADULT], overrides={"run.end": "1987-09-30"}, out=tmp_path / "fit", **options
    )
    other = quick("ball-creek-2005", [ADULT], overrides=SHORT | {"census.surveys": spoiled}, **options)
    known = ["date", "fitted_until", "model", "lower", "upper", "reset", "mean", "last_fitted_survey"]
    first_year = honest.forecasts.query("date < '1987'").reset_index()
    pd.testing.assert_frame_equal(first_year[known], other.forecasts[known])
    adults = pd.read_csv(tmp_path / "fit" / "forecasts.csv").query("quantity == 'adults'")
    assert adults["fitted_until"].tolist() == ["1985-12-31"] * 2 + ["1986-12-31"] * 2
    assert adults["mean"].tolist() == pytest.approx([(43 + 35 + 32 + 34) / 4] * 2 + [183 / 6] * 2)


@pytest.mark.parametrize(("label", "adults"), [("sculpin", 5), ("sculpin", 90), ("trout", 1), ("trout", 40)])
def test_a_reset_run_holds_the_surveyed_adults(busy, fish_from, label, adults):
    run = StreamModel(busy({"census.days": [65]}), rng=1).simulation
    run.advance(6)
    cutoff_mm = run.census_rows(label)["adult_cutoff_mm"][0]
    reset_to_survey(run, label, adults, np.nan, np.nan, np.nan)
    fish = (
        run.fish().assign(count=1, length_spread=1e-9)
        if label == "sculpin"
        else run.cohorts().query("species == 'trout'")
    )
    assert fish_from(fish, cutoff_mm) == pytest.approx(adults)


def test_a_search_in_which_the_fish_die_out_says_so_first():
    with pytest.warns(abm.InputWarning) as said:
        result = quick("ball-creek-2005", [ADULT], overrides=SHORT | {"sculpin.lethal_temp_c": 14})
    assert "At the starting values the sculpin die out" in str(said[0].message)
    assert "sculpin died out in 100% of runs" in result.cautions[0]
    assert result.scores["model_log_error"][0] > result.scores["mean_log_error"][0]


def test_what_cannot_be_fitted_is_refused():
    trout = simulated(TROUT | SHORT, {}, 1)
    for config, options, message in (
        (trout, {}, f"{ADULT} cannot affect the surveys of brook_trout"),
        ([trout, trout], {}, "the same surveys"),
        (load_scenario(trout, {"species.brook_trout.initial_per_ha": []}), {}, "starts with none"),
        ("ball-creek-2005", {"forecast_from": 1985}, "--forecast-from 1985 fits 2 of the 20"),
        ("ball-creek-2005", {"forecast_from": 2000}, "leaves at least one out"),
        ("ball-creek-2005", {"forecast_from": "soon"}, "write a year"),
        ("ball-creek-2005", {"overrides": {"sculpin.initial_lengths_mm": [250]}}, "cannot pass 153 mm"),
    ):
        with pytest.raises(InputError, match=message):
            quick(config, [ADULT], **options)
