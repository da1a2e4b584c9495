"""How kernels are compiled, as docs/compiling.md explains. Nothing outside this package imports numba."""

# numba is checked before the modules that build on it are imported.
# ruff: noqa: E402

from __future__ import annotations

from typing import Any, Callable, TypeVar, cast

from isoseed_core._runtime.compile.compatibility import require_numba

require_numba()

import numba

from isoseed_core._runtime.compile import access, flags, identity, intrinsics, lanes  # noqa: F401
from isoseed_core._runtime.compile.helpers import Helper
from isoseed_core._runtime.compile.kernels import Kernel
from isoseed_core._runtime.compile.passes import OPTIONS

identity.note_compiler()  # all of this package has been imported by now

Function = TypeVar("Function", bound=Callable[..., Any])

# numba tests a signed index for wrap-around; an index cast with this is spared the test.
unsigned: Callable[[Any], int] = numba.uint64
signed: Callable[[Any], int] = numba.int64  # widens a narrow integer, so that a variable keeps one type


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and its caller allocates."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Python must call `uncompiled(helper)` instead."""
    return cast(Function, Helper(function))


def macro(function: Function) -> Function:
    """Paste a helper's body into its callers. Unlike an `inline` helper, a macro can return a view of an array."""
    return numba.jit(inline="always", **OPTIONS)(function)


def uncompiled(function: Function) -> Function:
    """Return the Python function behind a kernel or helper, for work too small to be worth a compilation."""
    return cast(Any, function).py_func
