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
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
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
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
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
        def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
            vector, full_name = args[0].type, f"llvm.{name}.v{WIDTH}f{lanes.dtype.bitwidth}"
            function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), full_name)
            return builder.call(function, args)

        return lanes(lanes), generate

    return intrinsic(typed)


square_root, magnitude = _define_function("sqrt"), _define_function("fabs")


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Between floats, or from a narrow integer to a wider one."""
    vector = context.get_value_type(LanesType(target))
    if source == target:
        return value
    if isinstance(source, types.Float):
        return (builder.fpext if target.bitwidth > source.bitwidth else builder.fptrunc)(value, vector)
    if isinstance(target, types.Float):
        return builder.sitofp(value, vector)
    return (builder.sext if source.signed else builder.zext)(value, vector)


@intrinsic
def convert(_: Any, lanes: Any, dtype: Any) -> Any:
    """The lanes in another type: a float from anything, or a wider integer."""
    return LanesType(dtype.dtype)(lanes, dtype), lambda c, b, _, args: _convert(c, b, args[0], lanes.dtype, dtype.dtype)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + 8]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(address(context, builder, array, args[0], args[1], WIDTH, vector), align=1)

    return LanesType(array.dtype)(array, types.int64), generate


def _through_memory(builder: Any, vector: Any) -> list[Any]:
    """A vector's elements, by a store and eight loads: extracting them in registers takes twice as long."""
    slot = cgutils.alloca_once(builder, vector.type)
    builder.store(vector, slot)
    builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r,~{memory}", [slot], True)  # keeps the loads
    elements = builder.bitcast(slot, vector.type.element.as_pointer())
    return [builder.load(builder.gep(elements, [_INT32(lane)])) for lane in range(WIDTH)]


@intrinsic
def apart(_: Any, lanes: Any) -> Any:
    """The lanes as a tuple, which serves many gathers."""
    result = types.UniTuple(lanes.dtype, WIDTH)
    return result(lanes), lambda c, builder, _, args: c.make_tuple(builder, result, _through_memory(builder, args[0]))


@intrinsic
def gather(_: Any, array: Any, base: Any, offsets: Any) -> Any:
    """array[base + offsets], for offsets in lanes or in a tuple of up to eight."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.get_value_type(signature.return_type)(None)
        if isinstance(offsets, LanesType):
            steps = _through_memory(builder, args[2])
        else:
            steps = cgutils.unpack_tuple(builder, args[2])
        for lane, step in enumerate(steps):
            pointer = address(context, builder, array, args[0], builder.add(args[1], step), 1, result.type.element)
            result = builder.insert_element(result, builder.load(pointer), _INT32(lane))
        return result

    return LanesType(array.dtype)(array, types.int64, offsets), generate


@intrinsic
def permute(_: Any, lanes: Any, order: Any) -> Any:
    """lanes[order % 8]."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        result, places = args[0], builder.and_(args[1], repeat(builder, args[1].type.element(WIDTH - 1)))
        for lane in map(_INT32, range(WIDTH)):
            picked = builder.extract_element(args[0], builder.extract_element(places, lane))
            result = builder.insert_element(result, picked, lane)
        return result

    return lanes(lanes, order), generate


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
