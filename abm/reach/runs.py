"""Running a site: day by day, under each action, and over many parameter sets."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.reach.channels import DAYS, Channel, channels_of, seasons_of
from abm.reach.site import BASELINE, Site
from foodweb.atp.parameters import AFDM_PER_WET, AtpRates, FishStockRates
from foodweb.atp.reach import LEDGER, STOCKS, Records, run_channels
from foodweb.atp.subsidies import YEAR
from foodweb.errors import InputError, suggestion
from foodweb.parameters import declarations, rates

REPORTED = ("fish", "invertebrates", "periphyton", "detritus")
MEANS = (*(f"{stock}_g_m" for stock in REPORTED), "smolts_per_m", "smolt_capacity")
MOST_SETS = 1_000_000


class _Run(NamedTuple):
    channels: list[Channel]
    seasons: Records
    ledger: Records
    counted: NDArray[np.bool_]
    length_m: float

    def per_metre(self, name: str) -> NDArray[np.float64]:
        return np.asarray(self.ledger[name] @ self.counted / self.length_m)


def _run(site: Site, action: str, kept_years: int = 1) -> _Run:
    treatments = site.treatments()
    if action not in treatments:
        raise InputError(f"{site.name} has no action {action!r}. {suggestion(action, treatments)}")
    channels = channels_of(site, treatments[action])
    seasons = seasons_of(channels, site.foodweb)
    lengths = np.array([channel.bed.length_m for channel in channels])
    start = np.zeros(len(channels), STOCKS)
    for stock in REPORTED:
        start[stock] = getattr(site.start, f"{stock}_g_m") * lengths
    ledger = run_channels(
        seasons,
        np.array([channel.junctions for channel in channels], dtype=np.int64),
        start,
        rates(site.foodweb, AtpRates),
        rates(site.fish, FishStockRates),
        years=site.years,
        kept_years=kept_years,
    )
    kinds = ("main", "side") if site.counted == "both" else (site.counted,)
    counted = np.array([channel.kind in kinds for channel in channels])
    return _Run(channels, seasons, ledger, counted, _reported_length_m(site))


def _reported_length_m(site: Site) -> float:
    """The metres that results are spread over. No action changes them, so that runs compare."""
    beds = [reach.side if site.counted == "side" else reach.main for reach in site.reaches().values()]
    return sum(bed.length_m for bed in beds if bed)


def ledger(site: Site, *, action: str = BASELINE) -> pd.DataFrame:
    """A row for each channel on each day of the run: the evening's stocks and the day's fluxes, g AFDM."""
    run = _run(site, action, kept_years=site.years)
    days, count = run.ledger.shape
    labels = {
        "year": np.repeat(np.arange(days) // YEAR + 1, count),
        "day": np.repeat(np.arange(days) % YEAR + 1, count),
        "reach": [channel.reach for channel in run.channels] * days,
        "channel": [channel.kind for channel in run.channels] * days,
        "length_m": [channel.bed.length_m for channel in run.channels] * days,
        "area_m2": np.tile(run.seasons["area_m2"].ravel(), site.years),
    }
    return pd.DataFrame(labels | {f"{name}_g": run.ledger[name].ravel() for name in LEDGER.names or ()})


def last_year(site: Site, *, action: str = BASELINE) -> pd.DataFrame:
    """A row for each day of the last year: the counted channels' stocks and fluxes, g AFDM per metre."""
    run = _run(site, action)
    return pd.DataFrame({"day": DAYS} | {f"{name}_g_m": run.per_metre(name) for name in LEDGER.names or ()})


def _means(site: Site, action: str) -> list[float]:
    run = _run(site, action)
    stocks = [float(run.per_metre(stock).mean()) for stock in REPORTED]
    smolts_per_m = stocks[0] / AFDM_PER_WET / site.fish.smolt_weight_g
    return [*stocks, smolts_per_m, smolts_per_m * run.length_m]


def _variants(site: Site, sets: pd.DataFrame) -> Iterator[Site]:
    if not sets.columns.is_unique or not all(isinstance(key, str) for key in sets.columns):
        raise InputError("Name each column of the parameter sets once, by a key such as fish.mortality.")
    for number, (_, *values) in enumerate(sets.itertuples(name=None), 1):
        yield site.changed(dict(zip(sets.columns, values, strict=True)), f"Parameter set {number}")


def run_sets(site: Site, sets: pd.DataFrame, *, action: str = BASELINE) -> pd.DataFrame:
    """The last year's mean stocks and smolts for each row of `sets`, whose columns are dotted keys."""
    means = [_means(variant, action) for variant in _variants(site, sets)]
    return pd.DataFrame(means, index=sets.index, columns=list(MEANS), dtype=float)


def parameter_ranges(site: Site) -> pd.DataFrame:
    """`key`, `low`, `high`: the published sensitivity ranges, scaled with any value that the site changes."""
    rows = []
    for found in (*declarations(site.foodweb, "foodweb."), *declarations(site.fish, "fish.")):
        if found.span and found.bounds:
            rows.append(
                (found.key, *np.clip(np.array(found.span) * (found.value / found.default), *found.bounds))
            )
    return pd.DataFrame(rows, columns=["key", "low", "high"])


def draw_parameters(site: Site, draws: int, *, seed: int = 1) -> pd.DataFrame:
    """Parameter sets drawn uniformly from `parameter_ranges`, numbered from 1."""
    if not 0 <= draws <= MOST_SETS:
        raise InputError(f"Ask for between 0 and {MOST_SETS:,} draws, not {draws:,}.")
    ranges = parameter_ranges(site)
    values = np.random.default_rng(seed).uniform(ranges["low"], ranges["high"], (draws, len(ranges)))
    return pd.DataFrame(values, pd.RangeIndex(1, draws + 1, name="draw"), list(ranges["key"]))


def compare_actions(site: Site) -> pd.DataFrame:
    """A row for the baseline, each action, and all together: mean stocks, smolts, and their changes."""
    names = list(site.treatments())
    return _with_changes(np.array([[_means(site, name) for name in names]]), names)


def compare_draws(
    site: Site, sets: pd.DataFrame, *, done: Callable[[int], None] | None = None
) -> pd.DataFrame:
    """`compare_actions` under each parameter set, whose label is `draw`. `done(1)` follows each set."""
    names = list(site.treatments())
    means = np.empty((len(sets), len(names), len(MEANS)))
    for row, variant in enumerate(_variants(site, sets)):
        means[row] = [_means(variant, name) for name in names]
        if done:
            done(1)
    table = _with_changes(means, names)
    table.insert(0, "draw", sets.index.repeat(len(names)))
    return table


def _with_changes(means: NDArray[np.float64], names: list[str]) -> pd.DataFrame:
    """`means[set, action]` as rows. There is no percentage of a baseline below a microgram a metre."""
    baseline = means[:, :1]
    ratios = np.divide(means, baseline, out=np.full_like(means, np.nan), where=baseline > 1e-6)
    table = pd.DataFrame(means.reshape(-1, len(MEANS)), columns=list(MEANS))
    table.insert(0, "action", names * len(means))
    for column, stock in enumerate(REPORTED):
        table[f"{stock}_change_pct"] = 100 * (ratios[..., column].ravel() - 1)
    table["smolts_gained"] = (means - baseline)[..., MEANS.index("smolt_capacity")].ravel()
    return table


def with_spread(comparison: pd.DataFrame, drawn: pd.DataFrame) -> pd.DataFrame:
    """The comparison, with the 5th, 50th and 95th percentiles over the draws of the gain in fish."""
    spread = {
        f"{column}_p{rank:02}": drawn.groupby("action")[column].quantile(rank / 100)
        for column in ("smolts_gained", "fish_change_pct")
        for rank in (5, 50, 95)
    }
    return comparison.join(pd.DataFrame(spread), on="action")
