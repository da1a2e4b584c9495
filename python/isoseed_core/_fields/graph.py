"""Defines the range graph, whose nodes have a value range and neighbours. A node is a cell or a block of cells.

One layout serves grids and meshes. A node has a stencil, a run of steps that lead to its neighbours. In
a mesh each node has its own; in a grid all nodes that touch the same borders share one.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._tools.arrays import Ids, Keys, Offsets, WideIds, offsets_of

GRANULARITIES = ("blocks", "cells")
CONNECTIVITIES = ("face", "edge", "vertex")
# How propagation steps: to any neighbour whose range holds the level, across a face that the level
# cuts, or not at all because every node is a seed.
RULES = ("range", "face", "none")

Size = tuple[int, int, int]  # along x, y and z; x varies fastest


class Adjacency(NamedTuple):
    """Says which nodes are neighbours. An arc is an index into `step`."""

    stencil: Ids  # (nodes,)
    start: Offsets  # (stencils + 1,) each stencil's arcs
    step: Ids  # (arcs,) neighbour minus node


class SharedFaces(NamedTuple):
    """Gives the keys of the points that two neighbours share, as keys[anchor[node] + corner[arc]].

    The arrays are empty unless propagation follows the face rule.
    """

    keys: Keys  # (points,)
    anchor: WideIds  # (nodes,)
    corner: Ids  # (arcs, any)


NO_SHARED_FACES = SharedFaces(np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, 0), np.int32))


class RangeGraph(NamedTuple):
    """Node n is active, or cut, at the keys k with low[n] < k <= high[n]. A hole has low > high."""

    low: Keys
    high: Keys
    adjacency: Adjacency
    faces: SharedFaces = NO_SHARED_FACES


@inline
def arcs_of(adjacency: Adjacency, node: int) -> range:
    """Return the arcs that lead from a node to its neighbours."""
    stencil = unsigned(adjacency.stencil[unsigned(node)])
    return range(adjacency.start[stencil], adjacency.start[stencil + unsigned(1)])


@inline
def ask_for_arcs(adjacency: Adjacency, node: int) -> None:
    """Start to fetch the first two cache lines of a node's steps."""
    first = adjacency.start[unsigned(adjacency.stencil[unsigned(node)])]
    prefetch(adjacency.step, first)
    prefetch(adjacency.step, first + 16)


@inline
def across(adjacency: Adjacency, node: int, arc: int) -> int:
    """Return the neighbour at the other end of one of a node's arcs."""
    return signed(np.uint32(node + adjacency.step[unsigned(arc)]))


@inline
def arc_range(graph: RangeGraph, node: int, arc: int) -> tuple[int, int]:
    """Return the range of keys at which propagation crosses an arc."""
    other = across(graph.adjacency, node, arc)
    low, high = max(graph.low[node], graph.low[other]), min(graph.high[node], graph.high[other])
    faces = graph.faces
    if faces.anchor.size == 0:
        return low, high
    least = most = faces.keys[faces.anchor[node] + faces.corner[arc, 0]]
    for corner in range(1, faces.corner.shape[1]):
        key = faces.keys[faces.anchor[node] + faces.corner[arc, corner]]
        least, most = min(least, key), max(most, key)
    return max(low, least), min(high, most)


def listed_adjacency(start: Offsets, step: Ids) -> Adjacency:
    """Make the adjacency in which node n has the arcs start[n]:start[n + 1]."""
    return Adjacency(np.arange(start.size - 1, dtype=np.int32), start, step)


@functools.cache
def lattice_moves(axes: int) -> tuple[Offsets, WideIds]:
    """Return the 64 stencils of a grid, as their offsets and their (x, y, z) moves.

    A move goes along at most `axes` axes at once, and those across faces come first. Bit 2a of a stencil's number is
    set at the low border of axis a, and bit 2a + 1 at its high border.
    """
    moves = np.array(list(itertools.product((-1, 0, 1), repeat=3)))[:, ::-1]
    moves = np.concatenate([moves[np.abs(moves).sum(1) == count] for count in range(1, axes + 1)])
    borders = (moves == -1) @ [1, 4, 16] + (moves == 1) @ [2, 8, 32]
    allowed = np.arange(64)[:, None] & borders == 0
    return offsets_of(allowed.sum(1)), moves[allowed.nonzero()[1]]


def lattice_adjacency(size: Size, connectivity: str, dimension: int = 3) -> Adjacency:
    """Make the adjacency of a grid of nodes. In 2D, face and edge connectivity are the same."""
    axes = {"face": 1, "edge": max(dimension - 1, 1), "vertex": 3}[connectivity]
    start, moves = lattice_moves(axes)
    x, y, z = (np.zeros(count, np.int32) for count in size)
    for axis, borders in enumerate((x, y, z)):
        borders[:1] |= 1 << 2 * axis
        borders[-1:] |= 2 << 2 * axis
    stencil = ((z[:, None] | y)[:, :, None] | x).reshape(-1)
    return Adjacency(stencil, start, (moves @ [1, size[0], size[0] * size[1]]).astype(np.int32))
