"""Moves lanes between arrays and registers. Indices count flat, through a contiguous array of any shape."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from isoseed_core._runtime.compile.lanes import LanesType, converted
from isoseed_core._runtime.compile.llvm import (
    INT32,
    INT64,
    WIDTH,
    address,
    cpu_has,
    opaque,
    permuted,
    permuted_pair,
    shuffle,
)
from isoseed_core._runtime.compile.shortcuts import field_of


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Load array[index : index + 8] as lanes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(address(context, builder, array, args[0], args[1], WIDTH, vector), align=1)

    return LanesType(array.dtype)(array, types.int64), generate


@intrinsic
def gather(_: Any, array: Any, places: Any, first: Any, steps: Any) -> Any:
    """For each of a tuple of steps, load the lanes array[places[first : first + 8] + step].

    It goes place by place, so that each is read into a register once.
    """
    result = types.UniTuple(LanesType(array.dtype), len(steps))

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, strides = context.get_value_type(result.dtype), cgutils.unpack_tuple(builder, args[3])
        found, data = [vector(ir.Undefined)] * len(steps), field_of(context, builder, array, args[0], "data")
        bases = [opaque(builder, builder.gep(data, [step])) for step in strides]
        for lane in range(WIDTH):
            at = address(context, builder, places, args[1], builder.add(args[2], INT64(lane)), 1, INT64)
            place = builder.load(at)
            for n, (step, base) in enumerate(zip(strides, bases)):
                address(context, builder, array, args[0], builder.add(step, place), 1, vector.element)  # the check
                found[n] = builder.insert_element(found[n], builder.load(builder.gep(base, [place])), INT32(lane))
        return context.make_tuple(builder, result, found)

    return result(array, places, types.int64, types.UniTuple(types.int64, len(steps))), generate


def _store(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vectors: list[Any]) -> None:
    """Write vectors one after another from `index` on, without the part that lies past the array's end."""
    vector, count = vectors[0].type, len(vectors)

    def write(pointer: Any) -> None:
        for n, value in enumerate(vectors):
            builder.store(value, builder.gep(pointer, [INT32(n)]), align=1)

    room = builder.sub(field_of(context, builder, array_type, array, "nitems"), index)
    with builder.if_else(builder.icmp_signed(">=", room, INT64(count * WIDTH)), likely=True) as (whole, part):
        with whole:
            write(address(context, builder, array_type, array, index, count * WIDTH, vector))
        with part, builder.if_then(builder.icmp_signed(">", room, INT64(0))):
            spilled = cgutils.alloca_once(builder, vector, size=count)
            write(spilled)
            target = address(context, builder, array_type, array, index, 1, vector.element)
            cgutils.raw_memcpy(builder, target, spilled, room, context.get_abi_sizeof(vector.element))


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write the lanes to array[index : index + 8], as far as the array goes."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        _store(
            context, builder, array, args[0], args[1], [converted(context, builder, args[2], lanes.dtype, array.dtype)]
        )

    return types.void(array, types.int64, lanes), generate


@intrinsic
def store_rows(_: Any, array: Any, row: Any, columns: Any) -> Any:
    """Fill eight rows of a contiguous (n, 3) array from three lanes, as far as the array goes."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        parts = cgutils.unpack_tuple(builder, args[2])
        x, y, z = (converted(context, builder, part, columns.dtype.dtype, array.dtype) for part in parts)
        xy, zz = (shuffle(builder, a, b, range(2 * WIDTH)) for a, b in ((x, y), (z, z)))
        order = [column * WIDTH + lane for lane in range(WIDTH) for column in range(3)]
        rows = [shuffle(builder, xy, zz, order[first : first + WIDTH]) for first in range(0, len(order), WIDTH)]
        _store(context, builder, array, args[0], builder.mul(args[1], INT64(3)), rows)

    return types.void(array, types.int64, columns), generate


@intrinsic
def store_picked(_: Any, array: Any, index: Any, halves: Any, orders: Any, first: Any) -> Any:
    """Write sixteen numbers to array[index : index + 16], which must lie inside the array.

    `halves` is two sets of lanes, and orders[first : first + 16] says which of their numbers goes to each place.
    """

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        low, high = cgutils.unpack_tuple(builder, args[2])
        width = 2 * WIDTH if cpu_has("avx512f") else WIDTH
        for part in map(INT64, range(0, 2 * WIDTH, width)):
            at, stored = builder.add(args[4], part), ir.VectorType(ir.IntType(8), width)
            order = builder.load(address(context, builder, orders, args[3], at, width, stored), align=1)
            order = builder.zext(order, ir.VectorType(INT32, width))
            if width > WIDTH:
                picked = permuted(builder, shuffle(builder, low, high, range(width)), order)
            else:
                picked = permuted_pair(builder, low, high, order)
            at = builder.add(args[1], part)
            builder.store(picked, address(context, builder, array, args[0], at, width, picked.type), align=1)

    return types.void(array, types.int64, halves, orders, types.int64), generate


@intrinsic
def words_at(_: Any, array: Any, index: Any) -> Any:
    """Load eight words as lanes: the one that `word_at` gives, and the seven that follow it."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        items = WIDTH * 64 // array.dtype.bitwidth
        return builder.load(
            address(context, builder, array, args[0], args[1], items, ir.VectorType(INT64, WIDTH)), align=1
        )

    return LanesType(types.int64)(array, types.int64), generate
