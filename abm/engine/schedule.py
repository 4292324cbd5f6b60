"""The day, process by process, in the order of the model description."""

from enum import IntEnum

from abm.cohorts.feeding import feed_cohorts
from abm.cohorts.habitat import survey_habitat
from abm.cohorts.life import (
    count_cohorts,
    emerge,
    grow_cohorts,
    lengthen_and_smolt,
    spawn_cohorts,
    thin_cohorts,
)
from abm.cohorts.movement import move_cohorts
from abm.cohorts.ranks import rank_cohorts, regroup
from abm.patches.prey import renew_prey
from abm.patches.water import spread_water
from abm.patches.web import count_patches, expose_bed, graze, settle_drift, sum_stretches
from abm.sculpin.census import age, count_sculpin, take_census
from abm.sculpin.growth import feed, grow
from abm.sculpin.movement import move, shuffle
from abm.sculpin.spawning import recruit, spawn
from abm.sculpin.survival import survive
from abm.sculpin.territory import clear_dead
from abm.state.world import World
from foodweb.core.compiled import kernel


class Process(IntEnum):
    """The parts of a day, in order."""

    MORNING = 0
    WATER = 1
    SCULPIN_FEED = 2
    SCULPIN_GROW = 3
    BENTHOS = 4
    FOOD_WEB = 5
    COHORT_GROW = 6
    COHORT_SURVIVE = 7
    SCULPIN_SURVIVE = 8
    SHUFFLE = 9
    SCULPIN_MOVE = 10
    COHORT_MOVE = 11
    RECRUIT = 12
    SCULPIN_SPAWN = 13
    COHORT_SPAWN = 14
    REGROUP = 15
    RECORD = 16
    NIGHT = 17


EVERY_ROW = (0, 1 << 62)


@kernel(inline=True)
def _within(rows: tuple[int, int], count: int) -> tuple[int, int]:
    return rows[0], min(rows[1], count)


@kernel
def simulate(w: World, last_day: int, first: int, last: int, rows: tuple[int, int]) -> None:
    """Run the processes `first` to `last` of each day up to `last_day`, or until cohorts need more room.

    `rows` narrows a process to some fish, turns, cohorts or stretches, for an agent's method or a thread.
    """
    clock, fish, patches, bed, shoals, stretches = w.clock[0], w.fish, w.patches, w.bed, w.shoals, w.stretches
    sculpin, cohort, cohorts = w.sculpin_rates, w.cohort_rates, len(shoals.species) > 0
    for day in range(clock.day, last_day + 1):
        today, record, tallies = w.forcing[day], w.days[day + 1], w.species_days[day + 1]
        if first == Process.MORNING.value and cohort_rows_needed(clock.cohorts, clock.redds) > len(
            shoals.cohorts
        ):
            return
        for process in range(first, last + 1):
            some_fish, some_cohorts = _within(rows, clock.fish), _within(rows, clock.cohorts)
            if process == Process.MORNING.value:
                clear_dead(fish, patches, clock)
                age(fish, clock, today)
            elif process == Process.WATER.value:
                span = stretches[rows[0]].first_x, stretches[min(rows[1], len(stretches)) - 1].last_x
                spread_water(span, w.channel, patches, today)
                if w.food_web:
                    expose_bed(span, w.channel.slope, patches, bed, day, today, w.web_rates)
            elif process == Process.SCULPIN_FEED.value:
                feed(fish, patches, clock, today, record, sculpin)
            elif process == Process.SCULPIN_GROW.value:
                grow(some_fish, fish, patches, today, record, sculpin)
            elif process == Process.BENTHOS.value and w.food_web:
                for i in range(rows[0], min(rows[1], len(stretches))):
                    graze(stretches[i], patches, bed, w.days[day].carcasses_afdm_g, today, w.web_rates)
            elif process == Process.FOOD_WEB.value:
                if w.food_web:
                    sum_stretches(stretches, record)
                else:
                    renew_prey(patches, today, record, w.prey_rates)
                if cohorts:
                    rank_cohorts(shoals, stretches, clock)
                    survey_habitat(shoals, patches, stretches, today)
                    refuge = w.web_rates.periphyton_refuge
                    feed_cohorts(
                        shoals,
                        fish,
                        patches,
                        bed,
                        stretches,
                        clock,
                        today,
                        tallies,
                        record,
                        refuge,
                        cohort,
                        sculpin,
                    )
                if w.food_web:
                    settle_drift(stretches, patches, bed, today, record)
            elif process == Process.COHORT_GROW.value and cohorts:
                grow_cohorts(some_cohorts, shoals, today, record)
            elif process == Process.COHORT_SURVIVE.value and cohorts:
                thin_cohorts(some_cohorts, shoals, clock, today, tallies, record, cohort)
            elif process == Process.SCULPIN_SURVIVE.value:
                survive(some_fish, fish, patches, clock, today, record, sculpin)
            elif process == Process.SHUFFLE.value:
                shuffle(fish, clock)
            elif process == Process.SCULPIN_MOVE.value:
                move(some_fish, fish, patches, clock, record, sculpin)
            elif process == Process.COHORT_MOVE.value and cohorts:
                move_cohorts(some_cohorts, shoals, patches, stretches, clock, tallies, record, cohort)
            elif process == Process.RECRUIT.value and today.spawning:
                recruit(w.clutches, fish, patches, clock, record, sculpin)
            elif process == Process.SCULPIN_SPAWN.value and today.spawning:
                spawn(some_fish, w.clutches, fish, patches, clock, record, sculpin)
            elif process == Process.COHORT_SPAWN.value and cohorts:
                spawn_cohorts(some_cohorts, shoals, clock, today, tallies, record)
            elif process == Process.REGROUP.value and cohorts:
                lengthen_and_smolt(shoals, clock, today, tallies, record)
                regroup(shoals, patches, stretches, clock, cohort)
                emerge(shoals, patches, stretches, clock, tallies, record)
            elif process == Process.RECORD.value:
                count_sculpin(fish, patches, clock, record, sculpin)
                count_cohorts(shoals, clock, tallies, record)
                count_patches(w.food_web, patches, bed, record)
            elif process == Process.NIGHT.value:
                if today.census >= 0:
                    take_census(w.censuses[today.census], fish, clock)
                clock.day += 1


@kernel(inline=True)
def cohort_rows_needed(cohorts: int, redds: int) -> int:
    """Enough rows, of cohorts or of redds, for any day: each may split twice, and each redd may hatch."""
    return 3 * cohorts + redds + 2
