"""Outlines a leaf as a polyhedron, whose faces and edges are divided as its finer neighbours divide them.

A face is divided if the node of its size beyond it is split, and an edge if any of the four around it is. Both
sides of a face see the same patches with the same samples, so the tracer gives them the same segments and no
crack can open, whatever the difference in height. A point is *named* by a split node that uses it, and its edge there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.tracer import Tracing, new_tracing
from isoseed_core._octree.edges import Links, Marks, id_on, split_at
from isoseed_core._octree.stencil import (
    BEYOND,
    FIRST_POINT,
    HALVES,
    ON_SIDE,
    PLACES_AROUND,
    REAL_CHILDREN,
    REAL_EDGES,
    RIM,
    RIM_EDGES,
    STAND_IN,
)
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Ids, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

NO_ROOM = -1
EDGE_BITS = 6  # The lowest bits of a name hold its edge.
_VIEW_BITS = 4
_PENDING = 4 * (6 + 32)


class Outline(NamedTuple):
    """Provides room for the outline of one leaf. Only the sides that the level cuts are kept."""

    tracing: Tracing
    table: Numbering
    base: WideIds  # (2,) the table's base for this leaf, and its next number
    names: WideIds  # by point
    sides: WideIds  # by point: bit 2 * axis + high is set if it lies on that side of the leaf
    patches: WideIds  # (_PENDING,) children of split nodes, as 8 * row + octant, each above its view
    stretches: WideIds  # (_PENDING,) the names of edges, each above a bit that says if it is walked backward


def new_outline(room: int) -> Outline:
    by_point, pending = np.empty((2, room), np.int64), np.empty((2, _PENDING), np.int64)
    return Outline(new_tracing(room, room), new_numbering(room), np.zeros(2, np.int64), *by_point, *pending)


@inline
def named(name: int) -> tuple[int, int]:
    """Return the row and the edge of a name."""
    return name >> EDGE_BITS, name & (1 << EDGE_BITS) - 1


@inline
def _busy(links: Links, marks: Marks, row: int) -> int:
    """Return the edges of a split node that have a point, or are divided and so may have some."""
    divided = links.divided[unsigned(min(row, links.divided.size - 1))]
    return marks.used[unsigned(row)] | where(row < links.divided.size, divided, 0)


@inline
def _push_patches(links: Links, marks: Marks, row: int, octants: int, view: int, patches: WideIds, waiting: int) -> int:
    """Push the sides of these children of a split node, but for those that can have no point.

    `view` is twice the leaf's side, plus one if the children lie beyond it and so face the other way.
    """
    facing, busy = unsigned(view >> 1 ^ view & 1), _busy(links, marks, row)
    for quarter in range(4):
        octant = ON_SIDE[facing, quarter]
        patches[unsigned(waiting)] = (8 * row + octant) << _VIEW_BITS | view
        waiting += octants >> octant & (busy & RIM_EDGES[unsigned(octant), facing] != 0)
    return waiting


@inline
def _push_halves(links: Links, marks: Marks, stretch: int, stretches: WideIds, waiting: int) -> int:
    """Push the halves of a divided edge, as edges of one of the split nodes around it. The first goes on top."""
    (row, edge), backward, finer, which = named(stretch >> 1), stretch & 1, 0, 0
    for turn in range(4):
        other = split_at(links, row, PLACES_AROUND[unsigned(edge), turn])
        finer, which = where(other > 0, other, finer), where(other > 0, turn, which)
    thin, busy = marks.thin[unsigned(finer)], _busy(links, marks, finer)
    for half in range(2):
        part = signed(STAND_IN[thin, HALVES[unsigned(edge), unsigned(which), unsigned(half ^ 1 ^ backward)]])
        stretches[unsigned(waiting)] = (finer << EDGE_BITS | part) << 1 | backward
        waiting += (busy & REAL_EDGES[thin]) >> part & 1
    return waiting


@inline
def _add_side(marks: Marks, ids: Ids, stretch: int, side: int, outline: Outline, count: int) -> None:
    """Make a cut edge the next side of the tracing."""
    row, edge = named(stretch >> 1)
    number = number_of(outline.table, id_on(marks, ids, row, edge), outline.base[0], outline.base[1])
    point, is_new = unsigned(number - outline.base[0]), number == outline.base[1]
    outline.base[1] += is_new
    outline.names[point], outline.sides[point] = stretch >> 1, where(is_new, 0, outline.sides[point]) | 1 << side
    outline.tracing.inside[unsigned(count)] = (marks.signs[unsigned(row)] >> FIRST_POINT[unsigned(edge)] ^ stretch) & 1
    outline.tracing.edge[unsigned(count)] = point


@inline
def outline_leaf(links: Links, marks: Marks, ids: Ids, parent: int, leaf: int, outline: Outline) -> int:
    """Fill the outline's tracing for one child of a split node, and return its number of faces, or NO_ROOM.

    What is pushed is always written, and counted only if it matters. A branch there would often be mispredicted.
    """
    tracing, patches, stretches, faces, count, waiting = outline.tracing, outline.patches, outline.stretches, 0, 0, 0
    outline.base[0], tracing.face_start[0] = outline.base[1], 0
    for side in range(6):
        finer = split_at(links, parent, BEYOND[unsigned(leaf), side])
        if finer:
            octants = REAL_CHILDREN[marks.thin[unsigned(finer)]]
            waiting = _push_patches(links, marks, finer, octants, 2 * side + 1, patches, waiting)
        else:
            patches[unsigned(waiting)] = (8 * parent + leaf) << _VIEW_BITS | 2 * side
            waiting += _busy(links, marks, parent) & RIM_EDGES[unsigned(leaf), side] != 0
    while waiting:
        waiting -= 1
        patch, view = patches[unsigned(waiting)] >> _VIEW_BITS, patches[unsigned(waiting)] & (1 << _VIEW_BITS) - 1
        row, octant, beyond = patch >> 3, unsigned(patch & 7), view & 1
        finer = signed(links.children[unsigned(min(row, len(links.children) - 1)), octant])
        if (row < len(links.children)) & (finer > 0):
            waiting = _push_patches(
                links, marks, finer, REAL_CHILDREN[marks.thin[unsigned(finer)]], view, patches, waiting
            )
            continue
        busy, open_ends, before = _busy(links, marks, row), 0, count
        for turn in range(4):
            rim = RIM[octant, unsigned(view >> 1 ^ beyond), unsigned(turn ^ 3 * (1 - beyond))]
            stretches[unsigned(open_ends)] = row << EDGE_BITS + 1 | rim ^ beyond
            open_ends += busy >> (rim >> 1) & 1
        while open_ends:
            open_ends -= 1
            stretch = stretches[unsigned(open_ends)]
            if not marks.used[unsigned(named(stretch >> 1)[0])] >> named(stretch >> 1)[1] & 1:
                open_ends = _push_halves(links, marks, stretch, stretches, open_ends)
            elif count < tracing.inside.size:
                _add_side(marks, ids, stretch, view >> 1, outline, count)
                count += 1
            else:
                return NO_ROOM
        tracing.face_start[unsigned(faces + 1)] = count
        faces += count > before
    return faces
