"""One small pool of Python threads, on which kernels run without the GIL.

numba's own threading layers are unsafe under fork and from two threads, and would oversubscribe MPI ranks. The
futures of the standard library's pool cost a tenth of a millisecond a pass, which is as long as a small contour.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import queue
import threading
from typing import Any, Callable

MOST_THREADS = 64
_current_core = getattr(ctypes.PyDLL(None), "sched_getcpu", None) if hasattr(os, "sched_setaffinity") else None
_LOCAL_RANK_VARIABLES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")


@functools.cache
def automatic_threads() -> int:
    """The cores that this process may use, shared with the other MPI ranks on the machine."""
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    sizes = (os.environ.get(name, "") for name in _LOCAL_RANK_VARIABLES)
    ranks = max([1, *(int(size) for size in sizes if size.isdecimal())])
    return max(1, min(allowed, cores // ranks))


class _Pool:
    def __init__(self) -> None:
        self.offers: queue.SimpleQueue[tuple[Any, list[Callable[[], None]]]] = queue.SimpleQueue()
        self.threads: list[threading.Thread] = []
        self._avoided = -1

    def grow(self, size: int) -> None:
        with contextlib.suppress(RuntimeError):  # no thread is to be had
            while len(self.threads) < size:
                thread = threading.Thread(target=self._serve, name="isoseed", daemon=True)
                thread.start()
                self.threads.append(thread)
                self._avoided = -1

    def keep_off_this_core(self) -> None:
        """In a virtual machine, Linux often wakes a thread on the waker's own core, and a short pass ends there."""
        if _current_core is not None and (core := _current_core()) != self._avoided:
            self._avoided, allowed = core, os.sched_getaffinity(0)
            with contextlib.suppress(OSError):
                for thread in self.threads:
                    os.sched_setaffinity(thread.native_id or 0, allowed - {core} or allowed)

    def _serve(self) -> None:
        while True:
            claim, tasks = self.offers.get()
            if claim.acquire(blocking=False):
                try:
                    tasks.pop()()
                finally:
                    claim.release()


_pool = functools.cache(_Pool)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has the pool but none of its threads


def run_together(task: Callable[[], None], helpers: int) -> None:
    """Run a task on this thread, and on each of some others that is free before this one is done."""
    pool, claims = _pool(), []
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            task()
        except BaseException as error:
            errors.append(error)

    if len(pool.threads) < helpers:
        pool.grow(helpers)
    pool.keep_off_this_core()
    tasks = [guarded] * helpers
    for _ in range(min(helpers, len(pool.threads))):
        claims.append(threading.Lock())
        pool.offers.put((claims[-1], tasks))
    try:
        task()
    finally:
        for claim in claims:
            claim.acquire()  # waits for a helper that has begun, and keeps any other from beginning
        tasks.clear()  # an offer that was not taken must not keep the task's arrays alive
    if errors:
        del errors[1:]
        raise errors.pop()  # left in the list, it would be in a circle with this frame
