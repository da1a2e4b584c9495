"""Which faces, edges and corners of a cell each neighbour touches: what thinning needs of a grid or a mesh.

A cell's parts are the bits of one word. In 2D its sides count as faces and its corners as edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import LINE, PIXEL, VOXEL, Shape, sides_of
from isoseed_core._fields.field import Field
from isoseed_core._fields.graph import Adjacency, across, arcs_of, lattice_moves
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.mesh.field import MeshField
from isoseed_core._fields.mesh.mesh import Ragged, members
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Mask

MOST_FACES, _MOST_EDGES, _MOST_CORNERS = 6, 12, 8
FACES = (1 << MOST_FACES) - 1
EDGES = (1 << _MOST_EDGES) - 1 << MOST_FACES
CORNERS = (1 << _MOST_CORNERS) - 1 << MOST_FACES + _MOST_EDGES
_CORNER_SETS = np.arange(1 << _MOST_CORNERS)


class Contacts(NamedTuple):
    adjacency: Adjacency  # by vertices
    breaks: Ids  # by arc: the parts of the cell at its far end that the cell at its near end touches
    intact: Ids  # by cell: its parts that are not on the boundary; thinning updates it
    kind: Bytes  # by cell
    peelable: Mask  # by kind
    whole: Ids  # by kind: all its parts
    face_edges: Ids  # (kinds, MOST_FACES)


def contacts_of(field: Field, job: Job) -> Contacts:
    adjacency = field.adjacency("cells", "vertex")
    if isinstance(field, GridField):
        within, face_edges = _tables([(LINE, PIXEL, VOXEL)[field.dimension - 1]])
        breaks, intact = _on_grid(within[0], adjacency, field.dimension)
        kind = np.zeros(field.cell_count, np.uint8)
    else:
        assert isinstance(field, MeshField)
        within, face_edges = _tables(
            [OUTLINES.get(number) if number in field.mesh.present else None for number in range(256)]
        )
        breaks, intact = _on_mesh(field, within, adjacency, job)
        kind = np.array(field.mesh.types)
    return Contacts(adjacency, breaks, intact, kind, within[:, -1] != 0, within[:, -1].copy(), face_edges)


def _tables(shapes: Sequence[Shape | None]) -> tuple[Ids, Ids]:
    """By kind: for each set of corners the parts that lie within it, and for each face its edges."""
    within, face_edges = (
        np.zeros((len(shapes), _CORNER_SETS.size), np.int32),
        np.zeros((len(shapes), MOST_FACES), np.int32),
    )
    for kind, shape in enumerate(shapes):
        if shape is None:
            continue
        corners = [(corner,) for corner in range(shape.corners)]
        by_dimension: Any = ([corners], [sides_of(shape.faces[0]), corners], [shape.faces, shape.edges, corners])
        for first_bit, parts in zip((0, MOST_FACES, MOST_FACES + _MOST_EDGES), by_dimension[shape.dimension - 1]):
            for bit, part in enumerate(parts, first_bit):
                needed = sum(1 << corner for corner in part)
                within[kind] |= (_CORNER_SETS & needed == needed).astype(np.int32) << bit
        for face, part in enumerate(by_dimension[shape.dimension - 1][0]):
            face_edges[kind, face] = within[kind, sum(1 << corner for corner in part)] & EDGES
    return within, face_edges


def _on_grid(within: Ids, adjacency: Adjacency, dimension: int) -> tuple[Ids, Ids]:
    sides = np.arange(8)[:, None] >> np.arange(3) & 1  # of each corner, by axis
    weights, moves = 1 << np.arange(8), lattice_moves(3)[1][:, None]
    breaks = within[((moves == 0) | ((moves < 0) == sides)).all(axis=2) @ weights]
    by_stencil = np.full(64, within[-1])
    for border in range(2 * dimension):
        by_stencil[np.arange(64) >> border & 1 == 1] &= ~within[(sides[:, border // 2] == border % 2) @ weights]
    return breaks, by_stencil[adjacency.stencil]


def _on_mesh(field: MeshField, within: Ids, adjacency: Adjacency, job: Job) -> tuple[Ids, Ids]:
    """An edge between two points of the boundary counts as on it, which at worst keeps a cell that could go."""
    mesh = field.mesh
    breaks, intact = np.empty(adjacency.step.size, np.int32), np.zeros(field.cell_count, np.int32)
    job.spread(
        lambda a, b: _touch(mesh.cells, mesh.types, within, adjacency, breaks, intact, a, b), intact.size, 1 << 10
    )
    _expose(mesh.cells, mesh.types, within, np.zeros(len(mesh.points), np.bool_), intact)
    return breaks, intact


@inline
def _shared_corners(cells: Ragged, cell: int, other: int) -> int:
    shared = 0
    for corner, point in enumerate(members(cells, cell)[:_MOST_CORNERS]):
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
    """Break the edges and corners that lie on a face without a neighbour, whichever cell's it is."""
    all_corners = (1 << _MOST_CORNERS) - 1
    for cell in range(intact.size):
        parts = within[types[cell]]
        open_faces = parts[all_corners] & FACES & ~intact[cell]
        for corner, point in enumerate(members(cells, cell)[:_MOST_CORNERS]):
            on_boundary[point] |= open_faces & ~parts[all_corners ^ 1 << corner] != 0
    for cell in range(intact.size):
        exposed = 0
        for corner, point in enumerate(members(cells, cell)[:_MOST_CORNERS]):
            exposed |= on_boundary[point] << corner
        intact[cell] &= ~within[types[cell], exposed] | FACES
