"""One small pool of Python threads, on which kernels run without the GIL.

numba's own threading layers are unsafe under fork and from two threads, and would oversubscribe MPI ranks. The
futures of the standard library's pool take dozens of Python calls a pass, which shows in a small contour.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import queue
import threading
from typing import Callable

from isoseed_core._runtime.announcing import tell_if_compiling

MOST_THREADS = 64
_LISTENING_INTERVAL = 0.05  # seconds
_current_core = getattr(ctypes.PyDLL(None), "sched_getcpu", None) if hasattr(os, "sched_setaffinity") else None
_LOCAL_RANK_VARIABLES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")


@functools.cache
def automatic_threads() -> int:
    """Return this process's share of the cores, which the MPI ranks on a machine divide among them."""
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    sizes = (os.environ.get(name, "") for name in _LOCAL_RANK_VARIABLES)
    ranks = max([1, *(int(size) for size in sizes if size.isdecimal())])
    return max(1, min(allowed, cores // ranks))


class _Offer:
    """A task that one helper thread may take. The caller withdraws it when its own share is done."""

    def __init__(self, task: Callable[[], None]) -> None:
        self._task: Callable[[], None] | None = task
        self._busy, self._errors = threading.Lock(), list[BaseException]()
        self._finished = threading.Lock()  # opens once the helper is done
        self._finished.acquire()

    def take(self) -> None:
        with self._busy:
            try:
                if self._task is not None:
                    self._task()
            except BaseException as error:
                self._errors.append(error)
        self._finished.release()

    def withdraw(self) -> None:
        """Wait for the helper if it has begun. Afterwards the offer keeps none of the task's arrays alive."""
        while self._busy.locked() and not self._finished.acquire(timeout=_LISTENING_INTERVAL):
            tell_if_compiling()  # the helper may have met a kernel that this thread has not
        with self._busy:
            self._task = None

    def check(self) -> None:
        if self._errors:
            raise self._errors.pop()


class _Pool:
    def __init__(self) -> None:
        self.offers: queue.SimpleQueue[_Offer] = queue.SimpleQueue()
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
        """Keep the helper threads off the caller's core.

        In a virtual machine, Linux often wakes a thread on the waker's own core, and a short pass ends there.
        """
        if _current_core is not None and (core := _current_core()) != self._avoided:
            self._avoided, allowed = core, os.sched_getaffinity(0)
            with contextlib.suppress(OSError):
                for thread in self.threads:
                    os.sched_setaffinity(thread.native_id or 0, allowed - {core} or allowed)

    def _serve(self) -> None:
        while True:
            self.offers.get().take()


_pool = functools.cache(_Pool)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has the pool but none of its threads


def run_together(task: Callable[[], None], helpers: int) -> None:
    """Run a task on this thread, and on each of some others that is free before this one is done."""
    pool = _pool()
    if len(pool.threads) < helpers:
        pool.grow(helpers)
    pool.keep_off_this_core()
    offers = [_Offer(task) for _ in pool.threads[:helpers]]
    try:
        for offer in offers:
            pool.offers.put(offer)
        task()
    finally:
        for offer in offers:
            offer.withdraw()
    for offer in offers:
        offer.check()
