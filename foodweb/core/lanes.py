"""Eight numbers at once, for kernels.

    leaves = zeros()
    for here in blocks(first, last):
        wet = patches.wet[here]
        leaves += where(wet, patches.detritus[here], 0.0)
    return total(leaves)

A block indexes an array as a slice would in NumPy. Arithmetic, comparisons, `min`, `max` and `math.sqrt` then work
lane by lane, so one rate serves a number and a block alike, provided that it chooses with `where`. Past the end of
a range a block reads zeros and writes nothing. LLVM's own vectoriser gives up on loops with many arrays or with sums;
these always use the processor's vector instructions, and give the same bits on any processor.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_builtin, lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global

LANES = 8
_INT, _WORD, _DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_NUMBERS, _FLAGS, _WORDS = (ir.VectorType(kind, LANES) for kind in (_DOUBLE, ir.IntType(1), _WORD))
_RANGE = ir.LiteralStructType([_WORD, _WORD])
_SCALAR = types.Float | types.Integer | types.Boolean


class _Plain(types.Type):
    """A Numba type that is one LLVM value."""

    def __init__(self, name: str, value_type: ir.Type) -> None:
        self.value_type = value_type
        super().__init__(name)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """A number stands for eight of itself, a flag for 0 or 1, and a block for the lanes within its range."""
        if self == _lanes and (isinstance(other, _SCALAR) or other in (_mask, _block)):
            return Conversion.safe
        return (
            Conversion.safe
            if self == _mask and (other == _block or isinstance(other, types.Boolean))
            else None
        )


class _Blocks(types.SimpleIteratorType):
    value_type = _RANGE.as_pointer()


_lanes, _mask, _block = _Plain("lanes", _NUMBERS), _Plain("mask", _FLAGS), _Plain("block", _RANGE)
_around, _blocks = _Plain("around", _RANGE), _Blocks("blocks", _block)


@extending.register_model(_Plain)
@extending.register_model(_Blocks)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.value_type)


def _call(builder: Any, name: str, returns: ir.Type, *values: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def _shuffle(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _spread(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT(0))
    return _shuffle(builder, one, one, [0] * LANES)


def _within(builder: Any, block: Any) -> Any:
    first, last = cgutils.unpack_tuple(builder, block, 2)
    return builder.icmp_signed("<", _WORDS(list(range(LANES))), _spread(builder, builder.sub(last, first)))


def _convert(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    if source == target:
        return value
    if isinstance(source, _SCALAR):
        one = context.cast(builder, value, source, types.float64 if target == _lanes else types.boolean)
        return _spread(builder, one)
    flags = _within(builder, value) if source == _block else value
    return flags if target == _mask else builder.uitofp(flags, _NUMBERS)


for _source in (types.Float, types.Integer, types.Boolean, _Plain):
    lower_cast(_source, _Plain)(_convert)


def _operator(
    functions: tuple[Any, ...],
    typed: Callable[..., Any],
    build: Callable[..., Any],
    *patterns: tuple[Any, ...],
) -> None:
    """Teach Numba an operator. `typed` gives its signature or None, and `build` its value."""

    def generic(_: Any, arguments: Any, keywords: Any) -> Any:
        fits = len(arguments) == len(patterns[0]) and any(isinstance(one, _Plain) for one in arguments)
        return typed(*arguments) if fits and not keywords else None

    for function in functions:
        infer_global(function)(
            type("Lanes", (AbstractTemplate,), {"generic": generic, "prefer_literal": True})
        )
        for pattern in patterns:
            lower_builtin(function, *pattern)(build)


def _lanewise(
    functions: tuple[Any, ...], takes: Any, gives: Any, build: Callable[..., Any], count: int = 2
) -> None:
    def typed(*arguments: Any) -> Any:
        return (
            gives(*[takes] * count) if all(isinstance(one, _Plain | _SCALAR) for one in arguments) else None
        )

    _operator(functions, typed, lambda _, builder, __, values: build(builder, *values), (_Plain,) * count)


def _extreme(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.select(builder.fcmp_ordered(sign, other, one), other, one)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other)


_lanewise((operator.add, operator.iadd), _lanes, _lanes, ir.IRBuilder.fadd)
_lanewise((operator.sub, operator.isub), _lanes, _lanes, ir.IRBuilder.fsub)
_lanewise((operator.mul, operator.imul), _lanes, _lanes, ir.IRBuilder.fmul)
_lanewise((operator.truediv, operator.itruediv), _lanes, _lanes, ir.IRBuilder.fdiv)
_lanewise((operator.and_,), _mask, _mask, ir.IRBuilder.and_)
_lanewise((operator.or_, operator.ior), _mask, _mask, ir.IRBuilder.or_)
_lanewise((min,), _lanes, _lanes, _extreme("<"))
_lanewise((max,), _lanes, _lanes, _extreme(">"))
_lanewise((operator.neg,), _lanes, _lanes, ir.IRBuilder.fneg, 1)
_lanewise(
    (math.sqrt,), _lanes, _lanes, lambda builder, x: _call(builder, f"sqrt.v{LANES}f64", _NUMBERS, x), 1
)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _lanewise((getattr(operator, _name),), _lanes, _mask, _comparison(_sign))


def _power(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    square = builder.fmul(values[0], values[0])
    return square if signature.args[1].literal_value == 2 else builder.fmul(square, square)


_operator(
    (operator.pow,),
    lambda x, power: _lanes(x, power) if getattr(power, "literal_value", 0) in (2, 4) else None,
    _power,
    (_Plain, types.IntegerLiteral),
)


def _vector_at(builder: Any, data: Any, index: Any, length: int = LANES) -> tuple[Any, ir.Type]:
    kind = ir.VectorType(data.type.pointee, length)
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer()), kind


def _mangled(kind: Any) -> str:
    return f"v{LANES}{kind.element.intrinsic_name}.p0"


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array, index), data = (
        signature.args,
        context.make_array(signature.args[0])(context, builder, values[0]).data,
    )
    if index == _block:
        pointer, kind = _vector_at(builder, data, builder.extract_value(values[1], 0))
        stored = _call(
            builder,
            f"masked.load.{_mangled(kind)}",
            kind,
            pointer,
            _INT(1),
            _within(builder, values[1]),
            kind(None),
        )
    elif index == _around:
        middle, row = cgutils.unpack_tuple(builder, values[1], 2)
        starts = (builder.sub(middle, row), -1), (middle, -1), (builder.add(middle, row), -2)
        above, beside, below = (
            builder.load(_vector_at(builder, data, builder.add(at, _WORD(shift)), 4)[0], align=1)
            for at, shift in starts
        )
        upper = _shuffle(builder, above, beside, [0, 1, 2, 4, 6, 0, 0, 0])
        stored = _shuffle(
            builder, upper, _shuffle(builder, below, below, [0, 1, 2, 3] * 2), [0, 1, 2, 3, 4, 9, 10, 11]
        )
    else:
        places, stored = builder.fptosi(values[1], _WORDS), ir.VectorType(data.type.pointee, LANES)(None)
        for lane in map(_INT, range(LANES)):
            one = builder.load(builder.gep(data, [builder.extract_element(places, lane)]))
            stored = builder.insert_element(stored, one, lane)
    if array.dtype == types.boolean:
        return builder.icmp_unsigned("!=", stored, stored.type(None))
    if array.dtype == types.float64:
        return stored
    return (builder.sitofp if array.dtype.signed else builder.uitofp)(stored, _NUMBERS)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    pointer, kind = _vector_at(builder, data, builder.extract_value(values[1], 0))
    stored = builder.zext(values[2], kind) if signature.args[2] == _mask else values[2]
    _call(
        builder,
        f"masked.store.{_mangled(kind)}",
        ir.VoidType(),
        stored,
        pointer,
        _INT(1),
        _within(builder, values[1]),
    )
    return context.get_dummy_value()


def _held_in(array: Any) -> Any:
    """What a block of a contiguous row is read as."""
    if isinstance(array, types.Array) and array.ndim == 1 and array.layout == "C":
        return _mask if array.dtype == types.boolean else _lanes
    return None


_operator(
    (operator.getitem,),
    lambda array, index: (_held_in(array) and index != _mask and _held_in(array)(array, index)) or None,
    _read,
    (types.Array, _Plain),
)
_operator(
    (operator.getitem,),
    lambda x, lane: (
        types.float64(x, types.int64) if x == _lanes and isinstance(lane, types.Integer) else None
    ),
    lambda _, builder, __, values: builder.extract_element(*values),
    (_Plain, types.Integer),
)
_operator(
    (operator.setitem,),
    lambda array, index, _: (
        types.none(array, index, _held_in(array))
        if _held_in(array) and index == _block and array.dtype in (types.float64, types.boolean)
        else None
    ),
    _write,
    (types.Array, _Plain, _Plain),
)


def _intrinsic(typed: Callable[..., Any]) -> Any:
    """A function of compiled code alone. `typed` takes its arguments' types, and gives a signature and a builder."""
    return extending.intrinsic(typed)


def _pair(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.pack_struct(builder, values)


@_intrinsic
def block(_: Any, first: Any, last: Any) -> Any:
    """The first eight indices of a range, or all if it has fewer."""
    return _block(types.int64, types.int64), _pair


@_intrinsic
def around(_: Any, index: Any, row: Any) -> Any:
    """For reading only: the eight neighbours of a place in a flat grid with rows so long, in order of index."""
    return _around(types.int64, types.int64), _pair


@_intrinsic
def blocks(_: Any, first: Any, last: Any) -> Any:
    """Each `block` of a range."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, cgutils.pack_struct(builder, values))

    return _blocks(types.int64, types.int64), build


@lower_builtin("iternext", _Blocks)
@iternext_impl(RefType.UNTRACKED)
def _next_block(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    here = builder.load(values[0])
    first, last = cgutils.unpack_tuple(builder, here, 2)
    result.set_valid(builder.icmp_signed("<", first, last))
    result.yield_(here)
    builder.store(builder.insert_value(here, builder.add(first, _WORD(LANES)), 0), values[0])


@_intrinsic
def shifted(_: Any, here: Any, by: Any) -> Any:
    """A block so many indices further on."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ends = cgutils.unpack_tuple(builder, values[0], 2)
        return cgutils.pack_struct(builder, [builder.add(end, values[1]) for end in ends])

    return _block(_block, types.int64), build


@_intrinsic
def zeros(_: Any) -> Any:
    """Lanes of 0, with which to start a sum."""
    return _lanes(), lambda *_: _NUMBERS(None)


@_intrinsic
def places(_: Any, here: Any) -> Any:
    """A block's own indices."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _spread(builder, builder.sitofp(builder.extract_value(values[0], 0), _DOUBLE))
        return builder.fadd(first, _NUMBERS([float(lane) for lane in range(LANES)]))

    return _lanes(_block), build


@_intrinsic
def where(_: Any, holds: Any, then: Any, otherwise: Any) -> Any:
    """`then if holds else otherwise`, of numbers or of lanes. Both are worked out, and one may be NaN."""
    wide = any(isinstance(one, _Plain) for one in (holds, then, otherwise))
    flag, kind = (_mask, _lanes) if wide else (types.boolean, types.float64)
    return kind(flag, kind, kind), lambda _, builder, __, values: builder.select(*values)


def _folding(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def halved(x: Any, half: int) -> Any:
            return combine(builder, x, _shuffle(builder, x, x, [lane ^ half for lane in range(LANES)]))

        return builder.extract_element(reduce(halved, (4, 2, 1), values[0]), _INT(0))

    return build


@_intrinsic
def total(_: Any, x: Any) -> Any:
    """The sum of the lanes."""
    return (types.float64(_lanes), _folding(ir.IRBuilder.fadd))


@_intrinsic
def highest(_: Any, x: Any) -> Any:
    """The greatest of the lanes."""
    return types.float64(_lanes), _folding(_extreme(">"))


@_intrinsic
def last_lane(_: Any, flags: Any) -> Any:
    """The last lane that is true, or −1."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), _WORD)
        return builder.sub(_WORD(63), builder.ctlz(bits, ir.IntType(1)(0)))

    return types.int64(_mask), build


@_intrinsic
def first_lane(_: Any, flags: Any) -> Any:
    """The first lane that is true, if there is one."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), _WORD)
        return builder.and_(builder.cttz(bits, ir.IntType(1)(0)), _WORD(LANES - 1))

    return types.int64(_mask), build


@_intrinsic
def anywhere(_: Any, flags: Any) -> Any:
    """Whether a flag, or any lane of flags, is true."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES)) if flags == _mask else values[0]
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_mask if flags == _mask else types.boolean), build


def _on_bits(change: Callable[..., Any]) -> Callable[..., Any]:
    """A function of a float's bits, for a number or for lanes."""

    def typed(_: Any, x: Any) -> Any:
        kind, word = (_lanes, _WORDS) if x == _lanes else (types.float64, _WORD)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.bitcast(change(builder, builder.bitcast(values[0], word), word), values[0].type)

        return kind(kind), build

    return _intrinsic(typed)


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
