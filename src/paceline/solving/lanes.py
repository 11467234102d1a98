"""Sixteen stations in one SIMD value, for numba.

Numba vectorizes long loops only, and the step from one slot to the next is a very short one. LLVM turns these
operations into whatever vector instructions the machine has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from paceline.problem.arrays import Array
from paceline.solving.compiling import INTERPRETED

WIDTH = 16
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = LanesType()
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def blocks_of(rows: Array) -> Array:
    """[row, station] as [block, row, lane], padded with zeros and aligned to cache lines."""
    count, stations = rows.shape
    blocks = -(-stations // WIDTH)
    padded = np.pad(rows, ((0, 0), (0, blocks * WIDTH - stations))).reshape(count, blocks, WIDTH)
    raw = np.empty(padded.size + WIDTH, dtype=np.float32)
    offset = -raw.ctypes.data % 64 // 4
    aligned = raw[offset : offset + padded.size].reshape(blocks, count, WIDTH)
    aligned[:] = padded.transpose(1, 0, 2)
    return aligned


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    block, row = (context.cast(builder, arguments[k], signature.args[k], types.intp) for k in (1, 2))
    index = builder.add(builder.mul(block, builder.extract_value(array.shape, 1)), row)
    first = builder.gep(array.data, [builder.mul(index, index.type(WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _load(typing: Any, array: Any, block: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return LANES(array, block, row), emit


def _store(typing: Any, array: Any, block: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, block, row, value), emit


def _zero(typing: Any) -> Any:
    return LANES(), lambda context, builder, signature, arguments: _VECTOR([0.0] * WIDTH)


def _binary(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(typing: Any, a: Any, b: Any) -> Any:
        return result(a, b), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return intrinsic(operation)


def _emit_dot(builder: Any, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _VECTOR])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f32")
    total = builder.call(reduce, [ir.FloatType()(0), builder.fmul(a, b)], fastmath=("reassoc", "nsz"))
    return builder.fpext(total, ir.DoubleType())


def _emit_same(builder: Any, a: Any, b: Any) -> Any:
    differing = builder.bitcast(builder.fcmp_unordered("!=", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", differing, ir.IntType(WIDTH)(0))


def _spread(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = context.cast(builder, arguments[0], number, types.float32)
        first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return LANES(number), emit


def _where_less(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return LANES(a, b, then, otherwise), emit


load, store, zero = intrinsic(_load), intrinsic(_store), intrinsic(_zero)
spread, where_less = intrinsic(_spread), intrinsic(_where_less)
multiply = _binary(LANES, lambda builder, a, b: builder.fmul(a, b))
add = _binary(LANES, lambda builder, a, b: builder.fadd(a, b))
subtract = _binary(LANES, lambda builder, a, b: builder.fsub(a, b))
lower = _binary(LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
higher = _binary(LANES, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
dot = _binary(types.float64, _emit_dot)
same = _binary(types.boolean, _emit_same)


def _plain_store(array: Array, block: int, row: int, value: Array) -> None:
    array[block, row] = value


if INTERPRETED:  # NUMBA_DISABLE_JIT is set, and Python cannot call an intrinsic
    load, store, zero = (lambda array, block, row: array[block, row].copy()), _plain_store, lambda: np.zeros(WIDTH, "f")
    spread, where_less = (lambda number: np.full(WIDTH, number, "f")), lambda a, b, *values: np.where(a < b, *values)
    multiply, add, subtract, lower, higher = np.multiply, np.add, np.subtract, np.minimum, np.maximum
    dot, same = (lambda a, b: float(a @ b)), np.array_equal
