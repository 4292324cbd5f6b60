"""Arithmetic on eight numbers at once, against NumPy."""

import math

import numpy as np
import pytest

from abm.state.random import uniform
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import exp, log
from foodweb.core.lanes import (
    around,
    block,
    blocks,
    first_lane,
    highest,
    last_lane,
    picked,
    places,
    total,
    uniforms,
    where,
)


@kernel
def mixed(x, flags, counts, out, passed, first, last):
    summed, most = 0.0, -1.0
    for here in blocks(first, last):
        value = (
            where(flags[here], math.sqrt(x[here]) ** 2, -(x[here] ** 4) / 3)
            + min(counts[here], 2) * flags[here]
        )
        out[here] = value
        passed[here] = (value > 1.0) & flags[here]
        summed += where(here, value + 1.0, 0.0)
        most = max(most, where(here, places(here), -1.0))
    return total(summed), highest(most)


@pytest.mark.parametrize(("first", "last"), [(0, 0), (3, 4), (1, 9), (2, 29), (0, 30), (5, 2)])
def test_a_range_is_worked_as_numpy_would_and_nothing_outside_it_is_touched(first, last):
    chance = np.random.default_rng(1)
    x, flags, counts = chance.random(30), chance.random(30) < 0.5, chance.integers(-3, 5, 30, np.int32)
    out, passed, inside = np.full(30, 7.0), np.ones(30, bool), np.isin(np.arange(30), range(first, last))
    summed, most = mixed(x, flags, counts, out, passed, first, last)
    expected = np.where(flags, x, -(x**4) / 3) + np.minimum(counts, 2) * flags
    assert out == pytest.approx(np.where(inside, expected, 7.0))
    assert passed.tolist() == np.where(inside, (expected > 1) & flags, True).tolist()
    assert (summed, most) == (pytest.approx((expected + 1)[inside].sum()), last - 1 if last > first else -1)


@kernel
def looked_up(grid, rows, out):
    out[block(0, 8)] = grid[around(7, 5)]
    out[block(8, 11)] = grid[rows[block(0, 3)]]
    return (
        first_lane(grid[around(7, 5)] > 5.0),
        last_lane(grid[around(7, 5)] < 11.0),
        last_lane(grid[around(7, 5)] < 0.0),
        grid[around(7, 5)][4],
    )


def test_neighbours_come_in_order_and_lanes_index_an_array():
    out = np.zeros(12)
    assert looked_up(np.arange(15, dtype=np.int32), np.array([9, 0, 4], np.uint32), out) == (3, 4, -1, 8)
    assert out.tolist() == [1, 2, 3, 6, 8, 11, 12, 13, 9, 0, 4, 0]


@kernel
def both_ways(x, wide, narrow):
    for here in blocks(0, len(x)):
        wide[here] = exp(log(x[here]) / 3.0)
    for i in range(len(x)):
        narrow[i] = exp(log(x[i]) / 3.0)


def test_a_rate_gives_the_same_bits_for_a_block_as_for_a_number():
    x, (wide, narrow) = np.geomspace(1e-9, 1e9, 101), np.zeros((2, 101))
    both_ways(x, wide, narrow)
    assert wide.tolist() == narrow.tolist() == pytest.approx(np.cbrt(x), rel=1e-14)


@kernel
def drawn(key, ids, draws, low, first):
    found = 0
    for here in blocks(first, len(ids)):
        draws[here] = uniforms(key, ids, here)
        for i in picked(here, draws[here] < 0.3):
            low[found] = i
            found += 1
    return found


def test_a_block_draws_what_each_number_would_and_picks_within_its_range():
    key, ids = np.uint64(2**64 - 5), np.random.default_rng(1).integers(0, 2**62, 203)
    draws, low = np.ones(203), np.zeros(208, int)
    found = drawn(key, ids, draws, low, 2)
    assert draws[2:].tolist() == [uniform(key, one) for one in ids[2:]]
    assert low[:found].tolist() == np.flatnonzero(draws < 0.3).tolist()
