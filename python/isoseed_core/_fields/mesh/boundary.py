"""The faces of a mesh's cells that no other cell of the domain has. Only cells of its highest dimension count."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.shapes import sides_of
from isoseed_core._fields.mesh.adjacency import nodes_by_point
from isoseed_core._fields.mesh.mesh import CellMesh, Ragged, members
from isoseed_core._fields.mesh.prepared import Prepared
from isoseed_core._fields.mesh.tables import POLYHEDRON, SHAPES
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Boundary, boundary_of
from isoseed_core._tools.arrays import Mask, Offsets, Values, WideIds, expand_ranges, offsets_of

_BATCH = 1 << 18  # cells whose faces are listed at once


def mesh_boundary(mesh: CellMesh, prepared: Prepared, holes: Mask | None, ghosts: Mask | None, job: Job) -> Boundary:
    dimension = mesh.dimensions.max()
    solid = mesh.dimensions[mesh.types] == dimension
    solid &= True if holes is None else ~holes
    links, mirrored = nodes_by_point(mesh.cells, len(mesh.points)), np.empty(mesh.types.size, np.bool_)
    mirrored[prepared.blocks.order] = prepared.first_row == prepared.tables.first_row[prepared.blocks.types, 1]
    parts = [(np.empty(0, np.int64),) * 3]

    def add_open(faces: Ragged, cells: WideIds, turned: Mask) -> None:
        is_open = np.empty(cells.size, np.bool_)
        job.spread(
            lambda a, b: _find_open(faces.start[a : b + 1], faces.items, cells[a:b], links, solid, is_open[a:b]),
            cells.size,
            1 << 12,
        )
        first, sizes, turned = faces.start[:-1][is_open], np.diff(faces.start)[is_open], turned[is_open]
        places = expand_ranges(first, sizes)
        places = np.where(np.repeat(turned, sizes), np.repeat(2 * first + sizes - 1, sizes) - places, places)
        parts.append((sizes, faces.items[places], cells[is_open]))

    for number in mesh.present:
        of_type = np.flatnonzero(solid & (mesh.types == number) & (True if ghosts is None else ~ghosts))
        for cells in np.split(of_type, range(_BATCH, of_type.size, _BATCH)) if of_type.size else ():
            job.progress(0.5)
            if number == POLYHEDRON:
                counts = np.diff(mesh.faces.first)[cells]
                listed, (start, items) = expand_ranges(mesh.faces.first[cells], counts), mesh.faces.points
                sizes = start[listed + 1] - start[listed]
                faces = Ragged(offsets_of(sizes), items[expand_ranges(start[listed], sizes)])
                add_open(faces, np.repeat(cells, counts), prepared.polyhedra.inward[listed])
                continue
            for face in SHAPES[number].faces if dimension == 3 else sides_of(SHAPES[number].faces[0]):
                items = mesh.cells.items[mesh.cells.start[cells, None] + np.array(face)].reshape(-1)
                add_open(Ragged(np.arange(0, items.size + 1, len(face)), items), cells, mirrored[cells])
    sizes, corners, cells = (np.concatenate(column) for column in zip(*parts))
    return boundary_of(offsets_of(sizes), corners, cells)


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
