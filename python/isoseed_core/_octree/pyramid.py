"""Lays out a pointerless octree as one dense layer of nodes for each height.

A node of height h spans 2^h cells along each axis, and is clipped at the grid's far ends; nothing is padded to
a power of two. Cells are the nodes of height 0 and take no storage. Above the root, which spans the whole grid,
stands one more node that is always split, so that every leaf has a parent.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._tools.arrays import Bytes, Offsets, Values, WideIds, offsets_of

Node = tuple[int, int, int, int]  # height, x, y, z


class Pyramid(NamedTuple):
    """Layers lie one after another in flat arrays, each with a margin of one node, so that neighbours exist."""

    cells: Size
    counts: WideIds  # (top + 1, 3) nodes along each axis, by height
    strides: WideIds  # (top + 1, 3)
    origin: WideIds  # (top + 1,) the place of node (0, 0, 0)
    start: Offsets  # (top + 2,)

    @property
    def top(self) -> int:
        return len(self.counts) - 1

    def shape(self, height: int) -> tuple[int, ...]:
        """Return the shape of a layer, which is indexed [z, y, x]."""
        return tuple(self.counts[height, ::-1].tolist())

    def layer(self, flat: Values, height: int) -> Values:
        """Return a view of one layer of `flat`, without its margin."""
        return flat[self.start[height] : self.start[height + 1]].reshape(self.counts[height, ::-1] + 2)[
            1:-1, 1:-1, 1:-1
        ]

    def ticks(self, height: int) -> list[WideIds]:
        """Return the indices of the points at the corners of a layer's nodes, along z, y and x."""
        return [
            np.minimum(np.arange(count + 1) << height, cells)
            for count, cells in zip(self.shape(height), self.cells[::-1])
        ]


def pyramid_of(cells: Size, least_top: int = 0) -> Pyramid:
    top = max((max(cells) - 1).bit_length() + 1, least_top)
    counts = (np.array(cells, np.int64) - 1 >> np.arange(top + 1)[:, None]) + 1
    strides = np.cumprod(np.column_stack([np.ones(top + 1, np.int64), counts[:, :2] + 2]), axis=1)
    start = offsets_of(np.array([0, *(counts[1:] + 2).prod(axis=1)]))
    return Pyramid(cells, counts, strides, start[:-1] + strides.sum(axis=1), start)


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
    """Return a node's place in the flat arrays. The node may lie in the margin, but its height must be at least 1."""
    height = unsigned(node[0])
    return (
        pyramid.origin[height] + node[1] + node[2] * pyramid.strides[height, 1] + node[3] * pyramid.strides[height, 2]
    )


def places_of(pyramid: Pyramid, nodes: Values) -> WideIds:
    """Return `place_of` for each row of `nodes`."""
    places = np.empty(len(nodes), np.int64)
    _find_places(pyramid, nodes, places)
    return places


@kernel
def _find_places(pyramid: Pyramid, nodes: Values, places: WideIds) -> None:
    for row in range(places.size):
        places[row] = place_of(pyramid, node_in(nodes, row))


@inline
def is_split(pyramid: Pyramid, split: Bytes, node: Node) -> bool:
    return node[0] > 0 and split[unsigned(place_of(pyramid, node))] != 0


@inline
def child_of(node: Node, octant: int) -> Node:
    return node[0] - 1, 2 * node[1] + (octant & 1), 2 * node[2] + (octant >> 1 & 1), 2 * node[3] + (octant >> 2)


@inline
def parent_of(node: Node) -> Node:
    return node[0] + 1, node[1] >> 1, node[2] >> 1, node[3] >> 1


@inline
def exists(pyramid: Pyramid, node: Node) -> bool:
    counts = pyramid.counts[unsigned(node[0])]
    return (0 <= node[1] < counts[0]) & (0 <= node[2] < counts[1]) & (0 <= node[3] < counts[2])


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
