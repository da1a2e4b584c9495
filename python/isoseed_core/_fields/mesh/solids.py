"""Gives faces to the solids that are traced as polyhedra are, but list none: prisms and convex point sets."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.adjacency import nodes_by_point
from isoseed_core._fields.mesh.cell_types import CONVEX_POINT_SET, POLYHEDRON
from isoseed_core._fields.mesh.faces import (
    by_cell,
    faces_by_places,
    listed_faces,
    neighbours_behind,
    prism_faces,
    some_of,
)
from isoseed_core._fields.mesh.hulls import hull_faces
from isoseed_core._fields.mesh.mesh import DIMENSIONS, NO_POLYHEDRA, CellMesh, PolyhedronFaces
from isoseed_core._fields.mesh.patterns import faces_of, pattern_of
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Faces

_PRISMS = {15: 5, 16: 6}  # by type: the sides of its base
TRACED = frozenset({POLYHEDRON, CONVEX_POINT_SET, *_PRISMS})


def traced_faces(mesh: CellMesh, job: Job) -> PolyhedronFaces:
    """Return the faces of all the cells whose types are in TRACED."""
    if TRACED.intersection(mesh.present) == {POLYHEDRON}:
        return mesh.faces
    parts = [
        faces_by_places(mesh.cells, np.flatnonzero(mesh.types == number), prism_faces(sides))
        for number, sides in _PRISMS.items()
    ]
    if POLYHEDRON in mesh.present:
        parts.append(listed_faces(mesh.faces, np.flatnonzero(mesh.types == POLYHEDRON))[0])
    if CONVEX_POINT_SET in mesh.present:
        parts.append(_convex_faces(mesh, parts, job))
    return by_cell(parts, mesh.types.size)


def _convex_faces(mesh: CellMesh, traced: list[Faces], job: Job) -> Faces:
    """Find the faces of other solids that lie on convex point sets, and complete the hulls from those."""
    is_convex, links = mesh.types == CONVEX_POINT_SET, nodes_by_point(mesh.cells, len(mesh.points))
    is_touched, is_near = np.zeros(len(mesh.points), np.bool_), np.zeros(mesh.types.size, np.bool_)
    point_of_link = np.repeat(np.arange(len(mesh.points)), np.diff(links.start))
    is_touched[point_of_link[is_convex[links.items]]] = True
    is_near[links.items[is_touched[point_of_link]]] = True
    others, imposed = list(traced), []
    for code, form in mesh.forms.by_code:
        if form.number in OUTLINES and DIMENSIONS[form.number] == 3:
            pieces = [piece for _, face in faces_of(form) for piece in face if max(piece) < pattern_of(form).given]
            others.append(faces_by_places(mesh.cells, np.flatnonzero(is_near & (mesh.forms.codes == code)), pieces))
    for faces in others:
        behind = neighbours_behind(faces, links, is_convex, NO_POLYHEDRA, job).astype(np.int64)
        imposed.append(some_of(faces._replace(cell=behind), np.flatnonzero((behind >= 0) & (behind != faces.cell))))
    return hull_faces(mesh, is_convex, links, by_cell(imposed, mesh.types.size), job)
