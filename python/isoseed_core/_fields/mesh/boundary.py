"""The faces of a mesh's cells that no other cell of the domain has. Only cells of its highest dimension count."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.shapes import sides_of
from isoseed_core._fields.mesh.adjacency import nodes_by_point
from isoseed_core._fields.mesh.cell_types import QUADRATIC_POLYGON
from isoseed_core._fields.mesh.chains import CHAINS, WIDTHS, links_of
from isoseed_core._fields.mesh.division import MOST_DERIVED
from isoseed_core._fields.mesh.extractor import Extractor
from isoseed_core._fields.mesh.faces import faces_by_places, in_order_of_cells, listed_faces, neighbours_behind
from isoseed_core._fields.mesh.forms import Form
from isoseed_core._fields.mesh.mesh import DIMENSIONS, NO_POLYHEDRA, CellMesh, Ragged
from isoseed_core._fields.mesh.orientation import MIRRORED
from isoseed_core._fields.mesh.patterns import faces_of, pattern_of
from isoseed_core._fields.mesh.solids import TRACED
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Faces, some_of
from isoseed_core._tools.arrays import Mask, WideIds

_BATCH = 1 << 18  # cells whose faces are listed at once


def outer_faces(mesh: CellMesh, extractor: Extractor, holes: Mask | None, ghosts: Mask | None, job: Job) -> Faces:
    """Return the outer faces in the order of their cells. A divided cell gives the faces of its pieces."""
    solid = DIMENSIONS[mesh.types] == mesh.dimension
    solid &= True if holes is None else ~holes
    lists, eligible, parents = _with_chains_divided(mesh, solid, job)
    wanted, links, parts = solid if ghosts is None else solid & ~ghosts, nodes_by_point(lists, len(mesh.points)), []
    traced = NO_POLYHEDRA if extractor.polyhedra is None else extractor.polyhedra.faces

    def open_among(faces: Faces) -> WideIds:
        return np.flatnonzero(neighbours_behind(faces, links, eligible, traced, job) < 0)

    def add_traced(cells: WideIds) -> None:
        polyhedra = extractor.sound_polyhedra(cells)
        faces, numbers = listed_faces(polyhedra.faces, cells)
        start, corners, cells = some_of(faces, outer := open_among(faces))
        places, sizes = np.arange(corners.size), np.diff(start)
        turned = np.repeat(polyhedra.inward[numbers[outer]], sizes)
        places = np.where(turned, np.repeat(start[:-1] + start[1:] - 1, sizes) - places, places)
        parts.append(Faces(start, corners[places], cells))

    def add_patterned(form: Form, cells: WideIds) -> None:
        given = pattern_of(form).given
        for face, pieces in faces_of(form):
            # No triangle of a quadratic polygon has a whole side, so half of one stands for it.
            tested = pieces[0] if mesh.dimension == 2 and QUADRATIC_POLYGON in mesh.present else face
            outer = cells[open_among(faces_by_places(lists, cells, [tested]))]
            turned = extractor.handedness.of(outer.astype(np.int32))[:, None] == MIRRORED
            for piece in map(np.array, pieces):
                own = mesh.cells.items[mesh.cells.start[outer, None] + piece.clip(max=given - 1)]
                points = np.where(piece < given, own, len(mesh.points) + MOST_DERIVED * outer[:, None] + piece - given)
                points = np.where(turned, points[:, ::-1], points).ravel()
                parts.append(Faces(np.arange(0, points.size + 1, piece.size), points, outer))

    for code, form in mesh.forms.by_code:
        of_form = np.flatnonzero(wanted & (mesh.forms.codes == code))
        if of_form.size and form.number not in CHAINS:
            for cells in np.split(of_form, range(_BATCH, of_form.size, _BATCH)):
                job.progress(0.5)
                add_traced(cells) if form.number in TRACED else add_patterned(form, cells)
    if parents.size:
        sides = faces_by_places(lists, solid.size + np.flatnonzero(wanted[parents]), [*sides_of((0, 1, 2))])
        sides = some_of(sides, open_among(sides))
        parts.append(sides._replace(cell=parents[sides.cell - solid.size]))
    return in_order_of_cells(parts)


def _with_chains_divided(mesh: CellMesh, solid: Mask, job: Job) -> tuple[Ragged, Mask, WideIds]:
    """Append the triangles of the solid strips and polygons to the cells, where they count in place of those.

    Return all the cells, those of them that count, and the cell that each triangle is part of.
    """
    if mesh.dimension != 2 or CHAINS.keys().isdisjoint(mesh.present):
        return mesh.cells, solid, np.empty(0, np.int64)
    is_chain = WIDTHS[mesh.types] > 0
    chains = np.flatnonzero(solid & is_chain)
    counts, _, points = links_of(mesh, chains.astype(np.int32), job)
    triangles, (start, items) = points.reshape(-1, 3), mesh.cells
    proper = triangles[:, 0] != triangles[:, 1]
    ends = start[-1] + 3 * np.arange(1, np.count_nonzero(proper) + 1)
    lists = Ragged(np.concatenate([start, ends]), np.concatenate([items[: start[-1]], triangles[proper].ravel()]))
    return lists, np.concatenate([solid & ~is_chain, proper[proper]]), np.repeat(chains, counts)[proper]
