"""Operators that work lane by lane."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from foodweb.core.lanes.kinds import (
    LANES,
    NUMBERS,
    SCALAR,
    Plain,
    call_llvm,
    lanes_type,
    mask_type,
    teach,
)


def _lanewise(
    functions: tuple[Any, ...], takes: Any, gives: Any, build: Callable[..., Any], count: int = 2
) -> None:
    def typed(*arguments: Any) -> Any:
        return gives(*[takes] * count) if all(isinstance(one, Plain | SCALAR) for one in arguments) else None

    teach(functions, typed, lambda _, builder, __, values: build(builder, *values), (Plain,) * count)


def extreme(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.select(builder.fcmp_ordered(sign, other, one), other, one)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other)


_lanewise((operator.add, operator.iadd), lanes_type, lanes_type, ir.IRBuilder.fadd)
_lanewise((operator.sub, operator.isub), lanes_type, lanes_type, ir.IRBuilder.fsub)
_lanewise((operator.mul, operator.imul), lanes_type, lanes_type, ir.IRBuilder.fmul)
_lanewise((operator.truediv, operator.itruediv), lanes_type, lanes_type, ir.IRBuilder.fdiv)
_lanewise((operator.and_,), mask_type, mask_type, ir.IRBuilder.and_)
_lanewise((operator.or_, operator.ior), mask_type, mask_type, ir.IRBuilder.or_)
_lanewise((min,), lanes_type, lanes_type, extreme("<"))
_lanewise((max,), lanes_type, lanes_type, extreme(">"))
_lanewise((operator.neg,), lanes_type, lanes_type, ir.IRBuilder.fneg, 1)
_lanewise(
    (math.sqrt,),
    lanes_type,
    lanes_type,
    lambda builder, x: call_llvm(builder, f"sqrt.v{LANES}f64", NUMBERS, x),
    1,
)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _lanewise((getattr(operator, _name),), lanes_type, mask_type, _comparison(_sign))


def _power(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    square = builder.fmul(values[0], values[0])
    return square if signature.args[1].literal_value == 2 else builder.fmul(square, square)


teach(
    (operator.pow,),
    lambda x, power: lanes_type(x, power) if getattr(power, "literal_value", 0) in (2, 4) else None,
    _power,
    (Plain, types.IntegerLiteral),
)
