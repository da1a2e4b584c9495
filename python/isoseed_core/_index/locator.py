"""From a level to the blocks that it cuts: search the seeds, propagate, and check that nothing is missing."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.propagation import Propagator
from isoseed_core._index.search import KdTree
from isoseed_core._index.search.base import SearchStructure
from isoseed_core._index.seeds import build_seeds
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Ids, distinct
from isoseed_core._tools.levels import value_range_of


class Locator:
    """A field with its seeds and their index. Not for two threads at once."""

    def __init__(self, field: Ranged, seeds: SeedSet, index: SearchStructure) -> None:
        self.field, self.seeds, self.index = field, seeds, index
        self.reset_statistics()
        if seeds.rule == "none":
            self._propagator = None
            low, high = field.ranges(seeds.granularity)
        else:
            graph = field.graph(seeds.granularity, seeds.connectivity, seeds.rule)
            self._propagator, low, high = Propagator(graph), graph.low, graph.high
        self._low, self._high = low, high
        self.cut_range = value_range_of(low, high, field.sample_type)  # no value outside it cuts anything
        can_be_cut = low < high
        self._lows, self._highs = np.sort(low[can_be_cut]).data, np.sort(high[can_be_cut]).data

    @classmethod
    def default(cls, field: Ranged, job: Job) -> Locator:
        """What a contour uses when it is given no seeds."""
        seeds = build_seeds(field, SeedOptions(), job)
        return cls(field, seeds, KdTree.build(seeds.low, seeds.high, job))

    def reset_statistics(self) -> None:
        self._found = self._reached = self._visited = 0

    def statistics(self) -> dict[str, int]:
        """The work done since the last reset."""
        sizes = {"seeds": self.seeds.nodes.size, "nodes": self._low.size}
        return {**sizes, "seeds_found": self._found, "nodes_reached": self._reached, "nodes_visited": self._visited}

    def active_count(self, key: int) -> int:
        """How many nodes a level cuts: those that start below it, less those that end below it."""
        return bisect_left(self._lows, key) - bisect_left(self._highs, key)

    def around(self, blocks: Ids, key: int, rings: int) -> Ids:
        """The active blocks that are at most this many steps from these, through active ones that touch."""
        return self._among_blocks.flood(blocks, key, rings)

    @cached_property
    def _among_blocks(self) -> Propagator:
        return Propagator(self.field.graph("blocks", "vertex"))

    def blocks(self, key: int) -> Ids:
        """The sorted blocks that hold every cell that a level cuts."""
        expected = self.active_count(key)
        if expected == 0:
            return np.empty(0, np.int32)
        found = self.index.find(key)
        if self._propagator is None:
            seeds = self.seeds.nodes[found]
            nodes = distinct(seeds[(self._low[seeds] < key) & (key <= self._high[seeds])])
        else:
            nodes = self._propagator.flood(found, key, nodes=self.seeds.nodes)
        self._found += found.size
        self._reached += nodes.size
        self._visited += self.index.nodes_visited
        if nodes.size != expected:
            raise DamagedError(f"its seeds reach {nodes.size:,} of {expected:,} cut {self.seeds.granularity}")
        return nodes if self.seeds.granularity == "blocks" else distinct(self.field.block_of(nodes))
