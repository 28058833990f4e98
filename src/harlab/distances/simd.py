"""A short vector type for numba, whose lanes hold different pairs of series.

The DTW recurrence cannot be vectorised within one pair, but it can across pairs. Stating the vectors
outright keeps them in registers, which numba's auto-vectoriser does not manage. LLVM lowers them to whatever
the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from harlab._support.compiled import kernel

LANES = 16 if binding.get_host_cpu_features().get("avx512f") else 8

_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_FRACTION_BITS, _BIAS = 23, 127  # of float32


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


def _broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, ir.IntType(32)(0)), empty, _all(0))


def _all(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * LANES)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, arguments[0]).data
    if array.ndim == 2:
        data = builder.bitcast(data, context.get_value_type(Vector(array.dtype)).as_pointer())
    return builder.gep(data, [arguments[1]])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous ``(rows, LANES)`` array, or one element of a 1-D array in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_row_pointer(context, builder, signature, arguments), align=4)
        return value if array.ndim == 2 else _broadcast(builder, value)

    return Vector(array.dtype)(array, types.intp), emit


@intrinsic
def load_run(_: Any, array: Any, first: Any) -> Any:
    """``array[first : first + LANES]`` of a contiguous 1-D array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(Vector(array.dtype)).as_pointer()
        return builder.load(builder.bitcast(_row_pointer(context, builder, signature, arguments), kind), align=4)

    return Vector(array.dtype)(array, types.intp), emit


@intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    return vector.dtype(vector), lambda _, builder, __, given: builder.extract_element(given[0], ir.IntType(32)(0))


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, value), emit


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """``value`` in every lane, with the precision of the array or vector ``like``."""
    return Vector(like.dtype)(like, like.dtype), lambda _, builder, __, arguments: _broadcast(builder, arguments[1])


@intrinsic
def transpose(_: Any, source: Any, reads: Any, read_at: Any, target: Any, writes: Any, write_at: Any) -> Any:
    """Transpose a square between flat arrays: row k is at ``read_at + reads[k]``, and ``write_at + writes[k]``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def rows(first: int) -> list[Any]:
            data, starts = (
                context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in (first, first + 1)
            )
            base = builder.gep(data, [arguments[first + 2]])
            kind = context.get_value_type(Vector(source.dtype))
            offsets = (builder.load(builder.gep(starts, [ir.IntType(32)(k)])) for k in range(LANES))
            return [builder.bitcast(builder.gep(base, [offset]), kind.as_pointer()) for offset in offsets]

        square = [builder.load(row, align=4) for row in rows(0)]
        half = LANES // 2
        weaves = [ir.Constant(_INTEGERS, [first + k // 2 + k % 2 * LANES for k in range(LANES)]) for first in (0, half)]
        for _ in range(half.bit_length()):  # log₂(LANES) perfect shuffles are a transposition
            square = [
                builder.shuffle_vector(square[k], square[k + half], weave) for k in range(half) for weave in weaves
            ]
        for value, row in zip(square, rows(3), strict=True):
            builder.store(value, row, align=4)

    return types.void(source, reads, types.intp, target, writes, types.intp), emit


def _lanewise(arity: int, emit: Callable[..., Any]) -> Any:
    """An intrinsic from ``emit(builder, *vectors)``."""

    def typed(*vectors: Any) -> Any:
        return vectors[0](*vectors), lambda _, builder, __, arguments: emit(builder, *arguments)

    forms = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        3: lambda _, a, b, c: typed(a, b, c),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(forms[arity])


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    suffix = f"v{LANES}f{32 if kind.element == ir.FloatType() else 64}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), vectors)


def _ldexp(builder: Any, value: Any, exponent: Any) -> Any:
    bits = builder.shl(builder.fptosi(exponent, _INTEGERS), _all(_FRACTION_BITS))
    return builder.bitcast(builder.add(builder.bitcast(value, _INTEGERS), bits), value.type)


def _exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _INTEGERS), _all(_FRACTION_BITS))
    return builder.sitofp(builder.sub(biased, _all(_BIAS)), value.type)


def _mantissa(builder: Any, value: Any) -> Any:
    fraction = builder.and_(builder.bitcast(value, _INTEGERS), _all((1 << _FRACTION_BITS) - 1))
    return builder.bitcast(builder.or_(fraction, _all(_BIAS << _FRACTION_BITS)), value.type)


minimum = _lanewise(2, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
zero_below = _lanewise(2, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a.type(None), a))
where_less = _lanewise(4, lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no))
# Each lane takes the value of the next, and the last takes the first of ``b``.
shifted = _lanewise(2, lambda builder, a, b: builder.shuffle_vector(a, b, _INTEGERS(list(range(1, LANES + 1)))))
multiply_add = _lanewise(3, lambda builder, *vectors: _call(builder, "fmuladd", *vectors))
rounded = _lanewise(1, lambda builder, a: _call(builder, "rint", a))
# For positive, normal float32 values: value = mantissa · 2^exponent, and ldexp(value, k) = value · 2^k.
ldexp = _lanewise(2, _ldexp)
exponent = _lanewise(1, _exponent)
mantissa = _lanewise(1, _mantissa)


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    apply = _lanewise(2, lambda builder, a, b: getattr(builder, instruction)(a, b))
    overload(symbol)(lambda a, b: (lambda a, b: apply(a, b)) if isinstance(a, Vector) and a == b else None)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@kernel()
def vectors(count: int, like: np.ndarray) -> np.ndarray:
    """Zeros of shape ``(count, LANES)`` that start on a cache line, so that no load straddles two."""
    spare = np.zeros(count * LANES + 16, like.dtype)
    skip = (64 - np.int64(spare.ctypes.data) % 64) % 64 // spare.itemsize
    return spare[skip : skip + count * LANES].reshape(count, LANES)
