"""Operations that kernels need and numba lacks, as portable LLVM code. LLVM picks the instructions."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from isoseed_core._compile.lanes import (
    WIDTH,
    LanesType,
    address,
    call_llvm,
    compare,
    cpu_has,
    permuted,
    permuted_pair,
    repeat,
)

_INT8, _INT16, _INT32, _INT64 = map(ir.IntType, (8, 16, 32, 64))
MOST_FLAGS = 512  # that `flags_at` can choose from
_FLAGS = ir.VectorType(ir.IntType(1), 64)


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    """How many bits of a 64-bit word are set."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of a word's lowest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of a contiguous array's entry. It never faults, so the index may lie outside."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        place = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [place.type, _INT32, _INT32, _INT32])
        for_reading, keep, is_data = _INT32(0), _INT32(3), _INT32(1)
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
        item = context.get_data_type(array_type.dtype)
        item_size = context.get_abi_sizeof(item)
        array = context.make_array(array_type)(context, builder)
        data = cgutils.alloca_once(builder, item, size=size.literal_value)
        shape, strides = ([context.get_constant(types.intp, n)] for n in (size.literal_value, item_size))
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None)
        return array._getvalue()

    return array_type(size, dtype), generate


@intrinsic
def word_at(_: Any, array: Any, index: Any) -> Any:
    """The eight bytes of `array` from `index` on, the first entry in the lowest bits."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(
            address(context, builder, array, args[0], args[1], 64 // array.dtype.bitwidth, _INT64), align=1
        )

    return types.int64(array, types.int64), generate


@intrinsic
def words_at(_: Any, array: Any, index: Any) -> Any:
    """Eight words as lanes: `word_at` and the seven that follow it."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        items = WIDTH * 64 // array.dtype.bitwidth
        return builder.load(
            address(context, builder, array, args[0], args[1], items, ir.VectorType(_INT64, WIDTH)), align=1
        )

    return LanesType(types.int64)(array, types.int64), generate


@intrinsic
def inside_16(_: Any, samples: Any, index: Any, threshold: Any) -> Any:
    """Bit i says whether samples[index + i] >= threshold, for 16 samples in one comparison."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        thresholds = repeat(builder, args[2], 16)
        row = builder.load(address(context, builder, samples, args[0], args[1], 16, thresholds.type), align=1)
        inside = compare(builder, samples.dtype, ">=", row, thresholds)
        return builder.zext(builder.bitcast(inside, ir.IntType(16)), _INT64)

    return types.int64(samples, types.int64, samples.dtype), generate


@intrinsic
def flags_at(_: Any, words: Any, places: Any, first: Any) -> Any:
    """Bit i is bit places[first + i] of `words`, for 32 places of 16 bits. The words stay in registers."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        unit, width = (_INT16, 32) if cpu_has("avx512bw") else (_INT32, WIDTH)
        vector, flags = ir.VectorType(unit, width), _INT64(0)
        table = address(context, builder, words, args[0], _INT64(0), MOST_FLAGS // 64, vector)
        parts = [
            builder.load(builder.gep(table, [_INT32(n)]), align=1) for n in range(MOST_FLAGS // unit.width // width)
        ]
        for part in map(_INT64, range(0, 32, width)):
            at = address(
                context, builder, places, args[1], builder.add(args[2], part), width, ir.VectorType(_INT16, width)
            )
            place = builder.and_(builder.zext(builder.load(at, align=1), vector), vector([MOST_FLAGS - 1] * width))
            which, bit = (
                builder.udiv(place, vector([unit.width] * width)),
                builder.urem(place, vector([unit.width] * width)),
            )
            found = (
                permuted(builder, parts[0], which)
                if len(parts) == 1
                else permuted_pair(builder, parts[0], parts[1], which)
            )
            is_set = builder.trunc(builder.lshr(found, bit), ir.VectorType(ir.IntType(1), width))
            flags = builder.or_(
                flags, builder.shl(builder.zext(builder.bitcast(is_set, ir.IntType(width)), _INT64), part)
            )
        return flags

    return types.int64(words, places, types.int64), generate


@intrinsic
def store_flags(_: Any, array: Any, index: Any, word: Any) -> Any:
    """Write a word's bits as 64 bytes, each 0 or 1."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        flags = builder.zext(builder.bitcast(args[2], _FLAGS), ir.VectorType(_INT8, 64))
        builder.store(flags, address(context, builder, array, args[0], args[1], 64, flags.type), align=1)

    return types.void(array, types.int64, types.int64), generate


@intrinsic
def store_set_bits(_: Any, shorts: Any, index: Any, word: Any, base: Any, step: Any) -> Any:
    """Write base + step * i for each set bit i, and rubbish up to 64 entries. The CPU must have avx512vbmi2."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        steps = builder.mul(ir.VectorType(_INT8, 64)(list(range(64))), repeat(builder, args[4], 64))
        given = [steps, steps, builder.bitcast(args[2], _FLAGS)]
        packed = call_llvm(builder, "llvm.x86.avx512.mask.compress.v64i8", steps.type, given)

        def write(first: int) -> None:
            half = builder.shuffle_vector(packed, packed, ir.VectorType(_INT32, 32)(list(range(first, first + 32))))
            wide = builder.add(builder.zext(half, ir.VectorType(_INT16, 32)), repeat(builder, args[3], 32))
            at = builder.add(args[1], _INT64(first))
            builder.store(wide, address(context, builder, shorts, args[0], at, 32, wide.type), align=1)

        write(0)
        with builder.if_then(builder.icmp_signed(">", builder.ctpop(args[2]), _INT64(32)), likely=False):
            write(32)

    return types.void(shorts, types.int64, types.int64, types.uint16, types.uint8), generate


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
        return types.int64(sample), lambda _, builder, __, args: builder.xor(args[0], _INT64(-(2**63)))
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
    widen, wide = builder.sext if dtype.signed else builder.zext, shaped(_INT32 if dtype.bitwidth < 32 else _INT64)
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
