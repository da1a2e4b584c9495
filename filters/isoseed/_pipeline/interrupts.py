"""Carries Ctrl-C across VTK's C++ code to the caller.

VTK prints and drops any exception that leaves a Python callback, and then goes on as if the update had worked. So
while an update runs, a handler of ours stands in front of the program's own. If that one raises inside a callback,
the exception is kept, the work stops at its next check, and the exception is raised where Python can see it.
Only the main thread gets signals, so on any other all this does nothing.
"""

from __future__ import annotations

import _signal  # type: ignore[import-not-found]  # `signal` wraps it in enums, at 25 microseconds an update
import _thread
import ctypes
import functools
import sys
import threading
from types import CodeType, FrameType
from typing import Any, Callable, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_installed_handler = ctypes.PYFUNCTYPE(ctypes.c_size_t, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_SYSTEM_HANDLERS = (0, 1)  # the default action, and ignoring; ParaView puts the first back behind Python's back
_callbacks: set[CodeType] = set()


def called_by_vtk(function: Function) -> Function:
    """Mark a function out of which no interrupt may be raised."""
    _callbacks.add(function.__code__)
    return function


class _SignalsAgain(int):
    """A callback's result. When VTK lets go of it, the signal is sent again without running any Python code."""

    __del__ = staticmethod(functools.partial(_thread.interrupt_main))


class _Guard:
    """Holds back interrupts that arrive during VTK's callbacks. As a context, it raises them at its end."""

    def __init__(self) -> None:
        self._caught: BaseException | None = None
        self._previous: Any = None  # the program's own handler, while ours is in front of it
        self._contexts: list[int] = []  # the frames that have entered, by their ids, from the outermost on
        self._waiting: set[int] = set()  # the filters between their first request and their last
        self._afterwards: list[Callable[[], object]] = []

    def __enter__(self) -> None:
        if _on_main_thread():
            self._install()  # first, since an interrupt can still be raised in the middle of it
            self._contexts.append(id(sys._getframe(1)))

    def __exit__(self, *_: object) -> None:
        if _on_main_thread():
            # An interrupt can leave a generator suspended inside a context. That context ends with the one around it.
            if (own := id(sys._getframe(1))) in self._contexts:
                while self._contexts.pop() != own:
                    pass
            if not self._contexts:
                self._waiting.clear()
            self._settle()

    @property
    def is_interrupted(self) -> bool:
        return self._caught is not None and _on_main_thread()

    def begin(self, algorithm: object) -> None:
        """Guard an update that C++ code drives, such as a writer's, until `end` is called for the same filter."""
        if not self._contexts and _on_main_thread():
            self._install()
            self._waiting.add(id(algorithm))

    def end(self, algorithm: object) -> None:
        if self._waiting and _on_main_thread():
            self._waiting.discard(id(algorithm))
            if not self._contexts and not self._waiting and self._caught is None:
                self._uninstall()

    def keep(self, error: BaseException) -> None:
        """Hold an exception that must reach the caller, though it arose in a callback."""
        if not _on_main_thread():
            raise error
        self._caught = error
        self._install()

    def failure(self, afterwards: Callable[[], object]) -> int:
        """Return what an interrupted callback gives VTK. `afterwards` is called once VTK has returned."""
        self._afterwards.append(afterwards)
        return _SignalsAgain(0) if not self._contexts and self._previous is not None else 0

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self._caught is None:
            try:
                self._previous(number, frame)
            except BaseException as error:
                self._caught = error
        while frame is not None and frame.f_code not in _callbacks and frame.f_code.co_name != "__del__":
            frame = frame.f_back
        if frame is None and self._caught is not None:
            self._waiting.clear()
            self._settle()

    def _settle(self) -> None:
        """Raise what was caught. It is kept until the outermost context ends, in case something swallows it."""
        if not self._contexts:
            self._uninstall()
        caught, self._caught = self._caught, self._caught if self._contexts else None
        while self._afterwards:
            self._afterwards.pop()()
        if caught is not None:
            raise caught

    def _install(self) -> None:
        handler = _signal.getsignal(_signal.SIGINT)
        if (
            handler != self._on_signal
            and callable(handler)
            and _installed_handler(_signal.SIGINT) not in _SYSTEM_HANDLERS
        ):
            self._previous = handler
            _signal.signal(_signal.SIGINT, self._on_signal)

    def _uninstall(self) -> None:
        if self._previous is not None and _signal.getsignal(_signal.SIGINT) == self._on_signal:
            _signal.signal(_signal.SIGINT, self._previous)
        self._previous = None


def _on_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident


guard = _Guard()
# An exception in the middle of these would leave the list of contexts wrong.
_callbacks.update(method.__code__ for method in (_Guard.__enter__, _Guard.__exit__))
