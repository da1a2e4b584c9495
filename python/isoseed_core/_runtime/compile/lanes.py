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
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from isoseed_core._runtime.compile.llvm import (
    INT32,
    INT64,
    WIDTH,
    call_llvm,
    compare,
    repeat,
    shuffle,
)

ALL_LANES = (1 << WIDTH) - 1  # as `flags_of` gives them
Lanes = Any  # in annotations


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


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
    """Give `chosen` where the mask is set, else `other`. With a plain boolean it is a choice without a branch."""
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
    """Turn a mask into the low bits of an integer."""
    return types.int64(mask), lambda _, builder, __, args: builder.zext(
        builder.bitcast(args[0], ir.IntType(WIDTH)), INT64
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
    """Add to each lane all the lanes before it."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        totals, zeros = args[0], args[0].type(None)
        for step in (1, 2, 4):
            totals = builder.add(totals, shuffle(builder, zeros, totals, range(WIDTH - step, 2 * WIDTH - step)))
        return totals

    return lanes(lanes), generate


@intrinsic
def last_of(_: Any, lanes: Any) -> Any:
    """Give the number in the last lane."""
    return lanes.dtype(lanes), lambda _, builder, __, args: builder.extract_element(args[0], INT32(WIDTH - 1))


def converted(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Write the LLVM code of `convert`."""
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
    """Convert the lanes to another type, or to that of other lanes. A float cannot become an integer."""
    return LanesType(like.dtype)(lanes, like), lambda c, b, _, args: converted(c, b, args[0], lanes.dtype, like.dtype)
