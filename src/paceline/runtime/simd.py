"""Sixteen stations in one SIMD value, for numba, and what a job does to them. The annealer and the scorer share it.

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

from .compiling import INTERPRETED, step

WIDTH = 16


class LanesType(types.Type):  # type: ignore[misc]
    """In single or double precision, as the array is that they were loaded from."""

    def __init__(self, bits: int) -> None:
        super().__init__(name=f"Lanes{bits}")
        self.vector = ir.VectorType(ir.FloatType() if bits == 32 else ir.DoubleType(), WIDTH)


LANES, WIDE = LanesType(32), LanesType(64)
_VECTOR = LANES.vector
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def blocks_of(rows: Array, precision: type = np.float32) -> Array:
    """[row, station] as [block, row, lane], padded with zeros and aligned to cache lines."""
    count, stations = rows.shape
    blocks = -(-stations // WIDTH)
    padded = np.pad(rows, ((0, 0), (0, blocks * WIDTH - stations))).reshape(count, blocks, WIDTH)
    raw: Array = np.empty(padded.size + WIDTH, dtype=precision)
    offset = -raw.ctypes.data % 64 // raw.itemsize
    aligned = raw[offset : offset + padded.size].reshape(blocks, count, WIDTH)
    aligned[:] = padded.transpose(1, 0, 2)
    return aligned


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    block, row = (context.cast(builder, arguments[k], signature.args[k], types.intp) for k in (1, 2))
    index = builder.add(builder.mul(block, builder.extract_value(array.shape, 1)), row)
    first = builder.gep(array.data, [builder.mul(index, index.type(WIDTH))])
    return builder.bitcast(first, LanesType(signature.args[0].dtype.bitwidth).vector.as_pointer())


def _load(typing: Any, array: Any, block: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return LanesType(array.dtype.bitwidth)(array, block, row), emit


def _store(typing: Any, array: Any, block: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, block, row, value), emit


def _zero(typing: Any) -> Any:
    return LANES(), lambda context, builder, signature, arguments: _VECTOR([0.0] * WIDTH)


def _binary(result: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def operation(typing: Any, a: Any, b: Any) -> Any:
        return (result or a)(a, b), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return intrinsic(operation)


def _emit_dot(builder: Any, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _VECTOR])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f32")
    total = builder.call(reduce, [ir.FloatType()(0), builder.fmul(a, b)], fastmath=("reassoc", "nsz"))
    return builder.fpext(total, ir.DoubleType())


def _emit_wide_dot(builder: Any, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), WIDE.vector])
    reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f64")
    products = builder.fmul(a if a.type == b.type else builder.fpext(a, b.type), b)
    return builder.call(reduce, [ir.DoubleType()(0), products], fastmath=("reassoc", "nsz"))


def _positive(typing: Any, a: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        none = a.vector([0.0] * WIDTH)
        return builder.select(builder.fcmp_ordered(">", arguments[0], none), arguments[0], none)

    return a(a), emit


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


def _words_from(typing: Any, packed: Any, first: Any) -> Any:
    """Bytes as 64-bit numbers, from the given one on. Numba's own `frombuffer` needs the reference counts."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(packed)(context, builder, arguments[0]).data
        return builder.gep(builder.bitcast(data, ir.IntType(64).as_pointer()), [arguments[1]])

    return types.CPointer(types.int64)(packed, types.int64), emit


words_from = intrinsic(_words_from)
load, store, zero = intrinsic(_load), intrinsic(_store), intrinsic(_zero)
spread, where_less, positive = intrinsic(_spread), intrinsic(_where_less), intrinsic(_positive)
multiply = _binary(None, lambda builder, a, b: builder.fmul(a, b))
divide = _binary(None, lambda builder, a, b: builder.fdiv(a, b))
add = _binary(None, lambda builder, a, b: builder.fadd(a, b))
subtract = _binary(None, lambda builder, a, b: builder.fsub(a, b))
lower = _binary(None, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
higher = _binary(None, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
dot = _binary(types.float64, _emit_dot)
wide_dot = _binary(types.float64, _emit_wide_dot)  # the second is in double precision, and so is the sum
same = _binary(types.boolean, _emit_same)


def _plain_store(array: Array, block: int, row: int, value: Array) -> None:
    array[block, row] = value


if INTERPRETED:  # NUMBA_DISABLE_JIT is set, and Python cannot call an intrinsic
    load, store, zero = (lambda array, block, row: array[block, row].copy()), _plain_store, lambda: np.zeros(WIDTH, "f")
    spread, where_less = (lambda number: np.full(WIDTH, number, "f")), lambda a, b, *values: np.where(a < b, *values)
    multiply, add, subtract, lower, higher = np.multiply, np.add, np.subtract, np.minimum, np.maximum
    divide = np.divide
    dot = wide_dot = lambda a, b: float(a @ b)
    words_from = lambda packed, first: np.frombuffer(packed, np.int64)[first:]  # noqa: E731
    same, positive = np.array_equal, lambda a: np.maximum(a, 0)


@step
def pass_job(lag: Any, gain: Any, room: Any) -> tuple[Any, Any]:
    """The cost rule's step in each lane: the lag that a job leaves, and its utility work."""
    reach = add(lag, gain)
    kept = lower(reach, room)
    return positive(kept), subtract(reach, kept)
