"""An unstructured mesh as arrays, checked before any kernel reads it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import CELL_TYPES
from isoseed_core._fields.mesh.tables import POLYHEDRON
from isoseed_core._runtime.compile import kernel, macro, unsigned
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import MOST_IDS, Bytes, Coordinates, Offsets, Values, WideIds, frozen


class Ragged(NamedTuple):
    """Lists of ids: list n is items[start[n]:start[n + 1]]."""

    start: Offsets
    items: Values


@macro
def members(lists: Ragged, number: int) -> Values:
    """One of the lists."""
    return lists.items[lists.start[unsigned(number)] : lists.start[unsigned(number + 1)]]


class PolyhedronFaces(NamedTuple):
    """Each cell's faces are a run of `points`' lists; only polyhedra have any."""

    first: Offsets  # (cells + 1,), or empty if there is no polyhedron
    points: Ragged


NO_POLYHEDRA = PolyhedronFaces(
    frozen(np.empty(0, np.int64)), Ragged(frozen(np.zeros(1, np.int64)), frozen(np.empty(0, np.int64)))
)


class CellMesh:
    """Cells by type and point ids."""

    def __init__(
        self,
        points: Coordinates,
        types: Bytes,
        cells: Ragged,
        faces: PolyhedronFaces,
        job: Job,
    ) -> None:
        if max(len(points), types.size) > MOST_IDS:
            raise IsoSeedError("the mesh has more than 2^31 points or cells. Divide it into pieces.")
        self.points, self.types = frozen(points), frozen(types, np.uint8)
        self.cells = Ragged(frozen(cells.start, np.int64), frozen(cells.items, np.int64))
        self.faces = PolyhedronFaces(
            frozen(faces.first, np.int64), Ragged(*(frozen(a, np.int64) for a in faces.points))
        )
        self.present = self._check_cells(job)
        self.dimensions = np.zeros(256, np.uint8)  # by type
        self.dimensions[list(self.present)] = [CELL_TYPES[number].dimension for number in self.present]
        if POLYHEDRON in self.present:
            self._check_faces()

    def _check_cells(self, job: Job) -> tuple[int, ...]:
        if self.cells.start.size != self.types.size + 1:
            raise IsoSeedError("the mesh's cell types and offsets differ in number. Mend the mesh.")
        sizes = np.tile(np.array([1, 0], np.int64), (256, 1))
        for number, known in CELL_TYPES.items():
            sizes[number] = known.least_points, known.most_points
        seen, faults = np.zeros(256, np.uint8), []

        def work(first: int, last: int) -> None:
            faults.append(_first_fault(self.types, self.cells, sizes, len(self.points), seen, first, last))

        job.spread(work, self.types.size, 1 << 15)
        cell = min((fault for fault in faults if fault >= 0), default=None)
        if cell is None:
            return tuple(np.flatnonzero(seen).tolist())
        kind, (first, last) = CELL_TYPES.get(int(self.types[cell])), self.cells.start[cell : cell + 2]
        if kind is None:
            found = f"has the unknown type {self.types[cell]}"
        elif not 0 <= first <= last <= self.cells.items.size:
            found = "has offsets outside the connectivity"
        elif not kind.least_points <= last - first <= kind.most_points:
            found = f"is a {kind.name} with {last - first} points"
        else:
            found = f"has a point id outside 0 to {len(self.points) - 1}"
        raise IsoSeedError(f"cell {cell} {found}. Mend or remove that cell.")

    def _check_faces(self) -> None:
        first, (start, items) = self.faces
        sound = (
            first.size == self.types.size + 1
            and _ascends(first, start.size - 1)
            and _ascends(start, items.size)
            and (np.diff(first)[self.types == POLYHEDRON] > 0).all()
            and 0 <= items.min(initial=0) <= items.max(initial=0) < len(self.points)
        )
        if not sound:
            raise IsoSeedError("the faces of the mesh's polyhedra are missing or out of range. Mend the mesh.")


def _ascends(offsets: Offsets, limit: int) -> bool:
    return bool(offsets[0] >= 0 and offsets[-1] <= limit and (offsets[1:] >= offsets[:-1]).all())


@kernel
def _first_fault(types: Bytes, cells: Ragged, sizes: WideIds, points: int, seen: Bytes, first: int, last: int) -> int:
    for cell in range(first, last):
        number, begin, end = types[cell], cells.start[cell], cells.start[cell + 1]
        if not (0 <= begin <= end <= cells.items.size and sizes[number, 0] <= end - begin <= sizes[number, 1]):
            return cell
        for corner in range(begin, end):
            if not 0 <= cells.items[corner] < points:
                return cell
        if not seen[number]:
            seen[number] = 1
    return -1
