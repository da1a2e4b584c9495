"""A scalar field on an unstructured mesh."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.field import Blanking, Field, all_finite, union
from isoseed_core._fields.graph import Adjacency, SharedFaces
from isoseed_core._fields.interfaces import CellReader, Cut, ListedCells, Ranges
from isoseed_core._fields.mesh import ranges
from isoseed_core._fields.mesh.adjacency import shared_faces
from isoseed_core._fields.mesh.boundary import outer_faces
from isoseed_core._fields.mesh.cell_types import EMPTY, POLYHEDRON, QUADRATIC_TETRAHEDRON, TETRAHEDRON
from isoseed_core._fields.mesh.division import MOST_DERIVED, are_derived, given_points_near, values_at
from isoseed_core._fields.mesh.extractor import Extractor
from isoseed_core._fields.mesh.layout import Layout
from isoseed_core._fields.mesh.mesh import CellMesh, Ragged
from isoseed_core._fields.mesh.pattern_tables import patterns_for
from isoseed_core._fields.mesh.places import MeshPlaces
from isoseed_core._fields.mesh.ranges import BLOCK_CELLS, OWN_ORDER, UNADJUSTED, Adjustments
from isoseed_core._fields.mesh.sizes import cell_sizes
from isoseed_core._fields.mesh.tables import SHAPES
from isoseed_core._fields.mesh.wiring import MeshWiring
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.caps import Boundary, boundary_of
from isoseed_core._tools.arrays import (
    Coordinates,
    Ids,
    Mask,
    Samples,
    Values,
    WideIds,
    checked_permutation,
    distinct,
    frozen,
)
from isoseed_core._tools.levels import Level, keys_of, level_of, value_range_of
from isoseed_core._tools.numbering import KeyNumbers

_NOTHING = UNADJUSTED.holes
# The range of these types includes their least sample. Vertices need that, and stored seeds count on it for the rest.
_CLOSED = ~np.isin(np.arange(256), [EMPTY, POLYHEDRON, QUADRATIC_TETRAHEDRON, *SHAPES])


class MeshField(Field):
    """The samples of a mesh that has at least one cell. Its blocks follow the mesh's own order until it is told more.

    `known_layout` is that of an earlier time step, and is used if it still fits. `sort_tetrahedra` chooses
    Livnat's triangulation by sorted corners, for a mesh of tetrahedra alone.
    """

    has_gradients = False

    def __init__(
        self,
        mesh: CellMesh,
        samples: Samples,
        blanking: Blanking,
        job: Job,
        known_layout: Layout | None = None,
        sort_tetrahedra: bool = False,
    ) -> None:
        super().__init__(samples, len(mesh.points), blanking, job)
        self.mesh, self.known_layout = mesh, known_layout
        self.cell_count, self.block_count = mesh.types.size, -(-mesh.types.size // BLOCK_CELLS)
        self._layout: Layout | None = None
        scanned = None
        if known_layout is not None and known_layout.digest == self._cells_digest:
            mesh.accept(known_layout.present)
        else:
            listed, scanned = mesh.cells, ranges.checked_ranges(mesh, self.samples, job)
            if mesh.cells is not listed:  # the check has dropped extra points
                vars(self).pop("_cells_digest", None)
        self._has_closed_ranges = any(_CLOSED[number] for number in mesh.present)
        if scanned is not None and self.holes is None and not self._has_closed_ranges:
            self._ranges = scanned
        self._require_finite(mesh.points)
        self._ascending = sort_tetrahedra and mesh.present == (TETRAHEDRON,)
        if self._ascending:
            self.mesh = _with_sorted_corners(mesh, self.samples)

    @cached_property
    def dimension(self) -> int:
        return self.mesh.dimension

    @property
    def point_type(self) -> np.dtype[Any]:
        return self.mesh.points.dtype

    # Blocks

    def group_neighbours(self) -> None:
        if self._layout is None:
            self._use_layout(None)

    def cell_order(self) -> Ids:
        return self._grouped.order

    def adopt_cell_order(self, stored: Values) -> None:
        self._use_layout(checked_permutation(stored, self.cell_count, "ordered cells"))

    def _use_layout(self, order: Ids | None) -> None:
        """Take up the known layout if it fits, and else make one."""
        known = self.known_layout
        if (
            known is None
            or known.digest != self._cells_digest
            or not (order is None or np.array_equal(order, known.order))
        ):
            known = Layout(self.mesh, self._cells_digest, order, self.job)
            self.topology_builds += 1
        if known is not self._layout:
            vars(self).pop("_ranges", None)
        self._layout = self.known_layout = known

    @property
    def _grouped(self) -> Layout:
        assert self._layout is not None, "only blocks of neighbours have this"
        return self._layout

    @property
    def _order(self) -> Ids:
        return OWN_ORDER if self._layout is None else self._layout.order

    @cached_property
    def _adjustments(self) -> Adjustments:
        return Adjustments(
            _NOTHING if self.holes is None else np.array(self.holes), _CLOSED if self._has_closed_ranges else _NOTHING
        )

    @cached_property
    def _ranges(self) -> ranges.BlockRanges:
        if self._layout is not None and self.holes is None and not self._has_closed_ranges:
            return ranges.ranges_by_points(
                self.samples, self._layout.points(self.mesh, self.job), self.cell_count, self.job
            )
        return ranges.block_ranges(self.samples, self.mesh.packed, self._order, self._adjustments, self.job)

    @property
    def block_ranges(self) -> Ranges:
        return self._ranges.low, self._ranges.high

    @cached_property
    def value_range(self) -> tuple[float, float]:
        exact = self._adjustments._replace(closed=_NOTHING)
        return value_range_of(
            *ranges.block_ranges(self.samples, self.mesh.packed, OWN_ORDER, exact, self.job)[:2], self.sample_type
        )

    def adjacency(self, granularity: str, connectivity: str) -> Adjacency:
        return self._grouped.adjacency(self.mesh, granularity, connectivity, self.job)

    def block_of(self, cells: Values) -> Ids:
        return self._grouped.block_of_cell[cells]

    @property
    def wiring(self) -> MeshWiring:
        return MeshWiring(self)

    # Counting and filling

    @cached_property
    def _extractor(self) -> Extractor:
        return Extractor(self.mesh, self.samples, self._ascending, self.job)

    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        return self._extractor.cut(self._cells_at(blocks, level, job), level, level.value, job)

    def _cells_at(self, blocks: Ids, level: Level, job: Job) -> Ids:
        cells = ranges.candidates(self.samples, self.mesh.packed, self._order, self._ranges, blocks, level.key, job)
        if self._has_closed_ranges:  # as in VTK, a derived point alone does not make a cell count as cut
            # A value that was rounded up to a cell's least sample lies below the cell's range.
            adjustments = self._adjustments._replace(closed=_NOTHING) if level.half_excess else self._adjustments
            cells = ranges.cut_among(self.samples, self.mesh.packed, adjustments, cells, level.key)
        return cells

    def rows_at(self, array: Values, points: WideIds) -> tuple[Values, WideIds]:
        if not self._extractor.derives_points:
            return array, points
        numbers = KeyNumbers(points.size // 2)
        places = numbers.add(points.reshape(-1)).astype(np.int64).reshape(points.shape)
        rows = array[given_points_near(self.mesh, numbers.keys)]
        derived = are_derived(self.mesh, numbers.keys)
        values = values_at(self.mesh, array, numbers.keys[derived], self.job)
        if array.dtype.kind != "f":
            values = np.rint(values).clip(np.iinfo(array.dtype).min, np.nextafter(np.iinfo(array.dtype).max + 1.0, 0))
        rows[derived] = values
        return rows, places

    def given_points(self, points: WideIds) -> WideIds:
        return given_points_near(self.mesh, points) if self._extractor.derives_points else points

    # Geometry

    @property
    def block_boxes(self) -> tuple[Coordinates, Coordinates] | None:
        return None if self._layout is None or self._extractor.derives_points else self._boxes

    @cached_property
    def _boxes(self) -> tuple[Coordinates, Coordinates]:
        start, items = self._grouped.points(self.mesh, self.job)
        points = np.concatenate([self.mesh.points[items], np.full((1, 3), np.nan)])  # for a last block without points
        return np.fmin.reduceat(points, start[:-1]), np.fmax.reduceat(points, start[:-1])

    @cached_property
    def boundary(self) -> Boundary:
        faces = outer_faces(self.mesh, self._extractor, self.missing_cells, self.ghost_cells, self.job)
        return boundary_of(faces, self.places.values_at, self.job)

    @cached_property
    def places(self) -> MeshPlaces:
        # A later time step takes over the layout that a builder has made, and may be contoured only once.
        return MeshPlaces(self.mesh, self.samples, self._extractor.derives_points, self.topology_builds > 0)

    def rimmed_cut(self, blocks: Ids, value: float, closed: bool, job: Job) -> list[Cut]:
        if not self._extractor.derives_points:
            return super().rimmed_cut(blocks, value, closed, job)
        level, (cells, low, high) = level_of(value, self.sample_type), self._overshoots
        cells = cells[(low < value) & (value <= high)]
        if level is not None:
            cells = distinct(np.concatenate([cells, self._cells_at(blocks, level, job)]))
        return self._extractor.cut(cells, level, value, job)

    @cached_property
    def _overshoots(self) -> tuple[Ids, Values, Values]:
        """The cells that have an added point outside the range of their given points, and their ranges over both."""
        mesh, patterns = self.mesh, patterns_for(self.mesh.forms.by_code)
        counts = patterns.added[patterns.row].astype(np.int64)[mesh.forms.codes]
        cells = np.flatnonzero((counts > 0) & (True if self.holes is None else ~self.holes))
        ranks = np.minimum(np.arange(max(int(counts.max()), 1)), counts[cells, None] - 1)
        points = (len(mesh.points) + MOST_DERIVED * cells[:, None] + ranks).reshape(-1)
        derived = values_at(mesh, self.samples, points, self.job).reshape(ranks.shape)
        samples = frozen(self.samples, np.float64)
        keys = ranges.cell_ranges(samples, mesh.packed, UNADJUSTED, self.job)
        low, high = (np.copysign(np.abs(ends[cells]).view(np.float64), ends[cells]) for ends in keys)
        least, most = np.minimum(low, derived.min(axis=1)), np.maximum(high, derived.max(axis=1))
        beyond = (least < low) | (most > high)
        return cells[beyond].astype(np.int32), least[beyond], most[beyond]

    def show_cells(self, reader: CellReader) -> None:
        reader.read_listed(
            ListedCells(self.samples, union(self.holes, self.ghost_cells), self.mesh, lambda: self._sizes)
        )

    @cached_property
    def _sizes(self) -> Values:
        return cell_sizes(self.mesh, self._extractor.polyhedra, self.job)

    # What `Field` asks for

    @cached_property
    def _cells_digest(self) -> str:
        return self.mesh.digest(self.job)

    def _topology(self) -> Sequence[str]:
        return [self._cells_digest]

    def _all_finite(self) -> bool:
        return all_finite(self.samples, self.job)

    def _cells_touching(self, points: Mask) -> Mask:
        return ranges.cell_ranges(frozen(points.view(np.uint8)), self.mesh.packed, UNADJUSTED, self.job)[1] > 0

    def _cell_ranges(self) -> Ranges:
        return ranges.cell_ranges(self.samples, self.mesh.packed, self._adjustments, self.job)

    def _faces(self, adjacency: Adjacency) -> SharedFaces:
        return shared_faces(self.mesh.cells, adjacency, keys_of(self.samples, self.job), self.job)


def _with_sorted_corners(mesh: CellMesh, samples: Samples) -> CellMesh:
    start, items = mesh.cells
    corners = items[start[0] : start[-1]].reshape(-1, 4)
    ascending = np.take_along_axis(corners, samples[corners].argsort(axis=1), axis=1)
    result = copy.copy(mesh)
    result.cells = Ragged(frozen(start - start[0]), frozen(ascending.reshape(-1)))
    result.packed = mesh.packed._replace(start=result.cells.start, items=result.cells.items)
    return result
