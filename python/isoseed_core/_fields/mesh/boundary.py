"""The faces of a mesh's cells that no other cell of the domain has. Only cells of its highest dimension count."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.adjacency import nodes_by_point
from isoseed_core._fields.mesh.cell_types import POLYHEDRON
from isoseed_core._fields.mesh.division import MOST_DERIVED
from isoseed_core._fields.mesh.extractor import Extractor
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh, Ragged, members
from isoseed_core._fields.mesh.orientation import MIRRORED
from isoseed_core._fields.mesh.patterns import faces_of, pattern_of
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Faces
from isoseed_core._tools.arrays import Mask, Offsets, Values, WideIds, expand_ranges, offsets_of

_BATCH = 1 << 18  # cells whose faces are listed at once


def outer_faces(mesh: CellMesh, extractor: Extractor, holes: Mask | None, ghosts: Mask | None, job: Job) -> Faces:
    """Return the faces in the order of their cells. That of a quadratic cell comes as those of its pieces."""
    solid = DIMENSIONS[mesh.types] == mesh.dimension
    solid &= True if holes is None else ~holes
    links, parts = nodes_by_point(mesh.cells, len(mesh.points)), [(np.empty(0, np.int64),) * 3]

    def open_among(faces: Ragged, cells: WideIds) -> Mask:
        is_open = np.empty(cells.size, np.bool_)
        job.spread(
            lambda a, b: _find_open(faces.start[a : b + 1], faces.items, cells[a:b], links, solid, is_open[a:b]),
            cells.size,
            1 << 12,
        )
        return is_open

    def add_polyhedra(cells: WideIds) -> None:
        assert extractor.polyhedra is not None
        counts = np.diff(mesh.faces.first)[cells]
        listed, (start, items) = expand_ranges(mesh.faces.first[cells], counts), mesh.faces.points
        sizes, cells = start[listed + 1] - start[listed], np.repeat(cells, counts)
        is_open = open_among(Ragged(offsets_of(sizes), items[expand_ranges(start[listed], sizes)]), cells)
        listed, sizes = listed[is_open], sizes[is_open]
        places, turned = expand_ranges(start[listed], sizes), np.repeat(extractor.polyhedra.inward[listed], sizes)
        places = np.where(turned, np.repeat(2 * start[listed] + sizes - 1, sizes) - places, places)
        parts.append((sizes, items[places], cells[is_open]))

    def add_tabled(number: int, cells: WideIds) -> None:
        given = pattern_of(number).given
        for face, pieces in faces_of(number):
            corners = mesh.cells.items[mesh.cells.start[cells, None] + np.array(face)].astype(np.int64).reshape(-1)
            outer = cells[open_among(Ragged(np.arange(0, corners.size + 1, len(face)), corners), cells)]
            turned = extractor.handedness.of(outer.astype(np.int32))[:, None] == MIRRORED
            for piece in map(np.array, pieces):
                own = mesh.cells.items[mesh.cells.start[outer, None] + piece.clip(max=given - 1)]
                points = np.where(piece < given, own, len(mesh.points) + MOST_DERIVED * outer[:, None] + piece - given)
                parts.append(
                    (np.full(outer.size, piece.size), np.where(turned, points[:, ::-1], points).ravel(), outer)
                )

    for number in mesh.present:
        of_type = np.flatnonzero(solid & (mesh.types == number) & (True if ghosts is None else ~ghosts))
        for cells in np.split(of_type, range(_BATCH, of_type.size, _BATCH)) if of_type.size else ():
            job.progress(0.5)
            add_polyhedra(cells) if number == POLYHEDRON else add_tabled(number, cells)
    sizes, corners, cells = (np.concatenate(column) for column in zip(*parts))
    order = np.argsort(cells, kind="stable")
    return Faces(offsets_of(sizes[order]), corners[expand_ranges(offsets_of(sizes)[order], sizes[order])], cells[order])


@inline
def _holds(ascending: Values, member: int) -> bool:
    for other in ascending:
        if other >= member:
            return other == member
    return False


@kernel
def _find_open(start: Offsets, points: WideIds, cells: WideIds, links: Ragged, solid: Mask, is_open: Mask) -> None:
    for face in range(cells.size):
        first, last = start[face], start[face + 1]
        shared = first == last
        for other in members(links, points[first] if first < last else 0):
            if other != cells[face] and solid[other] and not shared:
                corner = last - 1
                while corner > first and _holds(members(links, points[corner]), other):
                    corner -= 1
                shared = corner == first
        is_open[face] = not shared
