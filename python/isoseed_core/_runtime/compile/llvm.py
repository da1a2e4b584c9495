"""Pieces of LLVM code from which the operations for kernels are put together."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target

from isoseed_core._runtime.compile.shortcuts import field_of

WIDTH = 8  # numbers in a set of lanes
INT8, INT16, INT32, INT64 = map(ir.IntType, (8, 16, 32, 64))


def cpu_has(feature: str) -> bool:
    """Whether numba compiles for a CPU with this feature, by LLVM's name for it."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def repeat(builder: Any, value: Any, count: int = WIDTH) -> Any:
    """Make an LLVM vector of `count` copies of a value."""
    first = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT32, count)(None))


def compare(builder: Any, dtype: Any, symbol: str, a: Any, b: Any) -> Any:
    """Compare two numbers, or vectors of them, of this numba type."""
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(symbol, a, b)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(symbol, a, b)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, items: int, as_type: Any) -> Any:
    """Point to `items` entries of a contiguous array. Their bounds are checked under NUMBA_BOUNDSCHECK."""
    if context.enable_boundscheck:
        for place in (index, builder.add(index, INT64(items - 1))):
            cgutils.do_boundscheck(context, builder, place, field_of(context, builder, array_type, array, "nitems"))
    data = field_of(context, builder, array_type, array, "data")
    return builder.bitcast(builder.gep(data, [index]), as_type.as_pointer())


def call_llvm(builder: Any, name: str, result: Any, args: Any) -> Any:
    """Call one of LLVM's built-in functions."""
    kind = ir.FunctionType(result, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(INT32, len(order))(list(order)))


def opaque(builder: Any, value: Any) -> Any:
    """Hide a value from the optimiser, which would take it apart and add it up anew at each use."""
    return builder.asm(ir.FunctionType(value.type, [value.type]), "", "=r,0", [value], False)


def permuted(builder: Any, values: Any, order: Any) -> Any:
    """Give values[order], spelled out as LLVM needs it to find the one instruction."""
    result = values
    for lane in map(INT32, range(values.type.count)):
        picked = builder.extract_element(values, builder.extract_element(order, lane))
        result = builder.insert_element(result, picked, lane)
    return result


def permuted_pair(builder: Any, low: Any, high: Any, order: Any) -> Any:
    """Give values[order] for values that take two registers, `low` and `high`."""
    within = builder.and_(order, repeat(builder, order.type.element(low.type.count - 1)))
    return builder.select(
        builder.icmp_signed("==", order, within), *(permuted(builder, half, within) for half in (low, high))
    )
