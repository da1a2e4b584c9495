"""An unstructured mesh as arrays, checked before any kernel reads it."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import BEZIER, CELL_TYPES, POLYHEDRON
from isoseed_core._fields.mesh.forms import Forms, Orders, forms_of
from isoseed_core._runtime.compile import inline, macro, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import (
    MOST_IDS,
    Bytes,
    Coordinates,
    Ids,
    Offsets,
    Reals,
    Values,
    WideIds,
    expand_ranges,
    frozen,
    offsets_of,
)
from isoseed_core._tools.fingerprint import fingerprint

STRETCH = 1 << 11  # cells
_RUN = 512  # cells that are checked at once, with vector code if they are all alike
_SIZES = np.array([CELL_TYPES[n][2:] if n in CELL_TYPES else (1, 0) for n in range(256)], np.int64)  # least, most
DIMENSIONS = np.array([CELL_TYPES[n].dimension if n in CELL_TYPES else 0 for n in range(256)], np.uint8)  # by type


class Ragged(NamedTuple):
    """Lists of ids: list n is items[start[n]:start[n + 1]]."""

    start: Offsets
    items: Values


@macro
def members(lists: Ragged, number: int) -> Values:
    """Return one of the lists."""
    return lists.items[lists.start[unsigned(number)] : lists.start[unsigned(number + 1)]]


class Cells(NamedTuple):
    """A mesh's cells for the kernels that run at every update. Where all are alike, these read only `items`."""

    types: Bytes
    start: Offsets
    items: Values
    like_type: int  # of every cell, if all have one type and one number of points; else 0
    like_size: int  # that number of points; else 0


@inline
def type_of(cells: Cells, cell: int) -> int:
    return cells.like_type if cells.like_size else signed(cells.types[unsigned(cell)])


@inline
def first_item(cells: Cells, cell: int) -> int:
    """Return where a cell's points start in `items`. The cell after the last gives where that one ends."""
    return cells.like_size * cell if cells.like_size else cells.start[unsigned(cell)]


@inline
def ask_for_cell(cells: Cells, cell: int) -> None:
    """Start to fetch a cell's points, which may lie in two cache lines."""
    prefetch(cells.items, first_item(cells, cell))
    prefetch(cells.items, first_item(cells, cell + 1) - 1)


class PolyhedronFaces(NamedTuple):
    """Each cell's faces are a run of `points`' lists; only polyhedra have any."""

    first: Offsets  # (cells + 1,), or empty if there is no polyhedron
    points: Ragged

    def read_only(self) -> PolyhedronFaces:
        """Return the faces in the one kind of array that kernels are compiled for."""
        return PolyhedronFaces(frozen(self.first, np.int64), Ragged(*(frozen(a, np.int64) for a in self.points)))


NO_POLYHEDRA = PolyhedronFaces(
    frozen(np.empty(0, np.int64)), Ragged(frozen(np.zeros(1, np.int64)), frozen(np.empty(0, np.int64)))
)


class Controls(NamedTuple):
    """The control points of Bezier cells, other than their corners. The arrays are empty if there are none."""

    cell: Ids  # by point: a cell that has it as such a point, or -1
    place: Ids  # by point: its place in that cell
    weights: Reals  # by point; empty unless the cells are rational


_NO_CONTROLS = Controls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
_UNIFORM = Orders()


class Unchecked(NamedTuple):
    """A mesh whose cells have not been checked yet, in the form that `first_fault` reads."""

    types: Bytes
    cells: Ragged
    sizes: WideIds  # by type: the least and the most points
    points: int
    seen: Bytes  # by type: set if a cell has it


Checker = Callable[[Unchecked, int, int], int]  # checks these stretches, and returns the first faulty cell or -1


class CellMesh:
    """Points, and cells that are given by their type and their points' ids. Nothing may read them before `check`."""

    present: tuple[int, ...]  # the types that occur
    dimension: int  # the highest among them
    packed: Cells
    forms: Forms
    controls: Controls

    def __init__(
        self, points: Coordinates, types: Bytes, cells: Ragged, faces: PolyhedronFaces, orders: Orders = _UNIFORM
    ) -> None:
        if max(len(points), types.size) > MOST_IDS:
            raise IsoSeedError("the mesh has more than 2^31 points or cells. Divide it into pieces.")
        if cells.start.size != types.size + 1:
            raise IsoSeedError("the mesh's cell types and offsets differ in number. Mend the mesh.")
        self.points, self.types, self.faces, self.orders = frozen(points), frozen(types, np.uint8), faces, orders
        id_type = np.int32 if cells.items.dtype == np.int32 else np.int64  # a copy would cost as much as a contour
        self.cells = Ragged(frozen(cells.start, np.int64), frozen(cells.items, id_type))

    def digest(self, job: Job) -> str:
        """Return a fingerprint of the cells and of the number of points."""
        start, items = self.cells
        return fingerprint(job, f"mesh {len(self.points)}", self.types, start, items.astype(np.int64, copy=False))

    def check(self, job: Job, checker: Checker) -> None:
        """Refuse a mesh that a kernel could not read safely, and drop the points that cells list in excess.

        A large mesh takes as long to fetch from memory as to contour. So the caller gives the kernel, which calls
        `first_fault` for each stretch of cells, and does its own work while those are still in the cache.
        """
        checked = Unchecked(self.types, self.cells, _SIZES, len(self.points), np.zeros(256, np.uint8))
        found: list[int] = []
        job.spread(lambda first, last: found.append(checker(checked, first, last)), -(-self.types.size // STRETCH), 16)
        if faults := [cell for cell in found if cell >= 0]:
            if not self._drop_extra_points():
                self._refuse(min(faults))
            self.check(job, checker)
        else:
            self.accept(tuple(np.flatnonzero(checked.seen).tolist()))

    def _drop_extra_points(self) -> bool:
        """Drop the points that cells list beyond those of their type, and return whether there were any.

        Some exporters list mid-side points in linear cells, and VTK ignores those.
        """
        (start, items), sizes = self.cells, np.diff(self.cells.start)
        kept = np.minimum(sizes, _SIZES[self.types, 1])
        if not _ascends(start, items.size) or np.array_equal(kept, sizes):
            return False
        self.cells = Ragged(frozen(offsets_of(kept)), frozen(items[expand_ranges(start[:-1], kept)]))
        return True

    def accept(self, present: tuple[int, ...]) -> None:
        """Finish a mesh whose cells are known to be sound, and to have these types."""
        self.present, self.dimension = present, int(max(DIMENSIONS[number] for number in present))
        least, most = _SIZES[present[0]].tolist()
        alike = len(present) == 1 and least == most and bool(self.cells.start[0] == 0)
        self.packed = Cells(self.types, *self.cells, present[0] * alike, least * alike)
        if POLYHEDRON in present:
            self.faces = self.faces.read_only()
            self._check_faces()
        self.forms = forms_of(self.types, self.cells.start, present, self.orders.degrees)
        self.controls = self._control_points() if any(number in BEZIER for number in present) else _NO_CONTROLS

    def _control_points(self) -> Controls:
        (start, items), cells = self.cells, np.flatnonzero(np.isin(self.types, BEZIER))
        sizes, corners = start[cells + 1] - start[cells], _SIZES[self.types[cells], 0]
        points, places = items[expand_ranges(start[cells], sizes)], expand_ranges(0 * sizes, sizes)
        weights = np.array(() if self.orders.weights is None else self.orders.weights, np.float64)
        if weights.size and not (sound := (weights[points] > 0) & (weights[points] < np.inf)).all():
            point = points[sound.argmin()]
            raise IsoSeedError(f"point {point} has the rational weight {weights[point]:g}. Give it a positive one.")
        inner, controls = places >= np.repeat(corners, sizes), np.full((len(self.points), 2), -1, np.int32)
        controls[points[inner]] = np.column_stack([np.repeat(cells, sizes), places])[inner]
        return Controls(controls[:, 0].copy(), controls[:, 1].copy(), weights)

    def _refuse(self, cell: int) -> None:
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


@inline
def _is_sound_and_alike(types: Bytes, cells: Ragged, sizes: WideIds, points: int, first: int, last: int) -> bool:
    number, begin = types[first], cells.start[first]
    size, odd = cells.start[first + 1] - begin, 0
    if not (begin >= 0 and sizes[number, 0] <= size <= min(sizes[number, 1], cells.items.size)):
        return False
    for cell in range(first, last):
        at = unsigned(cell)
        odd |= (cells.start[at + unsigned(1)] - cells.start[at] ^ size) | signed(types[at] ^ number)
    if odd or not begin <= cells.start[last] <= cells.items.size:
        return False
    for at in range(begin, cells.start[last]):
        point = signed(cells.items[unsigned(at)])
        odd |= point | points - 1 - point  # one of the two is negative unless the point exists
    return odd >= 0


@inline
def first_fault(mesh: Unchecked, first: int, last: int) -> tuple[int, int]:
    """Return the first cell with a fault, or -1, and the `like_size` that serves for these cells."""
    types, cells, sizes, points, seen = mesh
    like_size = cells.start[first + 1] - cells.start[first]
    for run in range(first, last, _RUN):
        end = min(run + _RUN, last)
        alike = _is_sound_and_alike(types, cells, sizes, points, run, end)
        like_size *= alike and cells.start[run] == like_size * run and cells.start[end] == like_size * end
        for cell in range(run, run + 1 if alike else end):
            number, begin, stop = types[cell], cells.start[cell], cells.start[cell + 1]
            if not (0 <= begin <= stop <= cells.items.size and sizes[number, 0] <= stop - begin <= sizes[number, 1]):
                return cell, 0
            for corner in range(begin, stop):
                if not 0 <= cells.items[corner] < points:
                    return cell, 0
            if not seen[number]:
                seen[number] = 1
    return -1, like_size
