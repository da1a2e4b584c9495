"""Turns the counts of a count pass into the offsets that a fill pass needs."""

from __future__ import annotations

from isoseed_core._runtime.compile import kernel
from isoseed_core._tools.arrays import Offsets


@kernel
def add_up(start: Offsets) -> None:
    """Turn each row from (anything, first count, second count, ...) into offsets.

    NumPy's `cumsum` takes longer to get going than a small contour takes to count.
    """
    for row in range(len(start)):
        start[row, 0] = 0
        for item in range(1, start.shape[1]):
            start[row, item] += start[row, item - 1]
