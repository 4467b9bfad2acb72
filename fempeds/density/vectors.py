"""Eight numbers that a kernel treats as one, with an instruction for each operation.

Numba makes vector instructions only of long loops, and a cell has few classes of speed. A vector
takes + − × /, `min` and `max`, with another or with a number, lane by lane.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fempeds.arrays import Floats

LANES = 8

# As an annotation.
Vector = Any

_MACHINE_TYPE = ir.VectorType(ir.DoubleType(), LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _MACHINE_TYPE)


_VECTOR = _VectorType()


def aligned_zeros(shape: tuple[int, ...]) -> Floats:
    """So that no vector in them straddles two lines of the cache."""
    numbers = np.zeros(math.prod(shape) + LANES)
    return numbers[-numbers.ctypes.data // 8 % LANES :][: math.prod(shape)].reshape(shape)


def _of(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_MACHINE_TYPE, None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _choose(order: str, builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(order, one, other), one, other)


def _lane_by_lane(function: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    def result(one: Any, other: Any) -> Any:
        return _VECTOR if _VECTOR in (one, other) else None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (
            value
            if kind == _VECTOR
            else _of(builder, [context.cast(builder, value, kind, types.float64)] * LANES)
            for value, kind in zip(arguments, signature.args, strict=True)
        )
        return instruction(builder, *operands)

    type_callable(function)(lambda _: result)
    for kinds in list(product((_VectorType, types.Float), repeat=2))[:-1]:
        lower_builtin(function, *kinds)(generate)


_lane_by_lane(operator.add, ir.IRBuilder.fadd)
_lane_by_lane(operator.sub, ir.IRBuilder.fsub)
_lane_by_lane(operator.mul, ir.IRBuilder.fmul)
_lane_by_lane(operator.truediv, ir.IRBuilder.fdiv)
_lane_by_lane(min, partial(_choose, "<"))
_lane_by_lane(max, partial(_choose, ">"))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(row.data, _MACHINE_TYPE.as_pointer())


def _load(_: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8)

    return _VECTOR(row), generate


def _store(_: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[1], _address(context, builder, signature, arguments), align=8)

    return types.none(row, vector), generate


def _gather(_: Any, table: Any, rows: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, rows = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:2], arguments, strict=False)
        )
        top, width = builder.gep(table.data, [arguments[2]]), builder.extract_value(table.shape, 1)
        numbers = (builder.load(builder.gep(rows.data, [width.type(n)])) for n in range(LANES))
        places = (builder.gep(top, [builder.mul(number, width)]) for number in numbers)
        return _of(builder, [builder.load(place) for place in places])

    return _VECTOR(table, rows, types.uintp), generate


def _across_lanes(instruction: Callable[..., Any]) -> Any:
    """Folds a vector in halves, so that the order of its sums is always the same."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        (vector,), width, number = arguments, LANES, ir.IntType(32)
        while width := width // 2:
            halves = (
                ir.Constant(ir.VectorType(number, width), list(range(first, first + width)))
                for first in (0, width)
            )
            vector = instruction(
                builder, *(builder.shuffle_vector(vector, vector, h) for h in halves)
            )
        return builder.extract_element(vector, number(0))

    return intrinsic(lambda _, vector: (types.float64(vector), generate))


# `load(row)` and `store(row, vector)` take eight contiguous numbers. `gather(table, rows, column)`
# is `table[rows, column]`, for eight rows as uint64.
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
gather: Any = intrinsic(_gather)
sum_of: Any = _across_lanes(ir.IRBuilder.fadd)
least: Any = _across_lanes(partial(_choose, "<"))
greatest: Any = _across_lanes(partial(_choose, ">"))
