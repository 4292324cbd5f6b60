"""Blocks of indices, and reading and writing an array by them."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin

from foodweb.core.lanes.kinds import (
    DOUBLE,
    INT,
    LANES,
    NUMBERS,
    WORD,
    WORDS,
    Blocks,
    Picks,
    Plain,
    around_type,
    block_type,
    blocks_type,
    call_llvm,
    intrinsic,
    lanes_type,
    mask_type,
    picks_type,
    shuffle,
    spread,
    teach,
    within,
)


def _vector_at(builder: Any, data: Any, index: Any, length: int = LANES) -> tuple[Any, ir.Type]:
    kind = ir.VectorType(data.type.pointee, length)
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer()), kind


def _by_block(
    context: Any, builder: Any, here: Any, whole: Callable[[], Any], part: Callable[[], Any]
) -> Any:
    """Read or write a block. A whole one goes unmasked, except with AVX-512, whose masks cost nothing."""
    if "+avx512bw" in context.codegen().magic_tuple()[2].split(","):
        return part()
    first, last = cgutils.unpack_tuple(builder, here, 2)
    ways = []
    with builder.if_else(
        builder.icmp_signed(">=", builder.sub(last, first), WORD(LANES)), likely=True
    ) as branches:
        for branch, way in zip(branches, (whole, part), strict=True):
            with branch:
                ways.append((way(), builder.block))
    if ways[0][0].type == ir.VoidType():
        return None
    value = builder.phi(ways[0][0].type)
    for result, ending in ways:
        value.add_incoming(result, ending)
    return value


def _masked(builder: Any, verb: str, returns: ir.Type, kind: Any, *values: Any) -> Any:
    return call_llvm(builder, f"masked.{verb}.v{LANES}{kind.element.intrinsic_name}.p0", returns, *values)


def stored_in(context: Any, builder: Any, array: Any, value: Any, here: Any) -> Any:
    """A block of an array, in the array's own type."""
    data = context.make_array(array)(context, builder, value).data
    pointer, kind = _vector_at(builder, data, builder.extract_value(here, 0))
    return _by_block(
        context, builder, here, lambda: builder.load(pointer, align=1),
        lambda: _masked(builder, "load", kind, kind, pointer, INT(1), within(builder, here), kind(None)),
    )  # fmt: skip


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args
    data = context.make_array(array)(context, builder, values[0]).data
    if index == block_type:
        stored = stored_in(context, builder, array, *values)
    elif index == around_type:
        middle, row = cgutils.unpack_tuple(builder, values[1], 2)
        starts = (builder.sub(middle, row), -1), (middle, -1), (builder.add(middle, row), -2)
        above, beside, below = (
            builder.load(_vector_at(builder, data, builder.add(at, WORD(shift)), 4)[0], align=1)
            for at, shift in starts
        )
        upper = shuffle(builder, above, beside, [0, 1, 2, 4, 6, 0, 0, 0])
        stored = shuffle(
            builder, upper, shuffle(builder, below, below, [0, 1, 2, 3] * 2), [0, 1, 2, 3, 4, 9, 10, 11]
        )
    else:
        places, stored = builder.fptosi(values[1], WORDS), ir.VectorType(data.type.pointee, LANES)(None)
        for lane in map(INT, range(LANES)):
            one = builder.load(builder.gep(data, [builder.extract_element(places, lane)]))
            stored = builder.insert_element(stored, one, lane)
    if array.dtype == types.boolean:
        return builder.icmp_unsigned("!=", stored, stored.type(None))
    if array.dtype == types.float64:
        return stored
    return (builder.sitofp if array.dtype.signed else builder.uitofp)(stored, NUMBERS)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    pointer, kind = _vector_at(builder, data, builder.extract_value(values[1], 0))
    stored = builder.zext(values[2], kind) if signature.args[2] == mask_type else values[2]
    _by_block(
        context, builder, values[1], lambda: builder.store(stored, pointer, align=1),
        lambda: _masked(builder, "store", ir.VoidType(), kind, stored, pointer, INT(1), within(builder, values[1])),
    )  # fmt: skip
    return context.get_dummy_value()


def _held_in(array: Any) -> Any:
    """What a block of a contiguous row is read as."""
    if isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C":
        return mask_type if array.dtype == types.boolean else lanes_type
    return None


teach(
    (operator.getitem,),
    lambda array, index: (_held_in(array) and index != mask_type and _held_in(array)(array, index)) or None,
    _read,
    (types.Array, Plain),
)
teach(
    (operator.getitem,),
    lambda x, lane: (
        types.float64(x, types.int64) if x == lanes_type and isinstance(lane, types.Integer) else None
    ),
    lambda _, builder, __, values: builder.extract_element(*values),
    (Plain, types.Integer),
)
teach(
    (operator.setitem,),
    lambda array, index, _: (
        types.none(array, index, _held_in(array))
        if _held_in(array) and index == block_type and array.dtype in (types.float64, types.boolean)
        else None
    ),
    _write,
    (types.Array, Plain, Plain),
)


def _pair(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.pack_struct(builder, values)


@intrinsic
def block(_: Any, first: Any, last: Any) -> Any:
    """The first eight indices of a range, or all if it has fewer."""
    return block_type(types.int64, types.int64), _pair


@intrinsic
def around(_: Any, index: Any, row: Any) -> Any:
    """For reading only: the eight neighbours of a place in a flat grid with rows so long, in order of index."""
    return around_type(types.int64, types.int64), _pair


@intrinsic
def blocks(_: Any, first: Any, last: Any) -> Any:
    """Each `block` of a range."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, cgutils.pack_struct(builder, values))

    return blocks_type(types.int64, types.int64), build


@lower_builtin("iternext", Blocks)
@iternext_impl(RefType.UNTRACKED)
def _next_block(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    here = builder.load(values[0])
    first, last = cgutils.unpack_tuple(builder, here, 2)
    result.set_valid(builder.icmp_signed("<", first, last))
    result.yield_(here)
    builder.store(builder.insert_value(here, builder.add(first, WORD(LANES)), 0), values[0])


@intrinsic
def picked(_: Any, here: Any, flags: Any) -> Any:
    """Each index of a block whose lane is true, in order. It serves what seldom happens."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.and_(values[1], within(builder, values[0])), ir.IntType(LANES))
        return cgutils.alloca_once_value(
            builder, builder.insert_value(values[0], builder.zext(bits, WORD), 1)
        )

    return picks_type(block_type, mask_type), build


@lower_builtin("iternext", Picks)
@iternext_impl(RefType.UNTRACKED)
def _next_pick(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    state = builder.load(values[0])
    first, bits = cgutils.unpack_tuple(builder, state, 2)
    result.set_valid(builder.icmp_unsigned("!=", bits, WORD(0)))
    result.yield_(builder.add(first, builder.cttz(bits, ir.IntType(1)(0))))
    builder.store(builder.insert_value(state, builder.and_(bits, builder.sub(bits, WORD(1))), 1), values[0])


@intrinsic
def shifted(_: Any, here: Any, by: Any) -> Any:
    """A block so many indices further on."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ends = cgutils.unpack_tuple(builder, values[0], 2)
        return cgutils.pack_struct(builder, [builder.add(end, values[1]) for end in ends])

    return block_type(block_type, types.int64), build


@intrinsic
def zeros(_: Any) -> Any:
    """Lanes of 0, with which to start a sum."""
    return lanes_type(), lambda *_: NUMBERS(None)


@intrinsic
def places(_: Any, here: Any) -> Any:
    """A block's own indices."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = spread(builder, builder.sitofp(builder.extract_value(values[0], 0), DOUBLE))
        return builder.fadd(first, NUMBERS([float(lane) for lane in range(LANES)]))

    return lanes_type(block_type), build
