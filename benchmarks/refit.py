"""Repeat the fits behind the shipped values: `python -m benchmarks.refit [STAGE ...] [--write]`.

Each stage starts from the values listed here, and never from the shipped ones, with fixed seeds. It prints its result
beside the shipped values, and `--write` puts the result in the source. The built-in streams use the shared values, so
fit `shared` first, and the others in a later command. All three take about 15 minutes on two cores.
"""

import argparse
import re
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from abm import Scenario, StreamModel, load_scenario, observed_surveys
from abm.experiments.calibration import calibrate
from abm.experiments.calibration.runs import in_median_years
from abm.patterns import measure_targets
from abm.scenario.targets import Target
from benchmarks import responses, streams

SCENARIOS = Path(__file__).parents[1] / "abm" / "scenario"
Starts = dict[str, tuple[float, float, float]]
"""For each key: its starting value, and its lower and upper bounds."""

SHARED: Starts = {
    "cohorts.search_area_m2": (5.5, 1, 20),
    "cohorts.search_exponent": (1.8, 1, 2.5),
    "cohorts.washout_per_day": (3, 0.3, 10),
    "species.*.mortality_per_year": (0.4, 0.1, 1.5),
    "species.*.crowding_per_year": (1.6, 0.3, 10),
}
MACK_CREEK: Starts = {
    "species.cutthroat_trout.crowding_per_year": (1.8, 0.5, 6),
    "riparian.insect_fall_g_m2": (4, 1, 10),
}
BALL_CREEK: Starts = {
    "sculpin.yoy_survival": (0.13, 0.02, 0.5),
    "sculpin.washout_exponent": (0.6, 0.05, 2.5),
    "sculpin.recruit_crowding_m2": (1.8, 0.2, 8),
    "sculpin.recruit_length_mm": (26, 18, 34),
    "sculpin.juvenile_survival": (0.9974, 0.996, 0.9997),
    "sculpin.adult_survival": (0.9991, 0.997, 0.9997),
    "sculpin.max_consumption": (0.037, 0.012, 0.08),
    "sculpin.half_saturation_g_m2": (4.4, 0.5, 14),
    "sculpin.consumption_warming": (0.075, 0.02, 0.16),
    "sculpin.respiration": (0.002, 0.0008, 0.008),
    "census.half_catch_mm": (29, 15, 40),
    "prey.living_space_g_m2": (6, 2, 30),
    "prey.edible_detritus": (0.2, 0.05, 0.3),
    "species.rainbow_trout.crowding_per_year": (45, 10, 120),
}
ERRORS = {"adult": 0.25, "juvenile": 0.8, "adult_mm": 20, "juvenile_mm": 8, "correlation": 0.5}
"""The misfit at one site that counts as one standard error: in log density, in mm, and in 1 less a correlation.

That of older trout's density is small, so that its cost is nearly the absolute log error by which the sites are scored.
"""
BAND_ERROR = 0.02
"""A response costs one standard error for each such step, in logs, that it lies outside its band or near its edge."""
BAND_MARGIN = 0.08
BALL_CREEKS = ("ball-creek", "ball-creek-a")
SURVEY_ERRORS = {
    "adults": (0.2, 0.05),
    "juveniles": (0.6, 0.2),
    "mean_adult_length_mm": (0.1, 0.03),
    "mean_adult_weight_g": (0.3, 0.1),
}
"""For each quantity at Ball Creek: the error allowed in one survey, and in the mean of them all, in logs."""
PATTERN_MARGIN, PATTERN_WEIGHT = 0.04, 3.0
"""A pattern's cost begins this share inside its band, and is this many standard errors at the band's edge."""
FITTING_SEED = 101


@cache
def fitted_sites() -> list[tuple[streams.Site, Scenario, float]]:
    """The half of the sites that the fit may see, each with its scenario and its width."""
    sites = (site for site in streams.surveyed_sites() if site.in_fit and "sculpin" not in site.about.species)
    return [(site, *streams.built(site)) for site in sites]


def shared_residuals(log_values: np.ndarray) -> np.ndarray:
    """The misfits of the sites' surveys, and of the flood experiments at Mack Creek."""
    warnings.simplefilter("ignore")
    values = dict(zip(SHARED, np.exp(log_values).tolist(), strict=True))
    rows = pd.DataFrame(
        row
        for site, scenario, width_m in fitted_sites()
        for row in streams.scores(site, streams.with_values(scenario, values), width_m)
    )
    misfits = []
    for kind in ("adult", "juvenile"):
        misfits.append(np.log(rows[f"{kind}_model"].clip(lower=0.002) / rows[f"{kind}_seen"]) / ERRORS[kind])
        misfits.append(rows[f"{kind}_mm_error"] / ERRORS[f"{kind}_mm"])
        misfits.append((1 - rows[f"{kind}_r"]) / ERRORS["correlation"])
    mack, trout = responses.MACK, responses.TROUT[responses.MACK]
    own = {key: start for key, (start, _, _) in MACK_CREEK.items()}
    own |= {f"species.{trout}.spawning_day": 120}  # a usual date
    own |= {key.replace("*", trout): value for key, value in values.items()}
    runner = responses.Runner({mack: range(FITTING_SEED, FITTING_SEED + 1)}, {mack: own})
    for row in responses.floods(runner):
        outside = max(np.log(row.low / row.value), np.log(row.value / row.high)) + BAND_MARGIN
        misfits.append([max(outside, 0.0) / BAND_ERROR])
    return np.nan_to_num(np.concatenate(misfits))


def fit_shared() -> dict[str, float]:
    """Robust least squares on the logarithms of the values."""
    start, low, high = np.log(list(SHARED.values())).T
    with ProcessPoolExecutor() as pool:

        def jacobian(point: np.ndarray, step: float = 0.05) -> np.ndarray:
            here, *stepped = pool.map(shared_residuals, [point, *(point + step * np.eye(len(point)))])
            return (np.array(stepped) - here).T / step

        def residuals(point: np.ndarray) -> np.ndarray:
            return pool.submit(shared_residuals, point).result()

        found = least_squares(residuals, start, jacobian, (low, high), loss="soft_l1", ftol=1e-3, max_nfev=8)
    return dict(zip(SHARED, np.exp(found.x), strict=True))


def fit_mack_creek() -> dict[str, float]:
    """A quick calibration to its surveys and targets."""
    result = calibrate(
        "mack-creek",
        parameters={key: (low, high) for key, (_, low, high) in MACK_CREEK.items()},
        overrides={key: start for key, (start, _, _) in MACK_CREEK.items()},
        quick=True, runs=128, spread=0.1, replicates=8, seed=FITTING_SEED,
    )  # fmt: skip
    return result.values


def on_log_scale(values: np.ndarray) -> np.ndarray:
    """Logarithms of Ball Creek's values. For a daily survival, it is that of the mortality."""
    return np.log(np.where(values > 0.99, np.where(values < 1, 1 - values, values), values))


def ball_creek_values(point: np.ndarray) -> dict[str, float]:
    return {
        key: 1 - value if 0.99 < start < 1 else value
        for (key, (start, _, _)), value in zip(BALL_CREEK.items(), np.exp(point).tolist(), strict=True)
    }


@cache
def fitted_patterns() -> list[Target]:
    return [target for target in load_scenario("ball-creek").targets if target.fit]


@cache
def survey_count(name: str) -> int:
    return len(load_scenario(name).census.surveys)


def ball_creek_outputs(point: np.ndarray, seed: int) -> np.ndarray:
    """One seed's value of each pattern, and then each survey's quantities over those observed, reach by reach."""
    warnings.simplefilter("ignore")
    values = ball_creek_values(point) | {
        "targets": [one.model_dump(exclude_none=True) for one in fitted_patterns()]
    }
    reaches = [load_scenario(name, values) for name in BALL_CREEKS]
    reaches = [in_median_years(one, one.cohorts.recruitment_sd) for one in reaches]
    outputs = [measure_targets(reaches[0], seed)]
    for scenario in reaches:
        model, seen = StreamModel(scenario, rng=seed), observed_surveys(scenario)
        model.advance()
        census = model.census().assign(juveniles=lambda table: table["catchable_juveniles"])
        for name in SURVEY_ERRORS:
            added = 5 * (name == "juveniles")
            outputs.append((census[name].to_numpy() + added) / (seen[name].to_numpy() + added))
    return np.nan_to_num(np.concatenate(outputs), nan=1.0)


def ball_creek_residuals(outputs: np.ndarray) -> np.ndarray:
    """The misfits of mean outputs. A pattern is aimed inside its band, so that it still holds on fresh seeds."""
    patterns, misfits = fitted_patterns(), []
    for target, value in zip(patterns, outputs, strict=False):
        for end, sign in ((target.low, -1), (target.high, 1)):
            if end is not None:
                misfits.append([max(sign * (value / end - 1) / PATTERN_MARGIN + 1, 0.0) * PATTERN_WEIGHT])
    logs = np.log(np.maximum(outputs[len(patterns) :], 0.05))
    for name in BALL_CREEKS:
        surveys = survey_count(name)
        for of_one, of_mean in SURVEY_ERRORS.values():
            series, logs = logs[:surveys], logs[surveys:]
            misfits += [series / of_one, [series.mean() / of_mean]]
    return np.concatenate(misfits)


def step_residuals(step: np.ndarray, slopes: np.ndarray, moved: np.ndarray, spread: float) -> np.ndarray:
    """The misfits that a linear model expects after a step, with penalties for leaving the start and for the step."""
    return np.r_[ball_creek_residuals(np.r_[1, step] @ slopes), (moved + step) / 0.5, step / spread]


def fit_ball_creek(rounds: int = 5, runs: int = 200, spread: float = 0.15) -> dict[str, float]:
    """Gauss-Newton steps on the mean over seeds. One run of so few sculpin is too noisy to rank against another.

    Each round runs a cloud of points, each with its own seed, and regresses every output on the point. It then takes
    the best point of that linear model within two spreads. A weak penalty holds the values near their start.
    """
    start, *ends = on_log_scale(np.array(list(BALL_CREEK.values()))).T
    (low, high), chance = np.sort(ends, axis=0), np.random.default_rng(FITTING_SEED)
    point, visited = start, []
    with ProcessPoolExecutor() as pool:
        for _ in range(rounds):
            steps, seeds = spread * chance.normal(size=(runs, len(point))), chance.integers(1000, 2**31, runs)
            outputs = list(pool.map(ball_creek_outputs, point + steps, seeds.tolist()))
            slopes = np.linalg.lstsq(np.c_[np.ones(runs), steps], outputs)[0]
            bounds = np.maximum(low - point, -2 * spread), np.minimum(high - point, 2 * spread)
            known = slopes, point - start, spread
            point = (
                point
                + least_squares(
                    step_residuals, np.mean(bounds, axis=0), bounds=bounds, loss="soft_l1", args=known
                ).x
            )
            visited.append(point)
    return ball_creek_values(np.mean(visited[-2:], axis=0))


STAGES = {"shared": fit_shared, "mack-creek": fit_mack_creek, "ball-creek": fit_ball_creek}


def shipped(stage: str, key: str) -> float:
    """Today's value. A shared one is a default, and any scenario shows its default."""
    declared = {
        item.key: item for item in load_scenario("mack-creek" if stage == "shared" else stage).declarations()
    }
    return declared[key.replace("*", "cutthroat_trout")].default if stage == "shared" else declared[key].value


def write(stage: str, key: str, value: float) -> None:
    """Replace the number in a built-in scenario's file, or in the declaration of a shared value."""
    name = key.rpartition(".")[2]
    path, before = SCENARIOS / "builtin" / f"{stage}.toml", rf"^{name} = "
    if stage == "shared":
        path = SCENARIOS / ("cohorts.py" if key.startswith("cohorts.") else "fishes.py")
        before = rf"^    {name}: .* = fitted\(\s*"
    text, count = re.subn(
        rf"({before})[\d.]+", rf"\g<1>{value}", path.read_text(encoding="utf-8"), flags=re.M
    )
    if count != 1:
        raise SystemExit(f"{path} should set {name} once.")
    path.write_text(text, encoding="utf-8")


def rounded(value: float) -> float:
    """To three figures. A daily survival keeps three figures of its mortality."""
    if isinstance(value, int):
        return value
    return round(1 - float(f"{1 - value:.3g}"), 8) if 0.99 < value < 1 else float(f"{value:.3g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=f"of {', '.join(STAGES)}; by default all")
    parser.add_argument("--write", action="store_true", help="put the fitted values in the source")
    options = parser.parse_args()
    stages = options.stages or list(STAGES)
    if not set(stages) <= set(STAGES) or (options.write and "shared" in stages and len(stages) > 1):
        parser.error(f"choose from {', '.join(STAGES)}, and --write the shared values by themselves")
    if "shared" in stages and not streams.DATA.exists():
        parser.error("the shared values need the surveys in ../shared/data/streams")
    warnings.simplefilter("ignore")
    for stage in stages:
        for key, value in STAGES[stage]().items():
            print(f"{stage}: {key} = {rounded(value)}, against {shipped(stage, key)} as shipped", flush=True)
            if options.write:
                write(stage, key, rounded(value))


if __name__ == "__main__":
    main()
