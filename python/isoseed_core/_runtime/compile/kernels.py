"""Functions that Python calls. Each is loaded or compiled when it first meets a kind of arguments."""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Iterator
from typing import Any, Callable

from numba.core.registry import CPUDispatcher

from isoseed_core._runtime.announcing import compiling
from isoseed_core._runtime.compile.compatibility import is_untested, unfit
from isoseed_core._runtime.compile.disk_cache import DiskCache
from isoseed_core._runtime.compile.passes import OPTIONS, KernelCompiler


class Kernel(CPUDispatcher):
    """This is numba's dispatcher with IsoSeed's compiler and cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, locals={}, targetoptions={"nogil": True, **OPTIONS}, pipeline_class=KernelCompiler)
        self._cache = DiskCache(function)

    def compile(self, sig: Any) -> Any:
        try:
            # This comes before numba's lock, so that a thread also hears of a compilation that it only waits for.
            if sig in self.overloads or self._cache.read(sig) is not None:
                return super().compile(sig)
            with compiling(), _collector_paused():
                return super().compile(sig)
        except Exception as error:
            if is_untested() and not isinstance(error, MemoryError):
                raise unfit(f"fails on IsoSeed's kernels ({type(error).__name__})") from error
            raise


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Hold off Python's search for cycles, which took 1.5 s of a first contour among the compiler's many objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
