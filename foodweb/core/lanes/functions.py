"""Choosing between lanes, folding them into one number, and taking a float apart."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types

from foodweb.core.lanes.arithmetic import extreme
from foodweb.core.lanes.kinds import (
    INT,
    LANES,
    WORD,
    WORDS,
    Plain,
    intrinsic,
    lanes_type,
    mask_type,
    shuffle,
)


@intrinsic
def where(_: Any, holds: Any, then: Any, otherwise: Any) -> Any:
    """`then if holds else otherwise`, of numbers or of lanes. Both are worked out, and one may be NaN."""
    wide = any(isinstance(one, Plain) for one in (holds, then, otherwise))
    flag, kind = (mask_type, lanes_type) if wide else (types.boolean, types.float64)
    return kind(flag, kind, kind), lambda _, builder, __, values: builder.select(*values)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def halved(x: Any, half: int) -> Any:
            return combine(builder, x, shuffle(builder, x, x, [lane ^ half for lane in range(LANES)]))

        return builder.extract_element(reduce(halved, (4, 2, 1), values[0]), INT(0))

    return build


@intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes."""
    return (types.float64(lanes_type), _folding(ir.IRBuilder.fadd))


@intrinsic
def highest(_: Any, x: Any) -> Any:
    """The greatest of the lanes."""
    return types.float64(lanes_type), _folding(extreme(">"))


@intrinsic
def last_lane(_: Any, flags: Any) -> Any:
    """The last lane that is true, or −1."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), WORD)
        return builder.sub(WORD(63), builder.ctlz(bits, ir.IntType(1)(0)))

    return types.int64(mask_type), build


@intrinsic
def first_lane(_: Any, flags: Any) -> Any:
    """The first lane that is true, if there is one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), WORD)
        return builder.and_(builder.cttz(bits, ir.IntType(1)(0)), WORD(LANES - 1))

    return types.int64(mask_type), build


@intrinsic
def anywhere(_: Any, flags: Any) -> Any:
    """Whether a flag, or any lane of flags, is true."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES)) if flags == mask_type else values[0]
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask_type if flags == mask_type else types.boolean), build


def _on_bits(change: Callable[..., Any]) -> Callable[..., Any]:
    """A function of a float's bits, for a number or for lanes."""

    def typed(_: Any, x: Any) -> Any:
        kind, word = (lanes_type, WORDS) if x == lanes_type else (types.float64, WORD)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.bitcast(change(builder, builder.bitcast(values[0], word), word), values[0].type)

        return kind(kind), build

    return intrinsic(typed)


ROUNDER = 1.5 * 2.0**52
"""Adding it to a float leaves the nearest whole number in the low bits."""
_ROUNDER_BITS, _ROOT_HALF_BITS = 0x4338000000000000, 0x3FE6A09E667F3BCD


def _doublings(builder: Any, bits: Any, word: Any) -> Any:
    return builder.ashr(builder.sub(bits, word(_ROOT_HALF_BITS)), word(52))


power_of_two = _on_bits(lambda builder, bits, word: builder.shl(builder.add(bits, word(1023)), word(52)))
"""2ᵏ, from k + `ROUNDER`."""
exponent = _on_bits(
    lambda builder, bits, word: builder.add(_doublings(builder, bits, word), word(_ROUNDER_BITS))
)
"""k + `ROUNDER`, for x = 2ᵏ·m with m from √½ up to √2."""
mantissa = _on_bits(
    lambda builder, bits, word: builder.sub(bits, builder.shl(_doublings(builder, bits, word), word(52)))
)
"""That m."""
