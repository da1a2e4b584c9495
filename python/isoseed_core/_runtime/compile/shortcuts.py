"""Writes the LLVM code of what kernels do most: indexing an array, and `min` and `max` of numbers.

numba copies an array's description to the stack to read one entry, and compiles `min` as a function of its own for
each mix of types. The code written here means the same, and takes far less time to write and to optimise.
"""

from __future__ import annotations

import operator
from typing import Any

from numba import types
from numba.core import cgutils, typing

_COMPARISONS = {min: operator.lt, max: operator.gt}


def field_of(context: Any, builder: Any, array_type: Any, array: Any, name: str) -> Any:
    """Read one part of an array's description, such as "data", "shape" or "nitems"."""
    return builder.extract_value(array, context.data_model_manager[array_type].get_field_position(name))


def names_one_number(array_type: Any, index_type: Any) -> bool:
    """Whether this kind of index picks a single number from a contiguous array."""
    if type(array_type) is not types.Array or array_type.layout != "C" or not array_type.aligned:
        return False
    indices = index_type if isinstance(index_type, types.BaseTuple) else [index_type]
    is_full = len(indices) == array_type.ndim > 0 and all(isinstance(index, types.Integer) for index in indices)
    return is_full and isinstance(array_type.dtype, types.Number)


def entry_address(context: Any, builder: Any, array_type: Any, array: Any, index_type: Any, index: Any) -> Any:
    """Point to the number that an index picks. A negative index counts from the end."""
    indices = [(index_type, index)]
    if isinstance(index_type, types.BaseTuple):
        indices = list(zip(index_type, cgutils.unpack_tuple(builder, index, len(index_type))))
    shape, place = field_of(context, builder, array_type, array, "shape"), None
    for axis, (kind, step) in enumerate(indices):
        size = builder.extract_value(shape, axis)
        step = context.cast(builder, step, kind, types.intp if kind.signed else types.uintp)
        if kind.signed:
            step = builder.select(builder.icmp_signed("<", step, step.type(0)), builder.add(step, size), step)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, step, size, axis)
        place = step if place is None else builder.add(builder.mul(place, size), step)
    return builder.gep(field_of(context, builder, array_type, array, "data"), [place])


def is_extreme(function: Any, args: Any) -> bool:
    """Whether this is a call of `min` or `max` with several numbers."""
    is_builtin = isinstance(function, types.Function) and function.typing_key in (min, max)
    return is_builtin and len(args) > 1 and all(isinstance(arg, (types.Integer, types.Float)) for arg in args)


def extreme_signature(context: Any, args: Any) -> Any:
    """Give the signature of a call of `min` or `max`."""
    args = [types.unliteral(arg) for arg in args]
    return typing.signature(context.unify_types(*args), *args)


def extreme(context: Any, builder: Any, function: Any, signature: Any, args: Any) -> Any:
    """Write a call of `min` or `max`. As in Python, a later number must compare as better, so a NaN never wins."""
    best_type, best = signature.args[0], args[0]
    for kind, value in zip(signature.args[1:], args[1:]):
        common = context.typing_context.unify_types(best_type, kind)
        best, value = context.cast(builder, best, best_type, common), context.cast(builder, value, kind, common)
        compare = context.get_function(_COMPARISONS[function.typing_key], types.boolean(common, common))
        best_type, best = common, builder.select(compare(builder, (value, best)), value, best)
    return context.cast(builder, best, best_type, signature.return_type)
