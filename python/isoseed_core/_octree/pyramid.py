"""Lays out a pointerless octree as one dense layer of nodes for each height.

A node of height h spans 2^h cells along each axis, and is clipped at the grid's far ends; nothing is padded to
a power of two. Cells are the nodes of height 0 and take no storage. Above the root, which spans the whole grid,
stands one more node that is always split, so that every leaf has a parent.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Offsets, Values, WideIds, offsets_of

Node = tuple[int, int, int, int]  # height, x, y, z
PARENT, NODE_COLUMNS = 4, 5  # in a list of nodes, a row holds a node and then its parent's row


class Pyramid(NamedTuple):
    """Gives each node a place. Layers lie one after another from the top down, each with x fastest."""

    cells: Size
    counts: WideIds  # (top + 1, 3) nodes along each axis, by height
    start: Offsets  # (top + 1,) by height: the place of the layer's first node; at 0, the number of places

    @property
    def top(self) -> int:
        return len(self.counts) - 1

    def shape(self, height: int) -> tuple[int, ...]:
        """Return the shape of a layer, which is indexed [z, y, x]."""
        return tuple(self.counts[height, ::-1].tolist())

    def layer(self, flat: Values, height: int) -> Values:
        """Return a view of one layer of `flat`."""
        return flat[self.start[height] : self.start[height - 1]].reshape(self.shape(height))

    def ticks(self, height: int) -> list[WideIds]:
        """Return the indices of the points at the corners of a layer's nodes, along z, y and x."""
        return [
            np.minimum(np.arange(count + 1) << height, cells)
            for count, cells in zip(self.shape(height), self.cells[::-1])
        ]


def pyramid_of(cells: Size, least_top: int = 0) -> Pyramid:
    top = max((max(cells) - 1).bit_length() + 1, least_top)
    counts = (np.array(cells, np.int64) - 1 >> np.arange(top + 1)[:, None]) + 1
    return Pyramid(cells, counts, offsets_of(counts[:0:-1].prod(axis=1))[::-1].copy())


def folded(layer: Values, combine: Any) -> Values:
    """Return the next higher layer, by combining each node's children with a ufunc such as np.maximum."""
    for axis in range(3):
        before = (slice(None),) * axis
        odd, layer = layer[(*before, slice(1, None, 2))], layer[(*before, slice(0, None, 2))].copy()
        paired = layer[(*before, slice(0, odd.shape[axis]))]
        combine(paired, odd, out=paired)
    return layer


def unfolded(layer: Values, shape: tuple[int, ...]) -> Values:
    """Return the next lower layer, of this shape, in which each node has its parent's entry."""
    for axis, count in enumerate(shape):
        layer = layer.take(np.arange(count) // 2, axis)
    return layer


@inline
def place_of(pyramid: Pyramid, node: Node) -> int:
    """Return a node's place in the flat arrays. Its height must be at least 1."""
    height = unsigned(node[0])
    return pyramid.start[height] + node[1] + pyramid.counts[height, 0] * (node[2] + pyramid.counts[height, 1] * node[3])


@inline
def octant_of(node: Node) -> int:
    return node[1] & 1 | (node[2] & 1) << 1 | (node[3] & 1) << 2


@inline
def thinness(pyramid: Pyramid, node: Node) -> int:
    """Return, as bits, the axes along which a node lacks its upper children."""
    _, x, y, z = child_of(node, 7)
    below, cells = node[0] - 1, pyramid.cells
    return (x << below >= cells[0]) | (y << below >= cells[1]) << 1 | (z << below >= cells[2]) << 2


@inline
def point_of(pyramid: Pyramid, node: Node, x: int, y: int, z: int) -> Size:
    """Return the (i, j, k) of one of the 3 x 3 x 3 corners of a node's children."""
    return corner_of(pyramid, (node[0] - 1, 2 * node[1] + x, 2 * node[2] + y, 2 * node[3] + z), 0)


@inline
def turned(axis: int, a: Any, b: Any, c: Any) -> tuple[Any, Any, Any]:
    """Return the (x, y, z) that has `a` at `axis`, and `b` and `c` at the next two axes in turn."""
    first, second = axis == 0, axis == 1
    return (
        where(first, a, where(second, c, b)),
        where(first, b, where(second, a, c)),
        where(first, c, where(second, b, a)),
    )


@inline
def child_of(node: Node, octant: int) -> Node:
    return node[0] - 1, 2 * node[1] + (octant & 1), 2 * node[2] + (octant >> 1 & 1), 2 * node[3] + (octant >> 2)


@inline
def parent_of(node: Node) -> Node:
    return node[0] + 1, node[1] >> 1, node[2] >> 1, node[3] >> 1


@inline
def exists(pyramid: Pyramid, node: Node) -> bool:
    height, cells = node[0], pyramid.cells
    reaches = (node[1] << height < cells[0]) & (node[2] << height < cells[1]) & (node[3] << height < cells[2])
    return reaches & (node[1] | node[2] | node[3] >= 0)


@inline
def corner_of(pyramid: Pyramid, node: Node, corner: int) -> Size:
    """Return the (i, j, k) of one of a node's corners, which are numbered as a voxel's."""
    height, cells = node[0], pyramid.cells
    return (
        min(node[1] + (corner & 1) << height, cells[0]),
        min(node[2] + (corner >> 1 & 1) << height, cells[1]),
        min(node[3] + (corner >> 2) << height, cells[2]),
    )


@inline
def point_id(pyramid: Pyramid, at: Size) -> int:
    return unsigned((at[2] * (pyramid.cells[1] + 1) + at[1]) * (pyramid.cells[0] + 1) + at[0])


@inline
def node_in(nodes: Values, row: int) -> Node:
    at = unsigned(row)
    return signed(nodes[at, 0]), signed(nodes[at, 1]), signed(nodes[at, 2]), signed(nodes[at, 3])


@inline
def put_node(nodes: Values, row: int, node: Node) -> None:
    at = unsigned(row)
    nodes[at, 0], nodes[at, 1], nodes[at, 2], nodes[at, 3] = node
