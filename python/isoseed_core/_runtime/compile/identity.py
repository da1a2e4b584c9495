"""Digests all that a kernel's machine code depends on, so that old code is never taken for new.

The digest is of the objects in memory, which are what numba compiles: the kernel's byte code, and every helper, table
and constant that it names. So it does not matter how those were imported, or whether their files have changed since.
Comments, the text of docstrings and the Python code around a kernel are not part of it.
"""

from __future__ import annotations

import enum
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from typing import Any, Callable

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core.registry import cpu_target

_COMPILER = __name__.rpartition(".")[0]
_LIBRARIES = ("numpy", "numba", "math", "operator")  # numba has its own code for what these hold
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML", "DEBUGINFO_DEFAULT")

_compiler = hashlib.sha256()
_first_digests: dict[Callable[..., Any], str] = {}
_changed: set[Callable[..., Any]] = set()


def note_compiler() -> None:
    """Digest this package's own files, just after their import. They shape every kernel without being named in it."""
    for name in sorted(name for name in list(sys.modules) if f"{name}.".startswith(f"{_COMPILER}.")):
        module: Any = sys.modules[name]
        _compiler.update(module.__loader__.get_data(module.__file__).replace(b"\r\n", b"\n"))


def identity_of(function: Callable[..., Any], signature: Any) -> str:
    """Digest a kernel, the types of its arguments, the compiler and the processor."""
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    compiler = _compiler.hexdigest(), numba.__version__, llvmlite.__version__, python
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    code = _Describer().describe((function, tuple(signature)))
    return _digest((code, compiler, settings, cpu_target.target_context.codegen().magic_tuple()))


def code_has_changed() -> bool:
    """Whether a function's constants were replaced in this process. Its helpers may then still hold the old ones."""
    return bool(_changed)


class _Describer:
    """Turns what a kernel can name into plain data that is the same in every process."""

    def __init__(self) -> None:
        self._digests: dict[Callable[..., Any], str] = {}

    def describe(self, value: Any) -> Any:
        if value is None or type(value) in (int, float, bool, str):
            return value
        if isinstance(value, (np.ndarray, np.generic)):
            return str(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return self._class(type(value)), [self.describe(item) for item in value]
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, types.Type):
            members = tuple(value) if isinstance(value, types.BaseTuple) else ()
            return value.name, self.describe(members), self.describe(getattr(value, "instance_class", None))
        if isinstance(value, enum.Enum):
            return self._class(type(value)), value.name
        if isinstance(value, (dict, list, set)):  # a kernel cannot use these, so the name is an attribute's
            return type(value).__name__
        if inspect.isfunction(function := getattr(value, "py_func", getattr(value, "_defn", value))):
            return type(value).__name__, getattr(value, "targetoptions", {}).get("inline"), self._function(function)
        return re.sub(r" at 0x\w+", "", repr(value))

    def _class(self, kind: Any) -> Any:
        if issubclass(kind, np.generic):
            return kind.__name__.rstrip("_")  # NumPy 2 renamed bool_
        members = [(member.name, member.value) for member in kind] if issubclass(kind, enum.Enum) else []
        defaults = getattr(kind, "_field_defaults", {}).items()
        return (
            kind.__module__,
            kind.__qualname__,
            getattr(kind, "_fields", ()),
            [self.describe(pair) for pair in (*members, *defaults)],
        )

    def _function(self, function: Any) -> str:
        if function.__module__.partition(".")[0] in _LIBRARIES:
            return function.__name__
        if function not in self._digests:
            self._digests[function] = function.__qualname__  # for a function that names itself
            code, cells = function.__code__, function.__closure__ or ()
            enclosed = {name: cell.cell_contents for name, cell in zip(code.co_freevars, cells)}
            names = sorted({*_names_in(code), *enclosed})
            parts = [function.__module__, function.__qualname__, *self._named(enclosed, names, ())]
            if not function.__module__.startswith(_COMPILER):
                defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
                parts += [self._code(code, function.__doc__), self.describe(defaults)]
                parts += self._named(function.__globals__, names, ())
            self._digests[function] = digest = _digest(parts)
            if _first_digests.setdefault(function, digest) != digest:
                _changed.add(function)
        return self._digests[function]

    def _code(self, code: Any, docstring: str | None) -> Any:
        constants = [
            self._code(item, None) if inspect.iscode(item) else self.describe(None if item is docstring else item)
            for item in code.co_consts
        ]
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_flags & inspect.CO_VARARGS
        return code.co_code, constants, code.co_names, code.co_varnames, code.co_freevars, arguments

    def _named(self, namespace: dict[str, Any], names: list[str], entered: tuple[Any, ...]) -> Iterator[Any]:
        """Describe what these names mean in a namespace, and in the modules that it holds under them."""
        for name in filter(namespace.__contains__, names):
            value = namespace[name]
            if not inspect.ismodule(value):
                yield name, self.describe(value)
            elif value.__name__.partition(".")[0] in _LIBRARIES or value in entered:
                yield name, value.__name__
            elif inside := list(self._named(vars(value), names, (*entered, value))):
                yield name, inside


def _names_in(code: Any) -> Iterator[str]:
    """Yield the names of the globals and attributes that some byte code uses."""
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def _digest(description: Any) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()
