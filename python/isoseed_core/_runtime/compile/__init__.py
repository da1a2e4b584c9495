"""How kernels are compiled. Nothing outside this package imports numba."""

from __future__ import annotations

from typing import Any, Callable, TypeVar, cast

from isoseed_core._runtime.errors import NoNumbaError

try:
    import numba
except ImportError as error:
    raise NoNumbaError(
        f'numba cannot be imported ({" ".join(str(error).split())}). For ParaView run "isoseed-paraview install"; '
        'elsewhere run "pip install numba".'
    ) from None

from isoseed_core._runtime.compile.disk_cache import DiskCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba tests a signed index for wrap-around; an index cast with this is spared the test.
unsigned: Callable[[Any], int] = numba.uint64
signed: Callable[[Any], int] = numba.int64  # widens a narrow integer, so that a variable keeps one type

# Without numba's runtime (_nrt) there is no reference counting, and no allocation either.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and its caller allocates."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = DiskCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python must call `uncompiled(helper)` instead."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def macro(function: Function) -> Function:
    """As `inline`, for a helper that returns a view of an array: numba allows that only by pasting its body."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def uncompiled(function: Function) -> Function:
    """The Python source of a kernel or helper, for work too small to be worth a compilation."""
    return cast(Any, function).py_func
