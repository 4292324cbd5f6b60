"""The Numba types of lanes, masks and blocks, and how an operator is taught to Numba."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global

LANES = 8
INT, WORD, DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
NUMBERS, _FLAGS, WORDS = (ir.VectorType(kind, LANES) for kind in (DOUBLE, ir.IntType(1), WORD))
_RANGE = ir.LiteralStructType([WORD, WORD])
SCALAR = types.Float | types.Integer | types.Boolean


class Plain(types.Type):
    """A Numba type that is one LLVM value."""

    def __init__(self, name: str, value_type: ir.Type) -> None:
        self.value_type = value_type
        super().__init__(name)

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """A number stands for eight of itself, a flag for 0 or 1, and a block for the lanes within its range."""
        if self == lanes_type and (isinstance(other, SCALAR) or other in (mask_type, block_type)):
            return Conversion.safe
        return (
            Conversion.safe
            if self == mask_type and (other == block_type or isinstance(other, types.Boolean))
            else None
        )


class Blocks(types.SimpleIteratorType):
    value_type = _RANGE.as_pointer()


class Picks(types.SimpleIteratorType):
    value_type = _RANGE.as_pointer()


picks_type = Picks("picks", types.int64)
lanes_type, mask_type, block_type = Plain("lanes", NUMBERS), Plain("mask", _FLAGS), Plain("block", _RANGE)
around_type, blocks_type = Plain("around", _RANGE), Blocks("blocks", block_type)


@extending.register_model(Plain)
@extending.register_model(Blocks)
@extending.register_model(Picks)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.value_type)


def call_llvm(builder: Any, name: str, returns: ir.Type, *values: Any) -> Any:
    kind = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}"), values)


def shuffle(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(INT, len(order)), order))


def spread(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, INT(0))
    return shuffle(builder, one, one, [0] * LANES)


def within(builder: Any, block: Any) -> Any:
    first, last = cgutils.unpack_tuple(builder, block, 2)
    return builder.icmp_signed("<", WORDS(list(range(LANES))), spread(builder, builder.sub(last, first)))


def _convert(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    if source == target:
        return value
    if isinstance(source, SCALAR):
        one = context.cast(builder, value, source, types.float64 if target == lanes_type else types.boolean)
        return spread(builder, one)
    flags = within(builder, value) if source == block_type else value
    return flags if target == mask_type else builder.uitofp(flags, NUMBERS)


for _source in (types.Float, types.Integer, types.Boolean, Plain):
    lower_cast(_source, Plain)(_convert)


def teach(
    functions: tuple[Any, ...],
    typed: Callable[..., Any],
    build: Callable[..., Any],
    *patterns: tuple[Any, ...],
) -> None:
    """Teach Numba an operator. `typed` gives its signature or None, and `build` its value."""

    def generic(_: Any, arguments: Any, keywords: Any) -> Any:
        fits = len(arguments) == len(patterns[0]) and any(isinstance(one, Plain) for one in arguments)
        return typed(*arguments) if fits and not keywords else None

    for function in functions:
        infer_global(function)(
            type("Lanes", (AbstractTemplate,), {"generic": generic, "prefer_literal": True})
        )
        for pattern in patterns:
            lower_builtin(function, *pattern)(build)


def intrinsic(typed: Callable[..., Any]) -> Any:
    """A function of compiled code alone. `typed` takes its arguments' types, and gives a signature and a builder."""
    return extending.intrinsic(typed)
