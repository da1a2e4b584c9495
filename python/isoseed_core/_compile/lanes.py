"""Eight numbers in one vector register, for kernels.

Arithmetic, bit operations and comparisons work lane by lane, and a scalar operand stands for eight of
itself. LLVM's own vectoriser gives up on gathers and on short loops; written out like this, placing a
point takes a third of the time. The code is portable: LLVM picks the instructions for the CPU.
"""

from __future__ import annotations

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
ALL_LANES = (1 << WIDTH) - 1  # as `flags_of` gives them
Lanes = Any  # in annotations

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


def cpu_has(feature: str) -> bool:
    """Whether numba compiles for a CPU with this feature, by LLVM's name for it."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def repeat(builder: Any, value: Any, count: int = WIDTH) -> Any:
    """An LLVM vector of `count` copies of a value."""
    first = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, count)(None))


def compare(builder: Any, dtype: Any, symbol: str, a: Any, b: Any) -> Any:
    """An LLVM comparison of two numbers, or vectors of them, of this numba type."""
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(symbol, a, b)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(symbol, a, b)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, items: int, as_type: Any) -> Any:
    """A pointer to `items` entries of a contiguous array, checked under NUMBA_BOUNDSCHECK."""
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for place in (index, builder.add(index, _INT64(items - 1))):
            cgutils.do_boundscheck(context, builder, place, view.nitems)
    return builder.bitcast(builder.gep(view.data, [index]), as_type.as_pointer())


def call_llvm(builder: Any, name: str, result: Any, args: Any) -> Any:
    """Call one of LLVM's built-in functions."""
    kind = ir.FunctionType(result, [value.type for value in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INT32, len(order))(list(order)))


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, dtype: Any) -> Any:
    return value if isinstance(given, LanesType) else repeat(builder, context.cast(builder, value, given, dtype))


def _lanes_among(*operands: Any) -> LanesType | None:
    kinds = {operand for operand in operands if isinstance(operand, LanesType)}
    numeric = all(isinstance(operand, (LanesType, types.Number)) for operand in operands)
    return kinds.pop() if len(kinds) == 1 and numeric else None


def _define(operation: Any, on_integers: str, on_floats: str = "") -> None:
    """Give lanes a binary operator, from the names of the builder's methods or a comparison's symbol."""
    comparison = not on_integers.isalpha() and not on_integers.endswith("_")

    @type_callable(operation)
    def _(_: Any) -> Any:
        return lambda a, b: _lanes_among(a, b) and (LanesType(types.boolean) if comparison else _lanes_among(a, b))

    @lower_builtin(operation, LanesType, LanesType)
    @lower_builtin(operation, LanesType, types.Number)
    @lower_builtin(operation, types.Number, LanesType)
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        dtype = next(kind.dtype for kind in signature.args if isinstance(kind, LanesType))
        a, b = (_as_lanes(context, builder, *operand, dtype) for operand in zip(args, signature.args))
        if comparison:
            return compare(builder, dtype, on_integers, a, b)
        return getattr(builder, on_floats if isinstance(dtype, types.Float) else on_integers)(a, b)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.truediv, "sdiv", "fdiv")
_define(operator.floordiv, "udiv")  # of numbers that are not negative
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "ashr")
_define(operator.lt, "<")
_define(operator.gt, ">")
_define(operator.eq, "==")


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` where the mask is set, else `other`. With a plain boolean it is a choice without a branch."""
    lanes = _lanes_among(chosen, other)
    dtype = lanes.dtype if lanes else types.unliteral(chosen)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(mask, LanesType):
            return builder.select(*args)
        pair = (_as_lanes(context, builder, *operand, dtype) for operand in zip(args[1:], signature.args[1:]))
        return builder.select(args[0], *pair)

    if isinstance(mask, LanesType):
        return LanesType(dtype)(mask, chosen, other), generate
    return dtype(types.boolean, dtype, dtype), generate


@intrinsic
def flags_of(_: Any, mask: Any) -> Any:
    """A mask as the low bits of an integer."""
    return types.int64(mask), lambda _, builder, __, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(WIDTH)), _INT64
    )


def _define_function(name: str) -> Any:
    def typed(_: Any, lanes: Any) -> Any:
        suffix = f"v{WIDTH}{'f' if isinstance(lanes.dtype, types.Float) else 'i'}{lanes.dtype.bitwidth}"
        return lanes(lanes), lambda _, builder, __, args: call_llvm(
            builder, f"llvm.{name}.{suffix}", args[0].type, args
        )

    return intrinsic(typed)


square_root, magnitude, bit_counts = map(_define_function, ("sqrt", "fabs", "ctpop"))


@intrinsic
def running_totals(_: Any, lanes: Any) -> Any:
    """Each lane plus all before it."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        totals, zeros = args[0], args[0].type(None)
        for step in (1, 2, 4):
            totals = builder.add(totals, _shuffle(builder, zeros, totals, range(WIDTH - step, 2 * WIDTH - step)))
        return totals

    return lanes(lanes), generate


@intrinsic
def last_of(_: Any, lanes: Any) -> Any:
    """The number in the last lane."""
    return lanes.dtype(lanes), lambda _, builder, __, args: builder.extract_element(args[0], _INT32(WIDTH - 1))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    vector, widens = context.get_value_type(LanesType(target)), target.bitwidth > source.bitwidth
    if vector == value.type:
        return value
    if isinstance(source, types.Float):
        return (builder.fpext if widens else builder.fptrunc)(value, vector)
    if isinstance(target, types.Float):
        return builder.sitofp(value, vector)
    return (builder.trunc if not widens else builder.sext if source.signed else builder.zext)(value, vector)


@intrinsic
def convert(_: Any, lanes: Any, like: Any) -> Any:
    """The lanes in another type, or in that of other lanes. A float cannot become an integer."""
    return LanesType(like.dtype)(lanes, like), lambda c, b, _, args: _convert(c, b, args[0], lanes.dtype, like.dtype)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(address(context, builder, array, args[0], args[1], WIDTH, vector), align=1)

    return LanesType(array.dtype)(array, types.int64), generate


def _opaque(builder: Any, value: Any) -> Any:
    """The value, hidden from the optimiser, which would take it apart and add it up anew at each use."""
    return builder.asm(ir.FunctionType(value.type, [value.type]), "", "=r,0", [value], False)


@intrinsic
def gather(_: Any, array: Any, places: Any, first: Any, steps: Any) -> Any:
    """For each of a tuple of steps, the lanes array[places[first : first + 8] + step].

    It goes place by place, so that each is read into a register once.
    """
    result = types.UniTuple(LanesType(array.dtype), len(steps))

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, strides = context.get_value_type(result.dtype), cgutils.unpack_tuple(builder, args[3])
        found, data = [vector(ir.Undefined)] * len(steps), context.make_array(array)(context, builder, args[0]).data
        bases = [_opaque(builder, builder.gep(data, [step])) for step in strides]
        for lane in range(WIDTH):
            at = address(context, builder, places, args[1], builder.add(args[2], _INT64(lane)), 1, _INT64)
            place = builder.load(at)
            for n, (step, base) in enumerate(zip(strides, bases)):
                address(context, builder, array, args[0], builder.add(step, place), 1, vector.element)  # the check
                found[n] = builder.insert_element(found[n], builder.load(builder.gep(base, [place])), _INT32(lane))
        return context.make_tuple(builder, result, found)

    return result(array, places, types.int64, types.UniTuple(types.int64, len(steps))), generate


def permuted(builder: Any, values: Any, order: Any) -> Any:
    """values[order], spelled out as LLVM needs it to find the one instruction."""
    result = values
    for lane in map(_INT32, range(values.type.count)):
        picked = builder.extract_element(values, builder.extract_element(order, lane))
        result = builder.insert_element(result, picked, lane)
    return result


def permuted_pair(builder: Any, low: Any, high: Any, order: Any) -> Any:
    """As `permuted`, for values that take two registers."""
    within = builder.and_(order, repeat(builder, order.type.element(low.type.count - 1)))
    return builder.select(
        builder.icmp_signed("==", order, within), *(permuted(builder, half, within) for half in (low, high))
    )


@intrinsic
def store_picked(_: Any, array: Any, index: Any, halves: Any, orders: Any, first: Any) -> Any:
    """array[index : index + 16] = (the sixteen numbers of two lanes)[orders[first : first + 16]]. It must fit."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        low, high = cgutils.unpack_tuple(builder, args[2])
        width = 2 * WIDTH if cpu_has("avx512f") else WIDTH
        for part in map(_INT64, range(0, 2 * WIDTH, width)):
            at, stored = builder.add(args[4], part), ir.VectorType(ir.IntType(8), width)
            order = builder.load(address(context, builder, orders, args[3], at, width, stored), align=1)
            order = builder.zext(order, ir.VectorType(_INT32, width))
            if width > WIDTH:
                picked = permuted(builder, _shuffle(builder, low, high, range(width)), order)
            else:
                picked = permuted_pair(builder, low, high, order)
            at = builder.add(args[1], part)
            builder.store(picked, address(context, builder, array, args[0], at, width, picked.type), align=1)

    return types.void(array, types.int64, halves, orders, types.int64), generate


def _store(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vectors: list[Any]) -> None:
    """Write vectors one after another from `index` on, without the part that lies past the array's end."""
    vector, count = vectors[0].type, len(vectors)

    def write(pointer: Any) -> None:
        for n, value in enumerate(vectors):
            builder.store(value, builder.gep(pointer, [_INT32(n)]), align=1)

    room = builder.sub(context.make_array(array_type)(context, builder, array).nitems, index)
    with builder.if_else(builder.icmp_signed(">=", room, _INT64(count * WIDTH)), likely=True) as (whole, part):
        with whole:
            write(address(context, builder, array_type, array, index, count * WIDTH, vector))
        with part, builder.if_then(builder.icmp_signed(">", room, _INT64(0))):
            spilled = cgutils.alloca_once(builder, vector, size=count)
            write(spilled)
            target = address(context, builder, array_type, array, index, 1, vector.element)
            cgutils.raw_memcpy(builder, target, spilled, room, context.get_abi_sizeof(vector.element))


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """array[index : index + 8] = lanes, as far as the array goes."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        _store(
            context, builder, array, args[0], args[1], [_convert(context, builder, args[2], lanes.dtype, array.dtype)]
        )

    return types.void(array, types.int64, lanes), generate


@intrinsic
def store_rows(_: Any, array: Any, row: Any, columns: Any) -> Any:
    """Fill eight rows of a contiguous (n, 3) array from three lanes, as far as the array goes."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        parts = cgutils.unpack_tuple(builder, args[2])
        x, y, z = (_convert(context, builder, part, columns.dtype.dtype, array.dtype) for part in parts)
        xy, zz = (_shuffle(builder, a, b, range(2 * WIDTH)) for a, b in ((x, y), (z, z)))
        order = [column * WIDTH + lane for lane in range(WIDTH) for column in range(3)]
        rows = [_shuffle(builder, xy, zz, order[first : first + WIDTH]) for first in range(0, len(order), WIDTH)]
        _store(context, builder, array, args[0], builder.mul(args[1], _INT64(3)), rows)

    return types.void(array, types.int64, columns), generate
