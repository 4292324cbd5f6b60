"""Running a site: day by day, under each action, and over many parameter sets."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abm.reach.channels import DAYS, channels_of, seasons_of
from abm.reach.schema import BASELINE, ReachSite
from foodweb.atp.parameters import AFDM_PER_WET, AtpParameters, AtpRates, FishStockParameters, FishStockRates
from foodweb.atp.reach import LEDGER, STOCKS, Records, run_channels
from foodweb.atp.seasons import PHYSICAL_PARAMETERS
from foodweb.atp.subsidies import YEAR
from foodweb.core.parameters import Section, declarations, rates, validated
from foodweb.errors import InputError

REPORTED = ("fish", "invertebrates", "periphyton", "detritus")
MEANS = (*(f"{stock}_g_m" for stock in REPORTED), "smolts_per_m", "smolt_capacity")
MOST_SETS = 1_000_000

_BIOLOGICAL_KEYS = {
    *(f"foodweb.{name}" for name in AtpParameters.model_fields if name not in PHYSICAL_PARAMETERS),
    *(f"fish.{name}" for name in FishStockParameters.model_fields),
}


class _Biology(Section):
    foodweb: AtpParameters
    fish: FishStockParameters


class _Layout:
    """A site under one action, with everything worked out that no biological parameter changes."""

    def __init__(self, site: ReachSite, action: str) -> None:
        self.years, self.length_m = site.years, _reported_length_m(site)
        self.channels = channels_of(site, site.treatment(action))
        self.seasons = seasons_of(self.channels, rates(site.foodweb, AtpRates))
        self.junctions = np.array([channel.junctions for channel in self.channels], dtype=np.int64)
        self.lengths_m = np.array([channel.bed.length_m for channel in self.channels])
        self.start = np.zeros(len(self.channels), STOCKS)
        for stock in REPORTED:
            self.start[stock] = getattr(site.start, f"{stock}_g_m") * self.lengths_m
        kinds = ("main", "side") if site.counted == "both" else (site.counted,)
        self.weights = np.array([channel.kind in kinds for channel in self.channels]) / self.length_m

    def run(self, biology: ReachSite | _Biology, kept_years: int = 1) -> Records:
        p, f = rates(biology.foodweb, AtpRates), rates(biology.fish, FishStockRates)
        return run_channels(
            self.seasons, self.junctions, self.start, p, f, years=self.years, kept_years=kept_years
        )

    def means(self, biology: ReachSite | _Biology) -> list[float]:
        book = self.run(biology)
        stocks = [(book[stock] @ self.weights).mean() for stock in REPORTED]
        smolts_per_m = stocks[0] / AFDM_PER_WET / biology.fish.smolt_weight_g
        return [*stocks, smolts_per_m, smolts_per_m * self.length_m]


def _reported_length_m(site: ReachSite) -> float:
    """The metres that results are spread over. No action changes them, so that runs compare."""
    beds = [reach.side if site.counted == "side" else reach.main for reach in site.reaches().values()]
    return sum(bed.length_m for bed in beds if bed)


def ledger(site: ReachSite, *, action: str = BASELINE) -> pd.DataFrame:
    """Run `site` under the named `action`, by default none, and return a row for each channel on each day.

    The columns are the evening's stocks and the day's fluxes, in g ash-free dry mass.
    """
    layout = _Layout(site, action)
    book = layout.run(site, kept_years=site.years)
    days, count = book.shape
    labels = {
        "year": np.repeat(np.arange(days) // YEAR + 1, count),
        "day": np.repeat(np.arange(days) % YEAR + 1, count),
        "reach": [channel.reach for channel in layout.channels] * days,
        "channel": [channel.kind for channel in layout.channels] * days,
        "length_m": np.tile(layout.lengths_m, days),
        "area_m2": np.tile(layout.seasons["area_m2"].ravel(), site.years),
    }
    return pd.DataFrame(labels | {f"{name}_g": book[name].ravel() for name in LEDGER.names or ()})


def last_year(site: ReachSite, *, action: str = BASELINE) -> pd.DataFrame:
    """Run `site` under the named `action`, by default none, and return a row for each day of the last year.

    The columns are the counted channels' stocks and fluxes, in g ash-free dry mass per metre.
    """
    layout = _Layout(site, action)
    book = layout.run(site)
    return pd.DataFrame(
        {"day": DAYS} | {f"{name}_g_m": book[name] @ layout.weights for name in LEDGER.names or ()}
    )


def changed_biology(site: ReachSite, settings: Mapping[str, Any], origin: str) -> _Biology:
    """A site's `foodweb` and `fish` with new values, checked much more quickly than a whole site is."""
    given = {"foodweb": dict(vars(site.foodweb)), "fish": dict(vars(site.fish))}
    for key, value in settings.items():
        section, _, name = key.partition(".")
        given[section][name] = value
    return validated(_Biology, given, origin)


def _sweep(site: ReachSite, sets: pd.DataFrame, actions: list[str]) -> Iterator[list[list[float]]]:
    """For each parameter set, the `MEANS` under each action."""
    keys = list(sets.columns)
    if len(set(keys)) < len(keys) or not all(isinstance(key, str) for key in keys):
        raise InputError("Name each column of the parameter sets once, by a key such as fish.mortality.")
    layouts = [_Layout(site, action) for action in actions]
    for number, (_, *values) in enumerate(sets.itertuples(name=None), 1):
        settings, origin = dict(zip(keys, values, strict=True)), f"Parameter set {number}"
        if _BIOLOGICAL_KEYS.issuperset(keys):
            biology = changed_biology(site, settings, origin)
            yield [layout.means(biology) for layout in layouts]
        else:
            variant = site.changed(settings, origin)
            yield [_Layout(variant, action).means(variant) for action in actions]


def run_sets(site: ReachSite, sets: pd.DataFrame, *, action: str = BASELINE) -> pd.DataFrame:
    """Run `site` under the named `action` for each row of `sets`, whose columns are dotted keys.

    Returns a row for each: the last year's mean stocks, in g ash-free dry mass per metre, and smolts.
    """
    means = [row for (row,) in _sweep(site, sets, [action])]
    return pd.DataFrame(means, index=sets.index, columns=list(MEANS), dtype=float)


def parameter_ranges(site: ReachSite) -> pd.DataFrame:
    """Return `key`, `low` and `high`: the published sensitivity ranges, scaled with any value that `site` changes."""
    rows = []
    for found in (*declarations(site.foodweb, "foodweb."), *declarations(site.fish, "fish.")):
        if found.span and found.bounds:
            rows.append(
                (found.key, *np.clip(np.array(found.span) * (found.value / found.default), *found.bounds))
            )
    return pd.DataFrame(rows, columns=["key", "low", "high"])


def draw_parameters(site: ReachSite, draws: int, *, seed: int = 1) -> pd.DataFrame:
    """Return `draws` parameter sets, drawn uniformly from the `parameter_ranges` of `site` and numbered from 1.

    There is a column for each dotted key, and `seed` fixes the values.
    """
    if not 0 <= draws <= MOST_SETS:
        raise InputError(f"Ask for between 0 and {MOST_SETS:,} draws, not {draws:,}.")
    ranges = parameter_ranges(site)
    values = np.random.default_rng(seed).uniform(ranges["low"], ranges["high"], (draws, len(ranges)))
    return pd.DataFrame(values, pd.RangeIndex(1, draws + 1, name="draw"), list(ranges["key"]))


def compare_actions(site: ReachSite) -> pd.DataFrame:
    """Run a `site` with no action, with each of its actions, and with all together.

    Returns a row for each: the last year's mean stocks, in g ash-free dry mass per metre, smolts, and their
    changes.
    """
    names = list(site.treatments())
    return _with_changes(np.array([[_Layout(site, name).means(site) for name in names]]), names)


def compare_draws(
    site: ReachSite, sets: pd.DataFrame, *, done: Callable[[int], None] | None = None
) -> pd.DataFrame:
    """Return `compare_actions` of `site` under each row of `sets`, whose columns are dotted keys.

    The column `draw` has the row's label. `done` is called with 1 after each set.
    """
    names = list(site.treatments())
    means = np.empty((len(sets), len(names), len(MEANS)))
    for row, found in enumerate(_sweep(site, sets, names)):
        means[row] = found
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
