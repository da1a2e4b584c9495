"""Outlines a leaf as a polyhedron, whose faces and edges are divided as its finer neighbours divide them.

A face is divided if the node of its size beyond it is split, and an edge if any of the four around it is. Both
sides of a face see the same patches with the same samples, so the tracer gives them the same segments and no
crack can open, whatever the difference in height. A point is known by the undivided edge that it lies on.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.cases.tracer import Tracing, new_tracing
from isoseed_core._fields.graph import Size
from isoseed_core._octree.pyramid import Node, Pyramid, corner_of, place_of, point_id
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._tools.arrays import Bytes, Samples, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

HEIGHT_BITS, _AXIS_BITS = 5, 2
NO_ROOM = -1
_PENDING = 4 * 32


class Outline(NamedTuple):
    """Provides room for the outline of one leaf. Only the sides that the level cuts are kept."""

    tracing: Tracing
    table: Numbering
    base: WideIds  # (2,) the table's base for this leaf, and its next number
    keys: WideIds  # by edge
    sides: WideIds  # by edge: bit 2 * axis + high is set if it lies on that side of the leaf
    pending: WideIds  # (_PENDING, 3) patches of a face: height, and index along the face's two axes


def new_outline(room: int) -> Outline:
    keys, sides = np.empty((2, room), np.int64)
    return Outline(
        new_tracing(room, room),
        new_numbering(room),
        np.zeros(2, np.int64),
        keys,
        sides,
        np.empty((_PENDING, 3), np.int64),
    )


@inline
def edge_key(start: int, axis: int, height: int) -> int:
    """Return the key of the edge that leads from point `start` along `axis`, in a node of this height."""
    return (signed(start) << _AXIS_BITS | axis) << HEIGHT_BITS | height


@inline
def edge_of_key(pyramid: Pyramid, key: int) -> tuple[Size, int, int]:
    """Return the first point, the axis and the length of the edge that has this key."""
    axis, start = key >> HEIGHT_BITS & (1 << _AXIS_BITS) - 1, key >> HEIGHT_BITS + _AXIS_BITS
    row, i = divmod(start, pyramid.cells[0] + 1)
    k, j = divmod(row, pyramid.cells[1] + 1)
    return (i, j, k), axis, min(1 << (key & (1 << HEIGHT_BITS) - 1), pyramid.cells[axis] - (i, j, k)[axis])


@inline
def turned(axis: int, a: Any, b: Any, c: Any) -> tuple[Any, Any, Any]:
    """Return the (x, y, z) that has `a` at `axis`, and `b` and `c` at the next two axes in turn."""
    return (a, b, c) if axis == 0 else (c, a, b) if axis == 1 else (b, c, a)


@inline
def has_finer_neighbour(pyramid: Pyramid, split: Bytes, leaf: Node) -> bool:
    """Tell whether a leaf shares a face or an edge with a split node of its own size."""
    if leaf[0] == 0:
        return False
    place, north, up = place_of(pyramid, leaf), pyramid.strides[leaf[0], 1], pyramid.strides[leaf[0], 2]
    found = 0
    for step in (1, north, up, north + 1, north - 1, up + 1, up - 1, up + north, up - north):
        found |= split[unsigned(place + step)] | split[unsigned(place - step)]
    return found != 0


@inline
def _undivided(pyramid: Pyramid, split: Bytes, start: Size, axis: int, height: int) -> int:
    """Return the height of the undivided edge that leads on from `start`, within an edge of this height."""
    u, v = (axis + 1) % 3, (axis + 2) % 3
    while height:
        rounding, strides = (1 << height) - 1, pyramid.strides[height]  # a clipped end counts as a whole node's
        place = pyramid.origin[height] + (start[axis] >> height) * strides[axis]
        place += (start[u] + rounding >> height) * strides[u] + (start[v] + rounding >> height) * strides[v]
        a, b = unsigned(place - strides[u]), unsigned(place - strides[v])
        if not split[unsigned(place)] | split[a] | split[b] | split[unsigned(place - strides[u] - strides[v])]:
            break
        height -= 1
    return height


@inline
def _walk_edge(
    pyramid: Pyramid,
    samples: Samples,
    threshold: float,
    split: Bytes,
    start: Size,
    axis: int,
    height: int,
    outline: Outline,
    count: int,
) -> int:
    """Append the cut stretches of an edge as sides, in ascending order. Return the new count, or NO_ROOM."""
    tracing, (u, v) = outline.tracing, ((axis + 1) % 3, (axis + 2) % 3)
    at, end = start[axis], min(start[axis] + (1 << height), pyramid.cells[axis])
    point = point_id(pyramid, start)
    inside = samples[point] >= threshold
    while at < end:
        part = _undivided(pyramid, split, turned(axis, at, start[u], start[v]), axis, height)
        at = min(at + (1 << part), end)
        following = point_id(pyramid, turned(axis, at, start[u], start[v]))
        if inside != (samples[following] >= threshold):
            if count == tracing.inside.size:
                return NO_ROOM
            key = edge_key(point, axis, part)
            number = number_of(outline.table, key, outline.base[0], outline.base[1])
            edge = number - outline.base[0]
            if number == outline.base[1]:
                outline.base[1] += 1
                outline.keys[edge], outline.sides[edge] = key, 0
            tracing.inside[count], tracing.edge[count], inside = inside, edge, not inside
            count += 1
        point = following
    return count


@inline
def _reverse(tracing: Tracing, first: int, last: int) -> None:
    """Reverse the sides first:last, so that they are walked the other way."""
    for step in range((last - first + 1) // 2):
        a, b = first + step, last - 1 - step
        tracing.edge[a], tracing.edge[b] = tracing.edge[b], tracing.edge[a]
        tracing.inside[a], tracing.inside[b] = 1 - tracing.inside[b], 1 - tracing.inside[a]


@inline
def outline_leaf(
    pyramid: Pyramid, samples: Samples, threshold: float, split: Bytes, leaf: Node, outline: Outline
) -> int:
    """Fill the outline's tracing, and return its number of faces, or NO_ROOM."""
    tracing, pending, faces, count = outline.tracing, outline.pending, 0, 0
    outline.base[0], tracing.face_start[0] = outline.base[1], 0
    for side in range(6):
        axis, high = side >> 1, side & 1
        u, v, plane = (axis + 1) % 3, (axis + 2) % 3, corner_of(pyramid, leaf, 7 * high)[axis]
        pending[0, 0], pending[0, 1], pending[0, 2], waiting = leaf[0], leaf[1 + u], leaf[1 + v], 1
        while waiting:
            waiting -= 1
            height, a, b = pending[waiting, 0], pending[waiting, 1], pending[waiting, 2]
            x, y, z = turned(axis, (plane + (1 << height) - 1 >> height) - 1 + high, a, b)
            if height and split[unsigned(place_of(pyramid, (height, x, y, z)))]:
                for quarter in range(4):
                    p, q = 2 * a + (quarter & 1), 2 * b + (quarter >> 1)
                    pending[waiting, 0], pending[waiting, 1], pending[waiting, 2] = height - 1, p, q
                    waiting += (p < pyramid.counts[height - 1, u]) & (q < pyramid.counts[height - 1, v])
                continue
            first = count
            for turn in range(4):  # anticlockwise about the axis: along u, along v, and back
                p, q = (
                    min(a + (turn == 1) << height, pyramid.cells[u]),
                    min(b + (turn == 2) << height, pyramid.cells[v]),
                )
                before, start = count, turned(axis, plane, p, q)
                count = _walk_edge(
                    pyramid, samples, threshold, split, start, v if turn & 1 else u, height, outline, count
                )
                if count == NO_ROOM:
                    return NO_ROOM
                _reverse(tracing, before, count if turn >= 2 else before)
            _reverse(tracing, first, first if high else count)
            for cut in range(first, count):
                outline.sides[tracing.edge[cut]] |= 1 << side
            if count > first:
                faces += 1
                tracing.face_start[faces] = count
    return faces
