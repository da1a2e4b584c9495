"""Holds an octree in memory, beside its volume."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from isoseed_core._fields.grid.field import GridField
from isoseed_core._octree import measures
from isoseed_core._octree.measures import ALWAYS_SPLIT, Pruning
from isoseed_core._octree.packing import Packed, dense_codes, pack_field
from isoseed_core._octree.pyramid import Pyramid, child_of, exists, folded, node_in, put_node, pyramid_of, thinness
from isoseed_core._octree.scene import Tree, code_of, has_children
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.compile.flags import popcount
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Shorts, Values

NO_HOLES = np.empty(0, np.bool_)


class Octree:
    """Holds an octree that is built once. Levels, tolerances and budgets only choose among its nodes."""

    def __init__(self, field: GridField, tree: Tree, value_range: tuple[float, float] | None) -> None:
        self.field, self.tree = field, tree
        self.value_range = value_range  # The codes are fractions of this range. It is None until they are measured.
        self.steps = field.grid.typical_steps()
        self.cells_within = functools.lru_cache(maxsize=1)(field.grid.cells_within)
        self._leaves: tuple[Pruning, int] | None = None

    @classmethod
    def build(cls, field: GridField, job: Job, packed: Packed | None = None) -> Octree:
        """Find the ranges of a field's nodes. Their codes are those of `packed`, or are left to `measure`."""
        pyramid, pruning = pyramid_of(field.grid.cells), Pruning() if packed is None else packed.pruning
        tree = Tree(
            pyramid,
            None,
            *measures.node_ranges(field, pyramid, job),
            np.empty((2, 0), np.uint16) if packed is None and field.holes is None else _codes(field, pyramid, packed),
            pruning.row,
            pruning.code,
            field.samples,
            None,
            NO_HOLES if field.holes is None else np.require(field.holes, requirements="W"),
        )
        return cls(field, tree, None if packed is None else packed.value_range)

    @property
    def sample_type(self) -> np.dtype[Any]:
        """The type in which kernels see the samples."""
        return self.tree.samples.dtype

    def measure(self, job: Job) -> tuple[float, float]:
        """Give the nodes their codes, which a budget and a depth do not need. Return `value_range`."""
        if self.value_range is None:
            packed = pack_field(self.field, Pruning(), job)
            self.tree = self.tree._replace(codes=_codes(self.field, self.tree.pyramid, packed))
            self.value_range = packed.value_range
        return self.value_range

    def leaf_count(self, pruning: Pruning) -> int:
        """Count the leaves of the whole grid, if the tree were pruned further."""
        if self._leaves is None or self._leaves[0] != pruning:
            pending = np.empty((8 * self.tree.pyramid.top, 4), np.int32)
            self._leaves = pruning, _count_leaves(self.tree, pruning.row, pruning.code, pending)
        return self._leaves[1]


def _codes(field: GridField, pyramid: Pyramid, packed: Packed | None) -> Shorts:
    """Return the codes by place. Without `packed`, only the nodes that cannot be leaves are told from the rest."""
    codes, forced = np.ones((2, pyramid.start[0]), np.uint16), measures.forced_cells(field)
    layers = None if packed is None else dense_codes(packed)
    for height in range(1, pyramid.top + 1):
        forced = None if forced is None else folded(forced, np.logical_or)
        for row, flat in enumerate(codes):
            if layers is not None:
                pyramid.layer(flat, height)[...] = layers[height][row]
            if forced is not None:  # whatever a stored tree says, no leaf holds a hole
                pyramid.layer(flat, height)[forced] = ALWAYS_SPLIT
    return codes


@kernel
def _count_leaves(tree: Tree, row: int, code: int, pending: Values) -> int:
    put_node(pending, 0, (len(tree.pyramid.counts) - 1, 0, 0, 0))
    leaves = waiting = 1
    while waiting:
        waiting -= 1
        node = node_in(pending, waiting)
        leaves += (8 >> popcount(thinness(tree.pyramid, node))) - 1
        for octant in range(8 if node[0] > 1 else 0):
            child = child_of(node, octant)
            if exists(tree.pyramid, child) and code_of(tree, row, child) >= code and has_children(tree, child):
                put_node(pending, waiting, child)
                waiting += 1
    return leaves
