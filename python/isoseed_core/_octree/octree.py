"""Holds an octree in memory, and chooses the nodes to split for one level."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.field import GridField
from isoseed_core._octree import measures
from isoseed_core._octree.measures import ALWAYS_SPLIT, Pruning
from isoseed_core._octree.packing import Packed, dense_codes, pack
from isoseed_core._octree.pyramid import (
    Node,
    Pyramid,
    child_of,
    corner_of,
    exists,
    folded,
    node_in,
    place_of,
    places_of,
    put_node,
    pyramid_of,
)
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Samples, Shorts, Values

MUST, PARENT = 4, 5  # the columns of a node's row after its height, x, y and z
NO_FOCUS = ((0, 0, 0), (0, 0, 0))


class Tree(NamedTuple):
    """Holds an octree in the form that kernels take."""

    pyramid: Pyramid
    low: Samples
    high: Samples
    codes: Shorts  # (2, nodes) by criterion
    kept_row: int  # a node has children only if its code in this row is at least `kept_code`
    kept_code: int


class Rule(NamedTuple):
    """A node that holds the level is split if it is too tall or too rough, or else if it must be."""

    height: int  # the tallest leaf
    row: int
    code: int
    focus: tuple[Size, Size]  # cells that must be leaves: the first, and one past the last
    whole_border: bool  # so must the cells at the grid's border, which another grid may meet


class Octree:
    """Holds an octree that is built once. Levels, tolerances and budgets only choose among its nodes.

    Two threads must not use one octree at once.
    """

    def __init__(self, field: GridField, packed: Packed, job: Job, layers: dict[int, Shorts] | None = None) -> None:
        self.field, self.value_range = field, packed.value_range
        pyramid, layers = pyramid_of(packed.cells), layers or dense_codes(packed)
        low, high = np.zeros((2, pyramid.start[-1]), field.samples.dtype)
        codes, forced = np.zeros((2, low.size), np.uint16), measures.forced_cells(field)
        for height, ends in enumerate(measures.node_ranges(field, pyramid, pyramid.top, job), 1):
            forced = None if forced is None else folded(forced, np.logical_or)
            for flat, layer in zip((low, high, *codes), (*ends, *layers[height])):
                pyramid.layer(flat, height)[...] = layer
            for row in codes if forced is not None else ():  # whatever a stored tree says, no leaf holds a hole
                pyramid.layer(row, height)[forced] = ALWAYS_SPLIT
        codes[:, pyramid.origin[-1]] = ALWAYS_SPLIT
        self.tree = Tree(pyramid, low, high, codes, packed.pruning.row, packed.pruning.code)
        self.split = np.zeros(low.size, np.uint8)  # all zero between uses
        self.leaf_count = functools.lru_cache(maxsize=4)(
            functools.partial(count_leaves, pyramid, layers, packed.pruning)
        )
        self.steps = field.grid.typical_steps()
        self.cells_within = functools.lru_cache(maxsize=1)(field.grid.cells_within)

    @classmethod
    def build(cls, field: GridField, job: Job) -> Octree:
        """Build the whole tree of a field, without pruning."""
        return cls(field, pack(lambda: iter([field]), field.grid.cells, Pruning(), False, job), job)

    @contextlib.contextmanager
    def flagging(self, splits: list[Values]) -> Iterator[None]:
        """Mark these nodes as split for a while. Those that are added to the list meanwhile are unmarked too."""
        try:
            for nodes in splits:
                self.split[places_of(self.tree.pyramid, nodes)] = 1
            yield
        finally:
            for nodes in splits:
                self.split[places_of(self.tree.pyramid, nodes)] = 0

    def nodes_to_split(self, threshold: float, rule: Rule) -> Ids:
        """List the nodes that `rule` splits at this threshold, with parents before their children.

        Each row holds the height, x, y and z, whether the node must be split, and its parent's row.
        """
        room = 1 << 14
        while (count := _descend(self.tree, threshold, rule, nodes := np.empty((room, 6), np.int32))) < 0:
            room *= 8
        return nodes[:count]


def leaves_of(packed: Packed) -> int:
    return count_leaves(pyramid_of(packed.cells), dense_codes(packed), packed.pruning)


def count_leaves(pyramid: Pyramid, layers: dict[int, Shorts], *prunings: Pruning) -> int:
    """Count the leaves in the whole grid, when a node is split only if all these prunings split it."""
    leaves = 1
    for height in range(1, pyramid.top):
        split = functools.reduce(np.logical_and, (layers[height][p.row] >= p.code for p in prunings))
        z, y, x = (
            np.minimum(below - 2 * np.arange(count), 2) for below, count in zip(pyramid.shape(height - 1), split.shape)
        )
        leaves += int(split @ x @ y @ z - np.count_nonzero(split))
    return leaves


@inline
def holds(tree: Tree, threshold: float, node: Node) -> bool:
    """Tell whether a level cuts a node's range. The node must not be a single cell."""
    place = unsigned(place_of(tree.pyramid, node))
    return tree.low[place] < threshold <= tree.high[place]


@inline
def _must_split(tree: Tree, rule: Rule, node: Node) -> bool:
    first, last = corner_of(tree.pyramid, node, 0), corner_of(tree.pyramid, node, 7)
    in_focus, at_border = True, False
    for axis in range(3):
        in_focus &= (first[axis] < rule.focus[1][axis]) & (rule.focus[0][axis] < last[axis])
        at_border |= (first[axis] == 0) | (last[axis] == tree.pyramid.cells[axis])
    return in_focus or (at_border and rule.whole_border) or tree.codes[0, place_of(tree.pyramid, node)] == ALWAYS_SPLIT


@kernel
def _descend(tree: Tree, threshold: float, rule: Rule, nodes: Values) -> int:
    """List the nodes to split, breadth first. Return their number, or -1 if they do not fit in `nodes`."""
    put_node(nodes, 0, (len(tree.pyramid.counts) - 1, 0, 0, 0))
    nodes[0, MUST], nodes[0, PARENT], done, count = 1, 0, 0, 1
    while done < count and nodes[done, 0] > 1:
        if count + 8 > len(nodes):
            return -1
        for octant in range(8):
            node = child_of(node_in(nodes, done), octant)
            if exists(tree.pyramid, node) and holds(tree, threshold, node):
                codes, must = tree.codes[:, unsigned(place_of(tree.pyramid, node))], _must_split(tree, rule, node)
                wanted = node[0] > rule.height or codes[rule.row] >= rule.code
                if must or (wanted and codes[tree.kept_row] >= tree.kept_code):
                    put_node(nodes, count, node)
                    nodes[count, MUST], nodes[count, PARENT] = must, done
                    count += 1
        done += 1
    return count
