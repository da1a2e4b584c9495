"""How the cells of a mesh touch each other."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from isoseed_core._fields.contacts import FACES, MOST_CORNERS, Contacts, contacts_of, part_tables
from isoseed_core._fields.graph import Adjacency, across, arcs_of
from isoseed_core._fields.mesh.mesh import CellMesh, Ragged, members
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Coordinates, Ids, Mask, Values

if TYPE_CHECKING:
    from isoseed_core._fields.mesh.field import MeshField


class MeshWiring:
    """The `Wiring` of a mesh, which may have any shape at all."""

    may_have_handles = may_be_twisted = True

    def __init__(self, field: MeshField) -> None:
        self._field, self._mesh = field, field.mesh

    def centres(self) -> Coordinates:
        (start, items), points, size = self._mesh.cells, np.nan_to_num(self._mesh.points), self._mesh.types.size
        counts, centres = np.diff(start), np.empty((size, 3), np.float32)
        cells, scale = np.repeat(np.arange(size), counts), np.abs(points).max() or 1
        for axis, along in enumerate(points.T):
            offsets = (along / 2 - along[0] / 2)[items[start[0] : start[-1]]]
            centres[:, axis] = np.bincount(cells, offsets, size) / np.maximum(counts, 1) / scale
        return centres

    def face_counts(self) -> Values:
        counts, first_face = np.zeros(256, np.int64), self._mesh.faces.first
        for number, shape in OUTLINES.items():
            counts[number] = len(shape.faces) if shape.dimension == 3 else shape.corners
        by_cell = counts[self._mesh.types]
        return by_cell + np.diff(first_face) if first_face.size else by_cell

    def in_sweep_order(self, cells: Ids) -> Ids:
        return cells[np.argsort(self.centres()[cells, 0], kind="stable")]

    def contacts(self, job: Job) -> Contacts:
        mesh, adjacency = self._mesh, self._field.adjacency("cells", "vertex")
        within, face_edges = part_tables([OUTLINES.get(n) if n in mesh.present else None for n in range(256)])
        breaks, intact = _touched_parts(mesh, within, adjacency, job)
        return contacts_of(adjacency, breaks, intact, np.array(mesh.types), within, face_edges)

    def layers(self, granularity: str) -> None:
        return None


def _touched_parts(mesh: CellMesh, within: Ids, adjacency: Adjacency, job: Job) -> tuple[Ids, Ids]:
    """Return the `breaks` of each arc and the `intact` parts of each cell, as `contacts_of` takes them.

    An edge between two points of the boundary counts as on it, which at worst keeps a cell that could go.
    """
    breaks, intact = np.empty(adjacency.step.size, np.int32), np.zeros(mesh.types.size, np.int32)
    job.spread(
        lambda a, b: _touch(mesh.cells, mesh.types, within, adjacency, breaks, intact, a, b), intact.size, 1 << 10
    )
    _expose(mesh.cells, mesh.types, within, np.zeros(len(mesh.points), np.bool_), intact)
    return breaks, intact


@inline
def _shared_corners(cells: Ragged, cell: int, other: int) -> int:
    shared = 0
    for corner, point in enumerate(members(cells, cell)[:MOST_CORNERS]):
        for theirs in members(cells, other):
            shared |= (point == theirs) << corner
    return shared


@kernel
def _touch(
    cells: Ragged, types: Bytes, within: Ids, adjacency: Adjacency, breaks: Ids, intact: Ids, first: int, last: int
) -> None:
    for cell in range(first, last):
        for arc in arcs_of(adjacency, cell):
            other = across(adjacency, cell, arc)
            breaks[arc] = within[types[other], _shared_corners(cells, other, cell)]
            intact[cell] |= within[types[cell], _shared_corners(cells, cell, other)]


@kernel
def _expose(cells: Ragged, types: Bytes, within: Ids, on_boundary: Mask, intact: Ids) -> None:
    """Take out of `intact` the edges and corners that lie on any cell's face without a neighbour."""
    all_corners = (1 << MOST_CORNERS) - 1
    for cell in range(intact.size):
        parts = within[types[cell]]
        open_faces = parts[all_corners] & FACES & ~intact[cell]
        for corner, point in enumerate(members(cells, cell)[:MOST_CORNERS]):
            on_boundary[point] |= open_faces & ~parts[all_corners ^ 1 << corner] != 0
    for cell in range(intact.size):
        exposed = 0
        for corner, point in enumerate(members(cells, cell)[:MOST_CORNERS]):
            exposed |= on_boundary[point] << corner
        intact[cell] &= ~within[types[cell], exposed] | FACES
