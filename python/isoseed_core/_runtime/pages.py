"""Touches the memory of new, large arrays, so that the system supplies it before several threads fill them.

When several threads reach one fresh huge page at once, the system clears a page for each, and keeps only one. While
fresh memory is slow to come, as it can be in a virtual machine, claiming the pages first saves up to a third of the
time of a large surface. Otherwise it makes no difference.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

from isoseed_core._runtime.job import Job

HUGE_PAGE = 1 << 21  # bytes


def claim_pages(arrays: Iterable[NDArray[Any]], job: Job) -> None:
    """Write one byte to each huge page of these contiguous arrays, which must not hold anything yet."""
    places = [array.ctypes.data + at for array in arrays for at in range(0, array.nbytes, HUGE_PAGE)]

    def work(first: int, last: int) -> None:
        for place in places[first:last]:
            ctypes.memset(place, 0, 1)  # unlike an assignment, it waits for the page without the GIL

    job.spread(work, len(places), 2)
