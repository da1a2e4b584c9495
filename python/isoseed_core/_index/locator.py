"""From a level to the blocks that it cuts: by comparing their ranges, or by propagating from seeds."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter

import numpy as np

from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.propagation import Propagator
from isoseed_core._index.search.base import SearchStructure
from isoseed_core._index.seeds.base import SeedSet
from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Ids, Keys, distinct
from isoseed_core._tools.levels import value_range_of

_GROUP = 64  # blocks
_PLAIN_COUNTS = 2  # a time step often asks for one level, and sorting the ranges would not pay


class Locator:
    """Compares a level with the ranges of groups of blocks, and within the cut groups with those of the blocks.

    It needs nothing but the ranges, and among blocks it is as quick as seeds are. Not for two threads at once.
    """

    finds_whole_blocks = True  # it finds every block whose range holds the level, not only those with a cut cell

    def __init__(self, field: Ranged) -> None:
        self._field = field
        self._low, self._high = self._node_ranges()
        self.cut_range = value_range_of(self._low, self._high, field.sample_type)  # no value outside it cuts anything
        self._counts = 0
        self.node_count = self.seed_count = self._low.size
        self.work: Counter[str] = Counter()  # each search adds to it

    def active_count(self, key: int) -> int:
        """Return how many nodes a level cuts. They are those that start below it, less those that end below it."""
        self._counts += 1
        if self._counts <= _PLAIN_COUNTS:
            return int(np.count_nonzero((self._low < key) & (key <= self._high)))
        lows, highs = self._sorted_ends
        return bisect_left(lows, key) - bisect_left(highs, key)

    def around(self, blocks: Ids, key: int, rings: int) -> Ids:
        """Return the active blocks that are at most this many steps from these, through active ones that touch."""
        return self._among_blocks.flood(blocks, key, rings)

    def blocks(self, key: int) -> Ids:
        """Return, in ascending order, the blocks that hold every cell that a level cuts."""
        group_low, group_high, room = self._groups
        count, visited = _compare(self._low, self._high, group_low, group_high, key, room)
        self._note(count, count, visited)
        return room[:count].copy()

    def _node_ranges(self) -> tuple[Keys, Keys]:
        return self._field.ranges("blocks")

    def _note(self, found: int, reached: int, visited: int) -> None:
        work = self.work
        work["seeds_found"] += found
        work["nodes_reached"] += reached
        work["nodes_visited"] += visited

    @cached_property
    def _groups(self) -> tuple[Keys, Keys, Ids]:
        firsts = np.arange(0, self._low.size, _GROUP)
        room = np.empty(self._low.size + 1, np.int32)
        return np.minimum.reduceat(self._low, firsts), np.maximum.reduceat(self._high, firsts), room

    @cached_property
    def _sorted_ends(self) -> tuple[memoryview, memoryview]:
        can_be_cut = self._low < self._high
        return np.sort(self._low[can_be_cut]).data, np.sort(self._high[can_be_cut]).data

    @cached_property
    def _among_blocks(self) -> Propagator:
        return Propagator(self._field.graph("blocks", "vertex"))


class SeededLocator(Locator):
    """Searches the seeds, propagates from those that hold the level, and checks that nothing is missing."""

    def __init__(self, field: Ranged, seeds: SeedSet, index: SearchStructure) -> None:
        self._seeds, self._index, self.finds_whole_blocks = seeds, index, seeds.granularity == "blocks"
        self._graph = None if seeds.rule == "none" else field.graph(seeds.granularity, seeds.connectivity, seeds.rule)
        self._propagator = None if self._graph is None else Propagator(self._graph)
        super().__init__(field)
        self.seed_count = seeds.nodes.size

    def blocks(self, key: int) -> Ids:
        expected = self.active_count(key)
        if expected == 0:
            return np.empty(0, np.int32)
        found = self._index.find(key)
        if self._propagator is None:
            seeds = self._seeds.nodes[found]
            nodes = distinct(seeds[(self._low[seeds] < key) & (key <= self._high[seeds])])
        else:
            nodes = self._propagator.flood(found, key, nodes=self._seeds.nodes)
        self._note(found.size, nodes.size, self._index.nodes_visited)
        if nodes.size != expected:
            raise DamagedError(f"its seeds reach {nodes.size:,} of {expected:,} cut {self._seeds.granularity}")
        return nodes if self.finds_whole_blocks else distinct(self._field.block_of(nodes))

    def _node_ranges(self) -> tuple[Keys, Keys]:
        return self._field.ranges(self._seeds.granularity) if self._graph is None else self._graph[:2]


@kernel
def _compare(low: Keys, high: Keys, group_low: Keys, group_high: Keys, key: int, blocks: Ids) -> tuple[int, int]:
    """List the blocks whose range holds the key. Return their number, and how many ranges were compared."""
    count, visited = 0, group_low.size
    for group in range(group_low.size):
        if group_low[group] < key <= group_high[group]:
            for block in range(group * _GROUP, min((group + 1) * _GROUP, low.size)):
                blocks[unsigned(count)] = block
                count += (low[unsigned(block)] < key) & (key <= high[unsigned(block)])
                visited += 1
    return count, visited
