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
from isoseed_core._runtime.compile.shortcuts import field_of


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of a contiguous array's entry. It never faults, so the index may lie outside."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        data = field_of(context, builder, array, args[0], "data")
        place = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, INT32, INT32, INT32])
        for_reading, keep, is_data = INT32(0), INT32(3), INT32(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind)
        builder.call(function, [place, for_reading, keep, is_data])

    return types.void(array, types.int64), generate


@intrinsic(prefer_literal=True)
def stack_array(_: Any, size: Any, dtype: Any) -> Any:
    """Make an uninitialised array of constant size on the stack. It must not outlive the calling function."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    array_type = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        item, size_type = context.get_data_type(array_type.dtype), context.get_value_type(types.intp)
        count, item_size = size_type(size.literal_value), size_type(context.get_abi_sizeof(item))
        fields = {
            "nitems": count,
            "itemsize": item_size,
            "data": cgutils.alloca_once(builder, item, size=size.literal_value),
            "shape": ir.Constant.literal_array([count]),
            "strides": ir.Constant.literal_array([item_size]),
        }
        model, array = context.data_model_manager[array_type], context.get_constant_null(array_type)
        for name, value in fields.items():
            array = builder.insert_value(array, value, model.get_field_position(name))
        return array

    return array_type(size, dtype), generate


@intrinsic
def order_key(_: Any, sample: Any) -> Any:
    """Give an integer of the sample's width that sorts as the sample does. See `key_of` in `_tools.levels`."""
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
    """Write (x - y) / 2 for two numbers or vectors of them. The result has the LLVM float type `real`."""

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
    """Give (a - b) / 2 as a double, without overflow, and without rounding 64-bit integers before subtracting.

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
    """Give (a - b) / 2 for two sets of lanes. Samples of up to 16 bits give single precision, which is exact."""
    real = types.float32 if a.dtype.bitwidth <= 16 else types.float64
    return LanesType(real)(a, b), lambda c, builder, _, args: _half_difference(
        builder, a.dtype, args[0], args[1], c.get_value_type(real)
    )
