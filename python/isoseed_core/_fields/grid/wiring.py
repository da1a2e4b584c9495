"""How the cells of a grid touch each other."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from isoseed_core._fields.contacts import Contacts, contacts_of, part_tables
from isoseed_core._fields.graph import Adjacency, lattice_moves
from isoseed_core._fields.grid.cases import CELL_SHAPES, CORNER_STEPS
from isoseed_core._fields.grid.planes import Planes, block_planes, cell_planes
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Ids

if TYPE_CHECKING:
    from isoseed_core._fields.grid.field import GridField


class GridWiring:
    """The `Wiring` of a grid. Its space is that of the cells' indices."""

    may_be_twisted = False

    def __init__(self, field: GridField) -> None:
        self._field = field

    @property
    def may_have_handles(self) -> bool:
        return self._field.holes is not None

    def centres(self) -> Coordinates:
        shape = self._field.grid.cells[::-1]
        centres = np.empty((*shape, 3), np.float32)
        for axis, index in enumerate(np.indices(shape, sparse=True)[::-1]):
            centres[..., axis] = index
        return centres.reshape(-1, 3)

    def face_counts(self) -> int:
        return 2 * self._field.dimension

    def in_sweep_order(self, cells: Ids) -> Ids:
        return cells

    def contacts(self, job: Job) -> Contacts:
        field, adjacency = self._field, self._field.adjacency("cells", "vertex")
        within, face_edges = part_tables([CELL_SHAPES[field.dimension]])
        breaks, intact = _touched_parts(within[0], adjacency, field.dimension)
        return contacts_of(adjacency, breaks, intact, np.zeros(field.cell_count, np.uint8), within, face_edges)

    def layers(self, granularity: str) -> Planes:
        field = self._field
        field.require_indexable(granularity)
        if granularity == "cells":
            return Planes(field.grid.cells[2], functools.partial(cell_planes, field.grid, field.samples, field.holes))
        return Planes(field.lattice.blocks_z, functools.partial(block_planes, field.lattice.blocks, field.block_ranges))


def _touched_parts(within: Ids, adjacency: Adjacency, dimension: int) -> tuple[Ids, Ids]:
    weights, moves = 1 << np.arange(8), lattice_moves(3)[1][:, None]
    breaks = within[((moves == 0) | ((moves < 0) == CORNER_STEPS)).all(axis=2) @ weights]
    by_stencil = np.full(64, within[-1])
    for border in range(2 * dimension):
        by_stencil[np.arange(64) >> border & 1 == 1] &= ~within[(CORNER_STEPS[:, border // 2] == border % 2) @ weights]
    return breaks, by_stencil[adjacency.stencil]
