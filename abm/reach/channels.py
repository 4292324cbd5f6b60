"""From a site and its actions to the channels that the compiled model runs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from abm.reach.schema import FIRST_REACH, Action, AverageYear, MainChannel, ReachSite, RiverReach
from foodweb.atp.parameters import (
    AtpRates,
    RiparianParameters,
    RiparianRates,
    SalmonParameters,
    SalmonRates,
)
from foodweb.atp.reach import Records
from foodweb.atp.seasons import CHANNEL_DAY, channel_seasons
from foodweb.atp.subsidies import YEAR
from foodweb.core.curves import Curve
from foodweb.core.parameters import rates

DAYS = np.arange(1, YEAR + 1)


@dataclass(frozen=True)
class ReachChannel:
    """An upstream, main or side channel, with all that shapes its year."""

    reach: str
    kind: str
    junctions: tuple[int, int]
    water: AverageYear
    bed: MainChannel
    salmon: SalmonParameters
    riparian: RiparianParameters
    side_share: Curve | None = None
    carcass_pulses: tuple[tuple[int, float], ...] = ()

    def flow_share(self) -> NDArray[np.float64]:
        """Its share of the river, and so of the drift, by day."""
        aside = self.side_share(by_day(self.water.flow_m3s)) if self.side_share else np.zeros(YEAR)
        return aside if self.kind == "side" else 1 - aside

    def flow_m3s(self) -> NDArray[np.float64]:
        return by_day(self.water.flow_m3s) * self.flow_share()


def by_day(curve: Curve) -> NDArray[np.float64]:
    """A seasonal curve on each day of the year; its last point joins its first."""
    return np.interp(DAYS, curve.x, curve.y, period=YEAR)


def channels_of(site: ReachSite, actions: Mapping[str, Action]) -> list[ReachChannel]:
    """The channels from upstream down. The upstream channel is the first reach's main one, never treated."""
    channels = [
        ReachChannel(FIRST_REACH, "upstream", (0, 0), site.water, site.main, site.salmon, site.riparian)
    ]
    for junction, (name, reach) in enumerate(site.reaches(actions).items()):
        main = ReachChannel(
            name, "main", (junction, junction + 1), reach.water, reach.main, reach.salmon, reach.riparian
        )
        main, *side = _with_side_channel(main, reach)
        channels += [_treated(main, (action for action in actions.values() if action.reach == name)), *side]
    return channels


def _with_side_channel(main: ReachChannel, reach: RiverReach) -> list[ReachChannel]:
    side = reach.side
    if side is None or not side.connected:
        return [main]
    own = {key: value for key, value in side if key in MainChannel.model_fields and value is not None}
    main = replace(main, side_share=side.flow_share)
    beside = replace(
        main,
        kind="side",
        bed=main.bed.model_copy(update=own),
        salmon=main.salmon.model_copy(update={"spawners": side.spawners}),
        riparian=main.riparian.model_copy(update={} if side.cover is None else {"cover": side.cover}),
    )
    return [main, beside]


def _treated(channel: ReachChannel, actions: Iterable[Action]) -> ReachChannel:
    for action in actions:
        shade, suitable = channel.bed.shade, channel.bed.suitability
        shade = Curve(shade.x, tuple(min(y * (1 + action.shade_increase), 1.0) for y in shade.y))
        suitable = Curve(suitable.x, tuple(y + action.habitat_gain * (1 - y) for y in suitable.y))
        cover = min(channel.riparian.cover * (1 + action.cover_increase), 1.0)
        pulse = ((action.carcass_day, action.carcasses),) if action.carcasses else ()
        channel = replace(
            channel,
            bed=channel.bed.model_copy(update={"shade": shade, "suitability": suitable}),
            riparian=channel.riparian.model_copy(update={"cover": cover}),
            carcass_pulses=channel.carcass_pulses + pulse,
        )
    return channel


def seasons_of(channels: list[ReachChannel], p: AtpRates) -> Records:
    """The channels' years as `[day, channel]`."""
    years = [
        channel_seasons(
            _given(channel),
            channel.bed.length_m,
            channel.bed.slope,
            channel.bed.substrate,
            p,
            rates(channel.salmon, SalmonRates),
            rates(channel.riparian, RiparianRates),
        )
        for channel in channels
    ]
    return np.stack(years, axis=1)


def _given(channel: ReachChannel) -> Records:
    given = np.zeros(YEAR, CHANNEL_DAY)
    for name, curve in channel.water:
        given["river_flow_m3s" if name == "flow_m3s" else name] = by_day(curve)
    given["drift_share"], given["flow_m3s"] = channel.flow_share(), channel.flow_m3s()
    for name in ("depth_m", "width_m", "suitability"):
        given[name] = getattr(channel.bed, name)(given["flow_m3s"])
    given["shade"] = by_day(channel.bed.shade)
    for day, count in channel.carcass_pulses:
        given["carcasses_added"][day - 1] += count
    return given
