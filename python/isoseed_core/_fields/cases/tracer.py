"""Traces the loops in which a level meets the faces of one closed cell, and triangulates them.

Each face is walked anticlockwise as seen from outside. A run of inside corners is cut off by one segment,
from the edge that enters it to the edge that leaves it; so of two inside corners across a diagonal, each
is cut off by itself. A face's segments depend on that face alone, which keeps neighbours crack-free.
Joined end to end they form loops that wind toward lower values.

The same code builds the case tables (uncompiled) and serves polyhedra and octree leaves (compiled).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline
from isoseed_core._tools.arrays import Bytes, Ids, Words


class Tracing(NamedTuple):
    """Holds one cell's faces, and room to trace them. A side runs from a face's corner to its next corner."""

    face_start: Ids  # (faces + 1,) where each face's sides start
    inside: Bytes  # (sides,) whether the side's first corner is inside
    edge: Ids  # (sides,) the side's edge, numbered within the cell
    follower: Ids  # (edges,) the next edge of the loop; -1 between cells
    left_face: Ids  # (edges,) the face by which the loop leaves the edge
    loop_start: Ids  # (loops + 1,) result: where each loop starts in `loop`
    loop: Ids  # (sides,) result: the cut edges, loop after loop


def new_tracing(sides: int, edges: int) -> Tracing:
    """Allocate room for a cell with at most this many sides and edges."""

    def ids(size: int) -> Ids:
        return np.full(size + 1, -1, np.int32)

    return Tracing(ids(sides), np.zeros(sides, np.uint8), ids(sides), ids(edges), ids(edges), ids(sides), ids(sides))


@inline
def trace_loops(cell: Tracing, faces: int) -> int:
    """Fill `loop` and `loop_start`, and return the number of loops."""
    for face in range(faces):
        first, last = cell.face_start[face], cell.face_start[face + 1]
        if last - first == 2:  # only the cut sides are listed, and there is one run; this saves the branches below
            enters = first + (cell.inside[first] > 0)
            if cell.inside[first] != cell.inside[first + 1]:
                cell.follower[cell.edge[enters]] = cell.edge[2 * first + 1 - enters]
                cell.left_face[cell.edge[enters]] = face
            continue
        entry = -1
        for step in range(first, 2 * last - first):  # twice round, for the run that holds the first corner
            side = step if step < last else step - last + first
            ahead = side + 1 if side + 1 < last else first
            if cell.inside[ahead] > cell.inside[side]:
                entry = cell.edge[side]
            elif cell.inside[ahead] < cell.inside[side] and entry >= 0:
                cell.follower[entry] = cell.edge[side]
                cell.left_face[entry] = face
    loops = length = 0
    cell.loop_start[0] = 0
    for side in range(cell.face_start[faces]):
        edge = cell.edge[side]
        while cell.follower[edge] >= 0:
            cell.loop[length] = edge
            length += 1
            following = cell.follower[edge]
            cell.follower[edge] = -1
            edge = following
        if length > cell.loop_start[loops]:
            loops += 1
            cell.loop_start[loops] = length
    return loops


@inline
def fan_root(faces: Words, size: int) -> int:
    """Find a point of a loop from which a fan has no diagonal within a face, or return -1.

    `faces` holds, as bits, the faces that each point lies on. The neighbour across a face might draw the same
    diagonal, and four triangles would then share it.
    """
    for root in range(size):
        met = 0
        for step in range(2, size - 1):
            met |= faces[root + step if root + step < size else root + step - size]
        if met & faces[root] == 0:
            return root
    return -1
