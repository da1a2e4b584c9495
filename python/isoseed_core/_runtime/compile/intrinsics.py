"""Operations on memory and on samples that kernels need and numba lacks, as portable LLVM code."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from isoseed_core._runtime.compile.lanes import LanesType
from isoseed_core._runtime.compile.llvm import (
    INT32,
    INT64,
    WIDTH,
    compare,
    repeat,
)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of a contiguous array's entry. It never faults, so the index may lie outside."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        place = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, INT32, INT32, INT32])
        for_reading, keep, is_data = INT32(0), INT32(3), INT32(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        builder.call(function, [place, for_reading, keep, is_data])

    return types.void(array, types.int64), generate


@intrinsic(prefer_literal=True)
def stack_array(_: Any, size: Any, dtype: Any) -> Any:
    """An uninitialised array of constant size on the stack. It must not outlive the calling function."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    array_type = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        from numba.np.arrayobj import populate_array  # slow to import, and not needed to load a compiled kernel

        item = context.get_data_type(array_type.dtype)
        item_size = context.get_abi_sizeof(item)
        array = context.make_array(array_type)(context, builder)
        data = cgutils.alloca_once(builder, item, size=size.literal_value)
        shape, strides = ([context.get_constant(types.intp, n)] for n in (size.literal_value, item_size))
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
        return array._getvalue()

    return array_type(size, dtype), generate


@intrinsic
def order_key(_: Any, sample: Any) -> Any:
    """An integer of the sample's width that sorts as the sample does. See `_levels.key_of`."""
    width = sample.bitwidth
    integer = ir.IntType(width)

    def of_float(_: Any, builder: Any, __: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], integer)
        magnitude = builder.and_(bits, integer(2 ** (width - 1) - 1))
        return builder.select(builder.icmp_signed("<", bits, integer(0)), builder.neg(magnitude), magnitude)

    if isinstance(sample, types.Float):
        return types.Integer.from_bitwidth(width)(sample), of_float
    if sample == types.uint64:
        return types.int64(sample), lambda _, builder, __, args: builder.xor(args[0], INT64(-(2**63)))
    return sample(sample), lambda _, __, ___, args: args[0]


def _half_difference(builder: Any, dtype: Any, x: Any, y: Any, real: Any) -> Any:
    """Of two numbers or vectors of them, in this LLVM float type."""

    def shaped(scalar_type: Any) -> Any:
        return ir.VectorType(scalar_type, WIDTH) if isinstance(x.type, ir.VectorType) else scalar_type

    result = shaped(real)
    half = result(0.5 if result is real else [0.5] * WIDTH)
    if dtype == types.float64:
        return builder.fsub(builder.fmul(x, half), builder.fmul(y, half))
    if dtype == types.float32:
        return builder.fmul(builder.fsub(builder.fpext(x, result), builder.fpext(y, result)), half)
    if dtype.bitwidth == 64:
        less = compare(builder, dtype, "<", x, y)
        distance = builder.uitofp(builder.select(less, builder.sub(y, x), builder.sub(x, y)), result)
        return builder.fmul(builder.select(less, builder.fneg(distance), distance), half)
    widen, wide = builder.sext if dtype.signed else builder.zext, shaped(INT32 if dtype.bitwidth < 32 else INT64)
    return builder.fmul(builder.sitofp(builder.sub(widen(x, wide), widen(y, wide)), result), half)


@intrinsic
def half_difference(_: Any, a: Any, b: Any) -> Any:
    """(a - b) / 2 as a double, without overflow, and without rounding 64-bit integers before subtracting.

    `b` may be lanes, and then `a` may be too.
    """
    in_lanes = isinstance(b, LanesType)
    dtype = b.dtype if in_lanes else b

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        x = repeat(builder, args[0]) if in_lanes and a != b else args[0]
        return _half_difference(builder, dtype, x, args[1], ir.DoubleType())

    return (LanesType(types.float64) if in_lanes else types.float64)(a if a == b else dtype, b), generate


@intrinsic
def half_rise(_: Any, a: Any, b: Any) -> Any:
    """As `half_difference` of two lanes, but in single precision where that is exact: up to 16 bits."""
    real = types.float32 if a.dtype.bitwidth <= 16 else types.float64
    return LanesType(real)(a, b), lambda c, builder, _, args: _half_difference(
        builder, a.dtype, args[0], args[1], c.get_value_type(real)
    )
