"""How a task runs: on how many threads, who hears of its progress, and where its output goes."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isoseed_core._runtime.threads import MOST_THREADS, automatic_threads, run_together

Work = Callable[[int, int], object]  # does items first to last - 1
Allocator = Callable[[tuple[int, ...], DTypeLike], NDArray[Any]]

_SHARES_PER_THREAD = 4  # a thread that starts late or is interrupted leaves its share to the others
_LEAST_SHARES = 4  # for less, waking a thread takes as long as it saves
_PROGRESS_STEPS = 32


@dataclass
class Job:
    """The resources that one call may use. No result depends on them."""

    threads: int = 0  # 0: automatic
    progress: Callable[[float], None] = lambda fraction: None  # may raise AbortedError
    allocate: Allocator = np.empty  # for arrays that become part of the output
    check: Callable[[], None] = lambda: None  # called before each pass; may raise AbortedError

    def __post_init__(self) -> None:
        self.threads = min(self.threads or automatic_threads(), MOST_THREADS)

    def spread(self, work: Work, size: int, grain: int = 1) -> None:
        """Do `size` items in parallel, in shares of at least `grain`."""
        self.check()
        if self.threads == 1 or size < 2 * grain:
            work(0, size)
            return
        shares = min(size // grain, self.threads * _SHARES_PER_THREAD)
        self._run(work, [size * share // shares for share in range(shares + 1)])

    def spread_by_cost(self, work: Work, cost: Sequence[int], grain: int, most: int) -> None:
        """Do items in parallel, where those before item i cost cost[i] together. A share costs at most about `most`.

        Shares shrink toward the end, down to `grain`, so that all threads finish together.
        """
        self.check()
        size, total = len(cost) - 1, cost[-1]
        if total < _LEAST_SHARES * grain:
            work(0, size)
            return
        bounds, done, shares = [0], 0, 2 * self.threads - 1
        while (done := done + min(max((total - done) // shares, grain), most)) < total:
            bounds.append(bisect_left(cost, done))
        self._run(work, [*bounds, size])

    def each(self, tasks: Sequence[Callable[[], object]]) -> None:
        """Do these tasks in parallel, each thread taking the next when it is free."""
        self.check()
        self._run(lambda first, _: tasks[first](), list(range(len(tasks) + 1)))

    def steps(self, size: int, start: float = 0.0, end: float = 1.0) -> Iterator[tuple[int, int]]:
        """Split long serial work into ranges, and report progress from `start` to `end` between them."""
        stride = max(-(-size // _PROGRESS_STEPS), 1 << 14)
        for first in range(0, size, stride):
            self.progress(start + (end - start) * first / size)
            yield first, min(first + stride, size)

    def _run(self, work: Work, bounds: list[int]) -> None:
        pending = iter(list(zip(bounds, bounds[1:])))

        def drain() -> None:
            for first, last in pending:
                work(first, last)

        run_together(drain, min(self.threads, len(bounds) - 1) - 1)
