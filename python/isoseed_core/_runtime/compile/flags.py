"""Operations on the bits of 64-bit words, and vector code that makes or takes such flags."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from isoseed_core._runtime.compile.llvm import (
    INT8,
    INT16,
    INT32,
    INT64,
    address,
    call_llvm,
    compare,
    opaque,
    repeat,
)

_FLAGS = ir.VectorType(ir.IntType(1), 64)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    """Count the set bits of a 64-bit word."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """Give the place of a word's lowest set bit, or 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


@intrinsic
def word_at(_: Any, array: Any, index: Any) -> Any:
    """Load the eight bytes of `array` from `index` on as one word, with the first entry in the lowest bits."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(
            address(context, builder, array, args[0], args[1], 64 // array.dtype.bitwidth, INT64), align=1
        )

    return types.int64(array, types.int64), generate


@intrinsic
def inside_16(_: Any, samples: Any, index: Any, threshold: Any) -> Any:
    """Bit i says whether samples[index + i] >= threshold, for 16 samples in one comparison."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        thresholds = repeat(builder, args[2], 16)
        row = builder.load(address(context, builder, samples, args[0], args[1], 16, thresholds.type), align=1)
        inside = compare(builder, samples.dtype, ">=", row, thresholds)
        return builder.zext(builder.bitcast(inside, ir.IntType(16)), INT64)

    return types.int64(samples, types.int64, samples.dtype), generate


@intrinsic
def store_flags(_: Any, array: Any, index: Any, word: Any) -> Any:
    """Write a word's bits as 64 bytes, each 0 or 1."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        # If LLVM sees that the word was loaded, it moves it bit by bit on AVX2, which doubles the time of a fill pass.
        flags = builder.zext(builder.bitcast(opaque(builder, args[2]), _FLAGS), ir.VectorType(INT8, 64))
        builder.store(flags, address(context, builder, array, args[0], args[1], 64, flags.type), align=1)

    return types.void(array, types.int64, types.int64), generate


@intrinsic
def store_set_bits(_: Any, shorts: Any, index: Any, word: Any, base: Any, step: Any) -> Any:
    """Write base + step * i for each set bit i, and rubbish up to 64 entries. The CPU must have avx512vbmi2."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        steps = builder.mul(ir.VectorType(INT8, 64)(list(range(64))), repeat(builder, args[4], 64))
        given = [steps, steps, builder.bitcast(args[2], _FLAGS)]
        packed = call_llvm(builder, "llvm.x86.avx512.mask.compress.v64i8", steps.type, given)

        def write(first: int) -> None:
            half = builder.shuffle_vector(packed, packed, ir.VectorType(INT32, 32)(list(range(first, first + 32))))
            wide = builder.add(builder.zext(half, ir.VectorType(INT16, 32)), repeat(builder, args[3], 32))
            at = builder.add(args[1], INT64(first))
            builder.store(wide, address(context, builder, shorts, args[0], at, 32, wide.type), align=1)

        write(0)
        with builder.if_then(builder.icmp_signed(">", builder.ctpop(args[2]), INT64(32)), likely=False):
            write(32)

    return types.void(shorts, types.int64, types.int64, types.uint16, types.uint8), generate
