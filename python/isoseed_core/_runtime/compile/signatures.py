"""Remembers the type of each call. numba would try every rule for an operator again at each of its uses."""

from __future__ import annotations

import functools
from typing import Any

from numba import types
from numba.core import typing

from isoseed_core._runtime.compile.shortcuts import extreme_signature, is_extreme

_signatures: dict[Any, Any] = {}


class _RememberingContext(typing.Context):
    def __init__(self, shared: Any) -> None:
        self.__dict__ = shared.__dict__

    def resolve_function_type(self, func: Any, args: Any, kws: Any) -> Any:
        if kws or not all(isinstance(arg, types.Type) for arg in args):  # a constant index arrives as a Python value
            return super().resolve_function_type(func, args, kws)
        key = (func, *args)
        if key not in _signatures:
            if is_extreme(func, args):
                _signatures[key] = extreme_signature(self, args)
            else:
                _signatures[key] = super().resolve_function_type(func, args, kws)
        return _signatures[key]


@functools.cache
def remembering(context: Any) -> Any:
    """Make a view of numba's typing context that shares its rules. Other users of numba are not affected."""
    return _RememberingContext(context)
