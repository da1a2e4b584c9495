"""How a piece of work runs: on how many threads, who hears of its progress, and where its output goes.

Kernels release the GIL and run on one small pool of Python threads. numba's own threading layers are not
used: they are unsafe under fork and from two threads, and would oversubscribe MPI ranks.
"""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Callable

import numpy as np
from numpy.typing import DTypeLike

from isoseed_core._arrays import Offsets, Values

Work = Callable[[int, int], object]  # does items first to last - 1
Allocator = Callable[[tuple[int, ...], DTypeLike], Values]

_MOST_THREADS = 64
_CHUNKS_PER_THREAD = 4  # a thread that starts late or is interrupted leaves its share to the others
_PROGRESS_STEPS = 32
_LOCAL_RANK_VARIABLES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE")


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MOST_THREADS - 1, thread_name_prefix="isoseed")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # a child has the pool but none of its threads


@functools.cache
def automatic_threads() -> int:
    """The cores that this process may use, shared with the other MPI ranks on the machine."""
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    sizes = (os.environ.get(name, "") for name in _LOCAL_RANK_VARIABLES)
    ranks = max([1, *(int(size) for size in sizes if size.isdecimal())])
    return max(1, min(allowed, cores // ranks))


@dataclass
class Job:
    """The resources of one call. No result depends on them."""

    threads: int = 0  # 0: automatic
    progress: Callable[[float], None] = lambda fraction: None  # may raise AbortedError
    allocate: Allocator = np.empty  # for arrays that become part of the output

    def __post_init__(self) -> None:
        self.threads = min(self.threads or automatic_threads(), _MOST_THREADS)

    def spread(self, work: Work, size: int, grain: int = 1) -> None:
        """Do `size` items in parallel, in chunks of at least `grain`."""
        chunks = self._chunks(size, grain)
        if chunks == 1:
            work(0, size)
            return
        self._run(work, [size * chunk // chunks for chunk in range(chunks + 1)])

    def spread_by_cost(self, work: Work, cost: Offsets, grain: int, most: int) -> None:
        """As `spread`, for items of unequal cost, in chunks that cost between `grain` and about `most`."""
        total = int(cost[-1])
        chunks = max(self._chunks(total, grain), total // most)
        if chunks == 1:
            work(0, len(cost) - 1)
            return
        inner = cost.searchsorted([total * chunk // chunks for chunk in range(1, chunks)]).tolist()
        self._run(work, [0, *inner, len(cost) - 1])

    def steps(self, size: int, start: float = 0.0, end: float = 1.0) -> Iterator[tuple[int, int]]:
        """Split long serial work into ranges, and report progress from `start` to `end` between them."""
        stride = max(-(-size // _PROGRESS_STEPS), 1 << 14)
        for first in range(0, size, stride):
            self.progress(start + (end - start) * first / size)
            yield first, min(first + stride, size)

    def _chunks(self, size: int, grain: int) -> int:
        return 1 if self.threads == 1 else max(1, min(size // grain, self.threads * _CHUNKS_PER_THREAD))

    def _run(self, work: Work, bounds: Sequence[int]) -> None:
        pending = iter(list(zip(bounds, bounds[1:])))

        def drain() -> None:
            for first, last in pending:
                work(first, last)

        helpers = []
        with contextlib.suppress(RuntimeError):  # no thread is to be had: this one does it all
            for _ in range(min(self.threads, len(bounds) - 1) - 1):
                helpers.append(_pool().submit(drain))
        try:
            drain()
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
