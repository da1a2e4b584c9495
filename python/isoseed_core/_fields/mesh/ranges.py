"""The value ranges of a mesh's blocks and cells."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.mesh import Ragged, members
from isoseed_core._runtime.compile import kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Keys, Samples
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY


def list_ranges(samples: Samples, lists: Ragged, job: Job) -> tuple[Keys, Keys]:
    """The range over each list of points."""
    low, high = np.empty((2, lists.start.size - 1), np.int64)
    job.spread(lambda first, last: _scan(samples, lists, low, high, first, last), low.size, 1 << 10)
    return low, high


@kernel
def _scan(samples: Samples, lists: Ragged, low: Keys, high: Keys, first: int, last: int) -> None:
    for node in range(first, last):
        least, most = HIGHEST_KEY, LOWEST_KEY
        for point in members(lists, node):
            key = signed(order_key(samples[unsigned(point)]))
            least, most = min(least, key), max(most, key)
        low[node], high[node] = least, most
