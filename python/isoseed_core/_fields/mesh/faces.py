"""Lists the faces of cells, and finds the neighbour behind each."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.shapes import Corners, sides_of
from isoseed_core._fields.mesh.mesh import PolyhedronFaces, Ragged, members
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import NO_FACES, Faces, some_of
from isoseed_core._tools.arrays import Ids, Mask, Offsets, Values, WideIds, expand_ranges, offsets_of


def prism_faces(sides: int) -> list[Corners]:
    """Return the faces of a prism that lists the corners of its base, and then those above them."""
    base = tuple(range(sides))
    walls = [(a, b, b + sides, a + sides) for a, b in sides_of(base)]
    return [base[::-1], tuple(corner + sides for corner in base), *walls]


def faces_by_places(lists: Ragged, cells: WideIds, faces: list[Corners]) -> Faces:
    """Return the same faces of each of these cells. They are given by the places of their points in a cell's list."""
    places = np.array([place for face in faces for place in face], np.int64)
    corners = lists.items[lists.start[cells, None] + places].astype(np.int64).reshape(-1)
    sizes = np.tile(np.array([len(face) for face in faces], np.int64), cells.size)
    return Faces(offsets_of(sizes), corners, np.repeat(cells, len(faces)))


def listed_faces(faces: PolyhedronFaces, cells: WideIds) -> tuple[Faces, WideIds]:
    """Return the faces of these polyhedra, and the number of each among all faces."""
    counts, (start, items) = faces.first[cells + 1] - faces.first[cells], faces.points
    numbers = expand_ranges(faces.first[cells], counts)
    sizes = start[numbers + 1] - start[numbers]
    return Faces(offsets_of(sizes), items[expand_ranges(start[numbers], sizes)], np.repeat(cells, counts)), numbers


def in_order_of_cells(parts: list[Faces]) -> Faces:
    """Return all these faces together, sorted by their cells."""
    columns = [(np.diff(part.start), part.corners, part.cell) for part in (NO_FACES, *parts)]
    sizes, corners, cells = (np.concatenate(column) for column in zip(*columns))
    return some_of(Faces(offsets_of(sizes), corners, cells), np.argsort(cells, kind="stable"))


def by_cell(parts: list[Faces], cell_count: int) -> PolyhedronFaces:
    """Return these faces as those of a mesh with this many cells."""
    faces = in_order_of_cells(parts)
    first = offsets_of(np.bincount(faces.cell, minlength=cell_count))
    return PolyhedronFaces(first, Ragged(faces.start, faces.corners)).read_only()


def neighbours_behind(faces: Faces, links: Ragged, eligible: Mask, traced: PolyhedronFaces, job: Job) -> Ids:
    """Return, for each face, another eligible cell that has all its points, or -1. `links` lists each point's cells.

    A concave cell may have all the points of a face that it does not touch, so the `traced` faces are looked at too.
    A face without points gets its own cell.
    """
    found = np.empty(faces.cell.size, np.int32)

    def work(a: int, b: int) -> None:
        _find_neighbours(faces.start[a : b + 1], faces.corners, faces.cell[a:b], links, eligible, traced, found[a:b])

    job.spread(work, found.size, 1 << 12)
    return found


@inline
def holds(ascending: Values, member: int) -> bool:
    for other in ascending:
        if other >= member:
            return other == member
    return False


@inline
def _borders_on(traced: PolyhedronFaces, cell: int, ring: WideIds) -> bool:
    """Whether one of a cell's faces has three points of the ring. A cell that lists no faces is taken to have one."""
    if traced.first.size == 0 or traced.first[cell] == traced.first[cell + 1]:
        return True
    for face in range(traced.first[cell], traced.first[cell + 1]):
        shared = 0
        for point in members(traced.points, face):
            is_shared = False
            for other in ring:
                is_shared |= point == other
            shared += is_shared
        if shared > 2:
            return True
    return False


@kernel
def _find_neighbours(
    start: Offsets, points: WideIds, cells: WideIds, links: Ragged, eligible: Mask, traced: PolyhedronFaces, found: Ids
) -> None:
    for face in range(cells.size):
        first, last = start[face], start[face + 1]
        neighbour = cells[face] if first == last else -1
        for other in members(links, points[first] if first < last else 0):
            if other != cells[face] and eligible[other] and neighbour < 0:
                corner = last - 1
                while corner > first and holds(members(links, points[corner]), other):
                    corner -= 1
                neighbour = other if corner == first and _borders_on(traced, other, points[first:last]) else -1
        found[face] = neighbour
