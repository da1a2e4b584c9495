"""The method `all` makes every node a seed, so nothing is left to propagate.

With a kd-tree, this is Livnat's NOISE.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._runtime.job import Job


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    low, high = field.ranges(options.granularity)
    nodes = np.flatnonzero(low <= high).astype(np.int32)  # constant nodes too: counts below a value include them
    return SeedSet(nodes, low[nodes], high[nodes], "all", options.granularity, options.connectivity, "none")
