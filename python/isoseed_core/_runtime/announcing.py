"""Tells the user that kernels are being compiled, before the wait. This module does not import numba."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator
from typing import Callable


class _ThisThread(threading.local):
    listener: Callable[[], None] | None = None


_this_thread = _ThisThread()
_compilations: list[None] = []  # one entry for each that is under way, on any thread
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_compilations.clear)


def set_listener(listener: Callable[[], None] | None) -> None:
    """Name a function to call whenever this thread is about to wait for the compiler. None removes it.

    The listener is called on this thread alone, perhaps many times, and must not raise.
    """
    _this_thread.listener = listener


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Announce the compilation that runs inside this block."""
    _print_notice()
    _compilations.append(None)
    try:
        tell_if_compiling()
        yield
    finally:
        del _compilations[-1:]


def tell_if_compiling() -> None:
    """Call this thread's listener if any thread is compiling. A thread that waits for others calls this meanwhile."""
    if _compilations and _this_thread.listener is not None:
        _this_thread.listener()


@functools.cache
def _print_notice() -> None:
    # This is the process's own stream: ParaView raises its error window for anything on sys.stderr.
    if sys.__stderr__ is not None:
        with contextlib.suppress(OSError, ValueError):
            print(
                "IsoSeed: compiling kernels for this kind of data. It takes some seconds; later runs reuse them.",
                file=sys.__stderr__,
                flush=True,
            )
