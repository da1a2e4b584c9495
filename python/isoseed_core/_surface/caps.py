"""Closes a surface with the part of the domain's boundary that is inside.

Each boundary face is cut as the tracer cuts it, and its inside part is fanned. The caps use the surface's own
points on their rims, so the whole is closed by index. The cost is in proportion to the boundary.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._surface.columns import LINES
from isoseed_core._tools.arrays import Connectivity, Mask, Offsets, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of


class Boundary(NamedTuple):
    """Faces anticlockwise from outside; in 2D, sides in the order of their cell's corners."""

    points: WideIds  # sorted
    start: Offsets  # (faces + 1,)
    corners: WideIds  # places in `points`
    cell: WideIds  # (faces,)


def boundary_of(start: Offsets, corners: WideIds, cell: WideIds) -> Boundary:
    points, places = np.unique(corners, return_inverse=True)
    return Boundary(points, start, places.astype(np.int64), cell)


def cap_cells(
    boundary: Boundary, inside: Mask, lower: bool, kind: int, ends: WideIds, rim_ids: WideIds, first_id: int
) -> tuple[WideIds, WideIds, WideIds]:
    """The caps of one sheet, whose points `rim_ids` lie between these `ends`; with `lower`, over what is not inside.

    Returns their primitives, each one's cell, and the new points, which take the ids from `first_id` on.
    """
    covered = inside != lower
    rim, id_of = new_numbering(len(ends)), np.cumsum(covered, dtype=np.int64) + (first_id - 1)
    _list_rim(ends, rim_ids, rim)
    sizes = np.diff(boundary.start)
    room = (
        (2 * sizes[np.logical_or.reduceat(covered[boundary.corners], boundary.start[:-1])]).sum() if sizes.size else 0
    )
    cells, faces = np.empty((room, kind), np.int64), np.empty(room, np.int64)
    count = _cut_faces(boundary, covered, lower, rim, id_of, np.empty(2 * sizes.max(initial=0), np.int64), cells, faces)
    return cells[:count], boundary.cell[faces[:count]], boundary.points[covered]


@inline
def _edge_key(a: int, b: int) -> int:
    return min(a, b) << 31 | abs(a - b)


@kernel
def _list_rim(ends: WideIds, ids: WideIds, rim: Numbering) -> None:
    for point in range(ids.size):
        number_of(rim, _edge_key(ends[point, 0], ends[point, 1]), 0, ids[point])


@inline
def _fan(ring: WideIds, size: int, face: int, cells: Connectivity, faces: WideIds, count: int) -> int:
    for step in range(1, size - 1):
        cells[count, 0], cells[count, 1], cells[count, 2], faces[count] = ring[0], ring[step], ring[step + 1], face
        count += 1
    return count


@kernel
def _cut_faces(
    boundary: Boundary,
    covered: Mask,
    lower: bool,
    rim: Numbering,
    id_of: WideIds,
    ring: WideIds,
    cells: Connectivity,
    faces: WideIds,
) -> int:
    """Each run of inside corners is a polygon of its own; so what is not inside is one polygon."""
    count = 0
    for face in range(boundary.cell.size):
        corners = boundary.corners[boundary.start[face] : boundary.start[face + 1]]
        first = size = 0
        while first < corners.size - 1 and covered[corners[first]] and cells.shape[1] != LINES:
            first += 1
        for step in range(1 if cells.shape[1] == LINES else corners.size):
            a, b = corners[(first + step) % corners.size], corners[(first + step + 1) % corners.size]
            if covered[a]:
                ring[size], size = id_of[a], size + 1
            if covered[a] != covered[b]:
                ring[size] = number_of(rim, _edge_key(boundary.points[a], boundary.points[b]), 0, -1)
                size += ring[size] >= 0  # it is absent only where a polyhedron's loop has no triangle
                if covered[a] and not lower and cells.shape[1] != LINES:
                    count, size = _fan(ring, size, face, cells, faces, count), 0
        if cells.shape[1] != LINES:
            count = _fan(ring, size, face, cells, faces, count)
        elif size:  # against the side's own direction, as isolines run
            cells[count, 0], cells[count, 1], faces[count] = (
                id_of[corners[1]] if covered[corners[1]] else ring[1],
                ring[0],
                face,
            )
            count += 1
    return count
