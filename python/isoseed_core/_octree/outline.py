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
    REAL_EDGES,
    RIM,
    RIM_EDGES,
    STAND_IN,
)
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Ids, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

NO_ROOM = -1
EDGE_BITS = 6  # of a name
_PENDING = 4 * 32


class Outline(NamedTuple):
    """Provides room for the outline of one leaf. Only the sides that the level cuts are kept."""

    tracing: Tracing
    table: Numbering
    base: WideIds  # (2,) the table's base for this leaf, and its next number
    names: WideIds  # by point
    sides: WideIds  # by point: bit 2 * axis + high is set if it lies on that side of the leaf
    patches: WideIds  # (_PENDING,) children of split nodes, as 8 * row + octant, that lie against a face
    stretches: WideIds  # (_PENDING,) the names of edges


def new_outline(room: int) -> Outline:
    by_point, pending = np.empty((2, room), np.int64), np.empty((2, _PENDING), np.int64)
    return Outline(new_tracing(room, room), new_numbering(room), np.zeros(2, np.int64), *by_point, *pending)


@inline
def named(name: int) -> tuple[int, int]:
    """Return the row and the edge of a name."""
    return name >> EDGE_BITS, name & (1 << EDGE_BITS) - 1


@inline
def _divided(links: Links, row: int) -> int:
    return links.divided[unsigned(row)] if row < links.divided.size else 0


@inline
def _walk_edge(
    links: Links, marks: Marks, ids: Ids, name: int, backward: int, side: int, outline: Outline, count: int
) -> int:
    """Append the cut stretches of an edge as sides. Return the new count, or NO_ROOM."""
    tracing, waiting = outline.tracing, 1
    outline.stretches[0] = name
    while waiting:
        waiting -= 1
        name = outline.stretches[unsigned(waiting)]
        row, edge = named(name)
        if marks.used[unsigned(row)] >> edge & 1:
            if count == tracing.inside.size:
                return NO_ROOM
            number = number_of(outline.table, id_on(marks, ids, row, edge), outline.base[0], outline.base[1])
            point, is_new = unsigned(number - outline.base[0]), number == outline.base[1]
            outline.base[1] += is_new
            outline.names[point], outline.sides[point] = name, where(is_new, 0, outline.sides[point]) | 1 << side
            tracing.inside[unsigned(count)] = marks.signs[unsigned(row)] >> FIRST_POINT[unsigned(edge)] & 1 ^ backward
            tracing.edge[unsigned(count)] = point
            count += 1
            continue
        finer = which = 0
        for turn in range(4):
            other = split_at(links, row, PLACES_AROUND[unsigned(edge), turn])
            finer, which = where(other > 0, other, finer), where(other > 0, turn, which)
        thin = marks.thin[unsigned(finer)]
        busy = (marks.used[unsigned(finer)] | _divided(links, finer)) & REAL_EDGES[thin]
        for half in range(2):  # the one to walk first goes on top
            part = STAND_IN[thin, HALVES[unsigned(edge), unsigned(which), unsigned(half ^ 1 ^ backward)]]
            outline.stretches[unsigned(waiting)] = finer << EDGE_BITS | signed(part)
            waiting += busy >> signed(part) & 1
    return count


@inline
def outline_leaf(links: Links, marks: Marks, ids: Ids, parent: int, leaf: int, outline: Outline) -> int:
    """Fill the outline's tracing for one child of a split node, and return its number of faces, or NO_ROOM."""
    tracing, patches, faces, count = outline.tracing, outline.patches, 0, 0
    outline.base[0], tracing.face_start[0] = outline.base[1], 0
    for side in range(6):
        finer = split_at(links, parent, BEYOND[unsigned(leaf), side])
        beyond = signed(finer > 0)  # the patches are then the sides of the neighbours, which face the other way
        facing, patches[0], waiting = unsigned(side ^ beyond), 8 * parent + leaf, 1 - beyond
        while waiting or finer:
            if finer:
                busy, thin = marks.used[unsigned(finer)] | _divided(links, finer), signed(marks.thin[unsigned(finer)])
                for quarter in range(4):
                    octant = ON_SIDE[facing, quarter]
                    patches[unsigned(waiting)] = 8 * finer + octant
                    waiting += (octant & thin == 0) & (busy & RIM_EDGES[unsigned(octant), facing] != 0)
                finer = 0
                continue
            waiting -= 1
            row, octant = patches[unsigned(waiting)] >> 3, patches[unsigned(waiting)] & 7
            if row < len(links.children):
                finer = signed(links.children[unsigned(row), unsigned(octant)])
            busy, turns, before = marks.used[unsigned(row)] | _divided(links, row), 0, count
            for turn in range(4):
                turns |= (busy >> (RIM[unsigned(octant), facing, unsigned(turn ^ 3 * beyond)] >> 1) & 1) << turn
            while turns and not finer:
                rim = RIM[unsigned(octant), facing, unsigned(lowest_bit(turns) ^ 3 * beyond)]
                turns &= turns - 1
                count = _walk_edge(
                    links, marks, ids, row << EDGE_BITS | rim >> 1, rim & 1 ^ beyond, side, outline, count
                )
                if count == NO_ROOM:
                    return NO_ROOM
            tracing.face_start[unsigned(faces + 1)] = count
            faces += count > before
    return faces
