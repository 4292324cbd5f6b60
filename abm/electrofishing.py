"""Virtual electrofishing of a simulated stream, and how well survey designs would measure it.

A survey only reads the run, and draws on a generator of its own, so the run is as if nobody had fished it.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from abm.config.numbers import check_whole
from abm.engine.censuses import census_plan
from abm.engine.simulation import Simulation
from abm.run import begin
from abm.scenario.loading import DEFAULT, Config, load_scenario
from abm.scenario.schema import SCULPIN, Scenario
from foodweb.errors import InputError, suggestion
from statistical_tools.survey.electrofishing import (
    CaptureParameters,
    electrofish,
    score_estimators,
    virtual_catches,
)
from statistical_tools.survey.estimators import DEFAULT_METHOD, MOST_PASSES, estimate_removal

if TYPE_CHECKING:
    from abm.model import StreamModel

USUAL_LENGTH_M = 100
MOST_SURVEYS = 200_000
"""Dates × repeats × lengths × choices of passes. The likelihood estimators take a millisecond for each."""
_OWN_STREAM = 2**32
"""Set beside the seed, this keeps a survey's draws apart from those of any day of the run."""


@dataclass(frozen=True)
class DesignComparison:
    """What `compare_survey_designs` found, with the `scenario`, `seed`, `target` fish and `capture` parameters used.

    `estimators` scores each method against the fish between the nets, and `designs` each design against the whole
    reach's long-term mean. `catches` is one example survey on each date, and `truth` the fish that were there.
    """

    scenario: Scenario
    seed: int
    target: str
    capture: CaptureParameters
    catches: pd.DataFrame
    truth: pd.DataFrame
    estimators: pd.DataFrame
    designs: pd.DataFrame


class _Repeats(NamedTuple):
    """Surveys of one length of stream: the fish present by date and repeat, and the catches also by pass."""

    present: np.ndarray
    catches: np.ndarray


def electrofish_stream(
    model: "StreamModel | Simulation",
    *,
    rng: np.random.Generator | int,
    passes: int = 3,
    first_m: int = 0,
    length_m: int | None = None,
    capture: CaptureParameters | None = None,
) -> pd.DataFrame:
    """Survey all species in `model` by removal, at the end of the last day simulated. Returns a row per fish caught.

    Block nets close `length_m` of the reach from `first_m` on; by default, all the rest of it. `passes` is the
    number of passes, `rng` the survey's own seed or generator, and `capture` a `CaptureParameters`, which sets the
    capture probabilities. The model is left unchanged.
    """
    run = model if isinstance(model, Simulation) else model.simulation
    reach_m, rng = run.config.reach.length_m, np.random.default_rng(rng)
    check_whole("first_m", first_m, 0, reach_m - 1)
    length_m = reach_m - first_m if length_m is None else length_m
    check_whole("length_m", length_m, 1, reach_m - first_m)
    check_whole("passes", passes, 1, MOST_PASSES)
    return _survey(run, _every_fish(run, rng), range(first_m, first_m + length_m), passes, rng, capture)


def _every_fish(run: Simulation, rng: np.random.Generator) -> pd.DataFrame:
    """A row per fish, in order of `x`. A cohort's count is rounded by chance and spread over its range and lengths."""
    cohorts = run.cohorts()
    counts = np.floor(cohorts["count"] + rng.random(len(cohorts))).astype(int)
    members = cohorts.loc[cohorts.index.repeat(counts)]
    spread = members["length_spread"].to_numpy()
    longer = rng.lognormal(-(spread**2) / 2, spread)
    members = members.assign(
        x=rng.integers(members["first_x"].to_numpy(), members["last_x"].to_numpy()),
        length_mm=members["length_mm"] * longer,
        weight_g=members["weight_g"] * longer**3 / np.exp(3 * spread**2),
    )
    parts = [
        part[["species", "x", "length_mm", "weight_g"]]
        for part in (run.fish().assign(species=SCULPIN), members)
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1]).sort_values("x", kind="stable")


def _survey(
    run: Simulation,
    fish: pd.DataFrame,
    metres: range,
    passes: int,
    rng: np.random.Generator,
    capture: CaptureParameters | None,
) -> pd.DataFrame:
    """Lengths are cut down to a tenth of a millimetre, which leaves each fish on its side of a cut-off."""
    date = max(run.date - dt.timedelta(1), run.config.run.start)
    netted = fish[fish["x"].between(metres[0], metres[-1])]
    caught = electrofish(netted, passes=passes, rng=rng, capture=capture, date=date)
    return caught.assign(
        length_mm=np.floor(10 * caught["length_mm"]) / 10, weight_g=caught["weight_g"].round(3)
    )


def compare_survey_designs(
    config: Config = DEFAULT,
    *,
    seed: int,
    passes: Sequence[int] = (3, 2, 4),
    lengths_m: Sequence[int] = (),
    years: Sequence[int] = (),
    repeats: int = 50,
    species: str = SCULPIN,
    min_length_mm: float | None = None,
    capture: CaptureParameters | None = None,
    progress: Callable[[float], None] | None = None,
) -> DesignComparison:
    """Run a scenario once, survey it `repeats` times on each census date with each design, and score the designs.

    `config` is a built-in name, a TOML path or a `Scenario`, and `seed` fixes the run and the surveys. A design is
    one of `passes`, one of `lengths_m` between the block nets, and one of `years` of surveying on end. Each repeat
    has a site of its own, placed at random and kept from year to year.

    The fish counted are those of `species` at or above `min_length_mm`: by default adult sculpin, or all of another
    species. `capture` is a `CaptureParameters`, which sets the capture probabilities. `progress` is given the share
    of the work just done. Returns a `DesignComparison`.
    """
    scenario, capture = load_scenario(config), capture or CaptureParameters()
    plan, of_day = census_plan(scenario)
    days, reach_m = np.flatnonzero(of_day >= 0), scenario.reach.length_m
    if not len(days):
        raise InputError("The run has no census date to survey on. Lengthen it, or change census.days.")
    year = np.unique(pd.DatetimeIndex(np.datetime64(scenario.run.start) + days).year, return_inverse=True)[1]
    usual_m = min(max(round(scenario.census.surveyed_length_m or USUAL_LENGTH_M), 1), reach_m)
    passes, lengths_m = list(dict.fromkeys(passes)), list(dict.fromkeys(lengths_m)) or [usual_m]
    years = sorted(set(years) or {min(span, int(year[-1]) + 1) for span in (1, 3, 10)})
    _check_design(passes, lengths_m, years, repeats, reach_m, year)
    label, target = _target(scenario, species, min_length_mm)
    least_mm = (
        plan["adult_cutoff_mm"] * (label == SCULPIN) if min_length_mm is None else [min_length_mm] * len(days)
    )
    run, report = begin(scenario, seed), progress or (lambda _: None)
    placing, example, rng = (np.random.default_rng([run.seed, _OWN_STREAM, use]) for use in range(3))
    sites, shape = _evenly(repeats, rng), (len(days), repeats)
    fished = {m: _Repeats(np.zeros(shape, int), np.zeros((*shape, max(passes)), int)) for m in lengths_m}
    catches, truth = [], []
    for number, day in enumerate(days):
        run.advance(int(day) + 1 - run.day)
        fish = _every_fish(run, placing)
        catches.append(_survey(run, fish, range(lengths_m[0]), passes[0], example, capture))
        counted = fish[(fish["species"] == label) & (fish["length_mm"] >= least_mm[number])]
        truth.append(
            (pd.Timestamp(run.date - dt.timedelta(1)), len(counted), int((counted["x"] < lengths_m[0]).sum()))
        )
        for metres, surveys in fished.items():
            firsts = (sites * (reach_m - metres + 1)).astype(int)
            _repeat(counted, firsts, metres, _Repeats(*(part[number] for part in surveys)), rng, capture)
        report(0.5 / len(days))
    known = pd.DataFrame(truth, columns=["date", "in_reach", "in_site"])
    if not known["in_reach"].any():
        raise InputError(
            f"There were no {target} on any census date. Choose another --species or --min-length-mm."
        )
    scores, designs, starts = [], [], _evenly(repeats, rng)
    for made, metres in product(sorted(passes), sorted(lengths_m)):
        design, caught = {"passes": made, "length_m": metres}, fished[metres].catches[..., :made]
        scores.append(_scores(caught.reshape(-1, made), fished[metres].present.ravel(), design))
        per_reach = _estimates(caught) * reach_m / metres / known["in_reach"].mean()
        designs += [design | _long_term(per_reach, year, span, starts, made * metres) for span in years]
        report(0.5 / len(passes) / len(lengths_m))
    caught_fish = pd.concat([table for table in catches if len(table)] or catches[:1], ignore_index=True)
    estimators = pd.concat(scores, ignore_index=True)
    return DesignComparison(
        scenario, run.seed, target, capture, caught_fish, known, estimators, pd.DataFrame(designs)
    )


def _evenly(count: int, rng: np.random.Generator) -> np.ndarray:
    """Random numbers from 0 up to 1, one in each equal part, so that few repeats cover all places and years."""
    return (rng.permutation(count) + rng.random(count)) / count


def _check_design(
    passes: list[int], lengths_m: list[int], years: list[int], repeats: int, reach_m: int, year: np.ndarray
) -> None:
    for made in passes or [0]:
        check_whole("passes (--passes)", made, 2, MOST_PASSES)
    for metres in lengths_m:
        check_whole("lengths_m (--length-m)", metres, 1, reach_m, ", which is reach.length_m")
    for span in years:
        check_whole("years (--years)", span, 1, int(year[-1]) + 1, ", the run's years with a census")
    check_whole("repeats (--repeats)", repeats, 1, MOST_SURVEYS)
    if (surveys := len(year) * repeats * len(lengths_m) * len(passes)) > MOST_SURVEYS:
        raise InputError(
            f"That is {surveys:,} virtual surveys; the limit is {MOST_SURVEYS:,}. Lower --repeats, or compare "
            "fewer designs."
        )


def _target(scenario: Scenario, species: str, min_length_mm: float | None) -> tuple[str, str]:
    """The label of the species to count, and the counted fish in words."""
    known = scenario.populations()
    if (label := scenario.label_of(species, known)) is None:
        raise InputError(f"The reach has no {species!r}. {suggestion(species, [SCULPIN, *known])}")
    name = SCULPIN if label == SCULPIN else known[label].name
    if min_length_mm is None:
        return label, "adult sculpin" if label == SCULPIN else name
    if not 0 <= min_length_mm < np.inf:
        raise InputError(f"min_length_mm (--min-length-mm) should be 0 or more, not {min_length_mm}.")
    return label, f"{name} of {min_length_mm:g} mm or more"


def _repeat(
    fish: pd.DataFrame,
    firsts_m: np.ndarray,
    length_m: int,
    today: _Repeats,
    rng: np.random.Generator,
    capture: CaptureParameters,
) -> None:
    """Fill in one day's survey of each site."""
    lengths, passes = fish["length_mm"].to_numpy(), today.catches.shape[1]
    for first_m in np.unique(firsts_m):
        here, ends = firsts_m == first_m, np.searchsorted(fish["x"], [first_m, first_m + length_m])
        netted = lengths[ends[0] : ends[1]]
        today.present[here] = len(netted)
        today.catches[here] = virtual_catches(
            netted, passes=passes, surveys=here.sum(), rng=rng, capture=capture
        )


def _scores(catches: np.ndarray, present: np.ndarray, design: dict[str, int]) -> pd.DataFrame:
    scores = score_estimators(catches, present).assign(**design)
    scores["mean_fish"] = present[present > 0].mean() if present.any() else 0.0
    return scores[[*design, "method", "surveys", "mean_fish", *scores.filter(like="_pct")]]


def _estimates(catches: np.ndarray) -> np.ndarray:
    """The default method's estimate for each survey; where it has none, the catch."""
    distinct, place = np.unique(catches.reshape(-1, catches.shape[-1]), axis=0, return_inverse=True)
    found = np.array(
        [estimate_removal(row, method=DEFAULT_METHOD).estimate for row in distinct.tolist()], float
    )
    return np.where(np.isfinite(found), found, distinct.sum(axis=1))[place].reshape(catches.shape[:-1])


def _long_term(
    relative: np.ndarray, year: np.ndarray, span: int, starts: np.ndarray, metres_a_survey: int
) -> dict[str, float]:
    """The error in the reach's long-term mean, when each repeat surveys `span` years on end.

    The years wrap round from the last to the first. Otherwise the middle ones would count for more.
    """
    years = year[-1] + 1
    surveyed = (year[:, None] - (starts * years).astype(int)) % years < span
    error_pct = 100 * ((relative * surveyed).sum(axis=0) / surveyed.sum(axis=0) - 1)
    return {
        "years": span,
        "metres_fished": round(metres_a_survey * surveyed.sum(axis=0).mean()),
        "bias_pct": error_pct.mean(),
        "rmse_pct": np.sqrt(np.mean(error_pct**2)),
    }
