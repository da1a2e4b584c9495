"""Finds the cells that are mirror images, so that triangles wind toward lower values whatever the order of corners.

A cell is measured when a surface first cuts it. A flat cell has no handedness of its own, and goes with the majority of
its type in a fixed sample of the mesh.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.mesh import CellMesh, Cells, ask_for_cell, first_item, type_of
from isoseed_core._fields.mesh.tables import Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Bytes, Coordinates, Ids, Values, scattered_ids
from isoseed_core._tools.vectors import cross, dot, minus, point_at

UNKNOWN, FLAT, RIGHT, MIRRORED = 0, 1, 2, 3  # the lowest bit of the last two says whether a cell is mirrored
_FLAT = 1e-6  # a cell with less volume than this share of its axes' box is flat
_SAMPLE = 4096  # cells
_BATCH = 128


class _Shapes(NamedTuple):
    points: Coordinates
    cells: Cells
    corners: Bytes
    axes: Values


class Handedness:
    """The handedness of the cells that have been asked for so far. Threads may ask for different cells at once."""

    def __init__(self, mesh: CellMesh, tables: Tables) -> None:
        self._shapes, self._types = _Shapes(mesh.points, mesh.packed, tables.corners, tables.axes), mesh.types
        self._known = np.zeros(mesh.types.size, np.uint8)

    def of(self, cells: Ids) -> Bytes:
        """Return RIGHT or MIRRORED for each of these cells."""
        hands = np.empty(cells.size, np.uint8)
        if _look_up(self._shapes, cells, self._known, hands):
            flat = np.flatnonzero(hands == FLAT)
            hands[flat] = self._usual[self._types[cells[flat]]]
        return hands

    @cached_property
    def _usual(self) -> Bytes:
        size = self._types.size
        cells = scattered_ids(size, _SAMPLE).astype(np.int32)
        hands = np.empty(cells.size, np.uint8)
        _look_up(self._shapes, cells, self._known, hands)
        votes = np.bincount(self._types[cells], (hands == MIRRORED) * 1.0 - (hands == RIGHT), 256)
        return np.where(votes > 0, MIRRORED, RIGHT).astype(np.uint8)


@inline
def _measure(shapes: _Shapes, cell: int) -> int:
    cell_type, begin, items = unsigned(type_of(shapes.cells, cell)), first_item(shapes.cells, cell), shapes.cells.items
    if shapes.corners[cell_type] == 0:
        return RIGHT
    origin, axes = point_at(shapes.points, items[unsigned(begin)]), shapes.axes[cell_type]
    u = v = w = (0.0, 0.0, 0.0)
    for corner in range(1, shapes.corners[cell_type]):
        x, y, z = minus(point_at(shapes.points, items[unsigned(begin + corner)]), origin)
        a, b, c = point_at(axes, corner)
        u = (u[0] + a * x, u[1] + a * y, u[2] + a * z)
        v = (v[0] + b * x, v[1] + b * y, v[2] + b * z)
        w = (w[0] + c * x, w[1] + c * y, w[2] + c * z)
    volume = dot(u, cross(v, w))
    return RIGHT + (volume < 0) if volume * volume > _FLAT**2 * dot(u, u) * dot(v, v) * dot(w, w) else FLAT


@kernel
def _look_up(shapes: _Shapes, cells: Ids, known: Bytes, hands: Bytes) -> int:
    """Measure the cells that are not yet known, and return how many of all are flat."""
    new, flat = stack_array(_BATCH, np.int64), 0
    for first in range(0, cells.size, _BATCH):
        count, last = 0, min(first + _BATCH, cells.size)
        for at in range(first, last):
            prefetch(known, cells[unsigned(min(at + _BATCH, cells.size - 1))])
            new[unsigned(count)] = cells[unsigned(at)]
            count += known[unsigned(cells[unsigned(at)])] == UNKNOWN
        for at in range(count):
            ask_for_cell(shapes.cells, new[at])
        for at in range(count):
            begin = first_item(shapes.cells, new[at])
            for corner in range(shapes.corners[unsigned(type_of(shapes.cells, new[at]))]):
                prefetch(shapes.points, 3 * signed(shapes.cells.items[unsigned(begin + corner)]))
        for at in range(count):
            known[unsigned(new[at])] = _measure(shapes, new[at])
        for at in range(first, last):
            hands[unsigned(at)] = known[unsigned(cells[unsigned(at)])]
            flat += hands[unsigned(at)] == FLAT
    return flat
