"""A scalar field on an unstructured mesh."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.cases.shapes import QUADRATIC_DIAGONALS
from isoseed_core._fields.field import Blanking, Field, union
from isoseed_core._fields.graph import Adjacency, Faces
from isoseed_core._fields.interfaces import CellReader, Cut, ListedCells, Ranges
from isoseed_core._fields.mesh import tables
from isoseed_core._fields.mesh.adjacency import shared_faces
from isoseed_core._fields.mesh.boundary import mesh_boundary
from isoseed_core._fields.mesh.cut import MeshCut
from isoseed_core._fields.mesh.layout import BLOCK_CELLS
from isoseed_core._fields.mesh.mesh import CellMesh, Ragged
from isoseed_core._fields.mesh.orientation import first_rows
from isoseed_core._fields.mesh.polyhedra import orient_polyhedra
from isoseed_core._fields.mesh.prepared import Prepared
from isoseed_core._fields.mesh.ranges import list_ranges
from isoseed_core._fields.mesh.ready import Delegate, ReadyCut
from isoseed_core._fields.mesh.topology import Topology
from isoseed_core._fields.mesh.wiring import MeshWiring
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.caps import Boundary
from isoseed_core._surface.columns import ENDS, VERTICES, ColumnLayout
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import (
    Bytes,
    Coordinates,
    Ids,
    Mask,
    Samples,
    Values,
    WideIds,
    checked_permutation,
    distinct,
    expand_ranges,
    frozen,
    holds,
)
from isoseed_core._tools.fingerprint import fingerprint
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, Level, keys_of, value_range_of

_NONE_PASSIVE = np.empty(0, np.bool_)
_POINT_TYPES = (tables.VERTEX, tables.POLY_VERTEX)
_USUAL_RANGE = {tables.EMPTY, tables.POLYHEDRON, *tables.SHAPES}


class MeshField(Field):
    """The mesh must have at least one cell.

    `sort_tetrahedra` chooses Livnat's triangulation by sorted corners, for a mesh of tetrahedra alone.
    """

    has_gradients = False

    def __init__(
        self,
        mesh: CellMesh,
        samples: Samples,
        blanking: Blanking,
        job: Job,
        delegate: Delegate | None = None,
        sort_tetrahedra: bool = False,
    ) -> None:
        super().__init__(samples, len(mesh.points), blanking, job)
        self._ascending = sort_tetrahedra and mesh.present == (tables.TETRAHEDRON,)
        self.mesh, self.delegate = (_with_sorted_corners(mesh, self.samples) if self._ascending else mesh, delegate)
        self.cell_count, self.block_count = mesh.types.size, -(-mesh.types.size // BLOCK_CELLS)
        self.known_topology: Topology | None = None  # of an earlier time step, or of this field once it has one
        self._stored_order: Ids | None = None
        self._require_finite(mesh.points)

    @cached_property
    def dimension(self) -> int:
        return int(self.mesh.dimensions.max())

    @cached_property
    def topology(self) -> Topology:
        """Reuses `known_topology` where it fits."""
        digest = fingerprint(self.job, self._cells_digest, self.mesh.faces.first, *self.mesh.faces.points)
        known, order = self.known_topology, self._stored_order
        if known is None or known.digest != digest or not (order is None or np.array_equal(order, known.layout.order)):
            known = self.known_topology = Topology(self.mesh, digest, order, self.job)
            self.topology_builds += 1
        return known

    def cell_order(self) -> Ids:
        return self.topology.layout.order if self._stored_order is None else self._stored_order

    def adopt_cell_order(self, stored: Values) -> None:
        self._stored_order = checked_permutation(stored, self.cell_count, "ordered cells")
        for name in ("topology", "block_ranges", "prepared"):
            vars(self).pop(name, None)

    @cached_property
    def block_ranges(self) -> Ranges:
        layout = self.topology.layout
        if self.holes is None and _USUAL_RANGE.issuperset(self.mesh.present):
            return list_ranges(self.samples, layout.points, self.job)
        low, high = self._cell_ranges()
        firsts = np.arange(0, self.cell_count, BLOCK_CELLS)
        return np.minimum.reduceat(low[layout.order], firsts), np.maximum.reduceat(high[layout.order], firsts)

    @cached_property
    def value_range(self) -> tuple[float, float]:
        low, high = list_ranges(self.samples, self.mesh.cells, self.job)  # needs no blocks
        return value_range_of(
            *((low, high) if self.holes is None else (low[~self.holes], high[~self.holes])), self.sample_type
        )

    @property
    def point_type(self) -> np.dtype[Any]:
        return self.mesh.points.dtype

    @property
    def origin_columns(self) -> ColumnLayout:
        return super().origin_columns if self.prepared is not None else self._delegate().columns

    @cached_property
    def prepared(self) -> Prepared | None:
        """What the extractor needs; None if the mesh is the delegate's to contour."""
        mesh = self.mesh
        if not tables.NATIVE_TYPES.issuperset(mesh.present):
            return None
        lookup = tables.tables_for(mesh.present)
        blocks, edges = self.topology.edges(mesh, self._split_types(), lookup, self.job)
        if edges is None:
            return None
        polyhedra = None
        if tables.POLYHEDRON in mesh.present and (polyhedra := orient_polyhedra(mesh, edges, self.job)) is None:
            return None
        kinds = tuple(sorted(set(mesh.dimensions.tolist()) - {0}))
        rows = first_rows(mesh.points, blocks, lookup, self.job)
        return Prepared(self.samples, mesh.points, blocks, edges, lookup, rows, polyhedra, kinds, self._ascending)

    @cached_property
    def block_boxes(self) -> tuple[Coordinates, Coordinates]:
        start, items = self.topology.layout.points
        points = np.concatenate([self.mesh.points[items], np.full((1, 3), np.nan)])  # for a last block without points
        return np.fmin.reduceat(points, start[:-1]), np.fmax.reduceat(points, start[:-1])

    @cached_property
    def boundary(self) -> Boundary | None:
        if self.prepared is None:
            return None
        return mesh_boundary(self.mesh, self.prepared, self.missing_cells, self.blanking.ghost_cells, self.job)

    def closed_cut(self, value: float, lower: bool) -> list[Cut]:
        solid = self.mesh.dimensions[self.mesh.types] == self.dimension
        cells = np.flatnonzero(solid if self.holes is None else solid & ~self.holes).astype(np.int32)
        return [ReadyCut(self._delegate().enclose(cells, value, lower))]

    def adjacency(self, granularity: str, connectivity: str) -> Adjacency:
        return self.topology.adjacency(self.mesh, granularity, connectivity, self.job)

    def block_of(self, cells: Values) -> Ids:
        return self.topology.layout.block_of_cell[cells]

    def positions(self, points: WideIds) -> Coordinates:
        return self.mesh.points[points].astype(np.float64)

    def show_cells(self, reader: CellReader) -> None:
        reader.read_listed(ListedCells(self.samples, union(self.holes, self.ghost_cells), self.mesh))

    @property
    def wiring(self) -> MeshWiring:
        return MeshWiring(self)

    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        if self.prepared is None:
            return [ReadyCut(self._delegate().contour(self.cut_cells(blocks, level.key), level.value))]
        cuts: list[Cut] = []
        if any(number in self.mesh.present for number in _POINT_TYPES):
            cuts.append(ReadyCut(self._vertices_at(blocks, level)))
        passive = _NONE_PASSIVE
        if not closed or self.holes is not None:
            edges, wanted = self.prepared.edges, blocks
            owners = edges.owner[expand_ranges(edges.start[blocks], np.diff(edges.start)[blocks])]
            blocks = distinct(np.concatenate([blocks, owners[np.flatnonzero(np.diff(owners, prepend=-1))]]))
            passive = ~holds(wanted, blocks)
        return [*cuts, MeshCut(self.prepared, blocks, passive, level, job)]

    def cut_cells(self, blocks: Ids, key: int) -> Ids:
        """The sorted cells of these blocks whose range holds a key."""
        cells = self.topology.layout.cells_of(blocks)
        low, high = self._kept_cell_ranges
        return np.sort(cells[(low[cells] < key) & (key <= high[cells])])

    def _vertices_at(self, blocks: Ids, level: Level) -> Surface:
        """As in VTK, a point of a vertex cell is on the contour if its sample equals the value."""
        cells = self.topology.layout.cells_of(blocks)
        cells = np.sort(cells[np.isin(self.mesh.types[cells], _POINT_TYPES)])
        start, items = self.mesh.cells
        counts = start[cells + 1] - start[cells]
        points, sources = items[expand_ranges(start[cells], counts)], np.repeat(cells, counts)
        hit = (self.samples[points] == level.threshold) & (level.half_excess == 0)
        points, ids = np.unique(points[hit], return_inverse=True)
        ends = np.stack([points, points], axis=1)
        return Surface(self.mesh.points[points], {VERTICES: ids[:, None]}, {ENDS: ends}, {VERTICES: sources[hit]})

    def _delegate(self) -> Delegate:
        if self.delegate is None:
            raise IsoSeedError("the mesh has cells that only VTK can contour. Use the filters of the isoseed package.")
        return self.delegate

    def _split_types(self) -> Bytes:
        """As in VTK, a quadratic tetrahedron is split along the diagonal whose samples differ least."""
        types = self.mesh.types
        if tables.QUADRATIC_TETRAHEDRON not in self.mesh.present:
            return types
        cells = np.flatnonzero(types == tables.QUADRATIC_TETRAHEDRON)
        ends = self.mesh.cells.items[self.mesh.cells.start[cells, None, None] + np.array(QUADRATIC_DIAGONALS)]
        with np.errstate(invalid="ignore", over="ignore"):
            spread = np.abs(np.diff(self.samples[ends].astype(np.float64), axis=2))[:, ::-1, 0]
        split = types.copy()
        split[cells] = np.array(tables.QUADRATIC_VARIANTS[::-1])[spread.argmin(axis=1)]  # a tie goes to the last
        return split

    @cached_property
    def _cells_digest(self) -> str:
        return fingerprint(self.job, f"mesh {len(self.mesh.points)}", self.mesh.types, *self.mesh.cells)

    @cached_property
    def _kept_cell_ranges(self) -> Ranges:
        return self._cell_ranges()

    def _topology(self) -> Sequence[str]:
        return [self._cells_digest]

    def _all_finite(self) -> bool:
        return self.samples.size == 0 or bool(np.isfinite([self.samples.min(), self.samples.max()]).all())

    def _cells_touching(self, points: Mask) -> Mask:
        return list_ranges(frozen(points.view(np.uint8)), self.mesh.cells, self.job)[1] > 0

    def _cell_ranges(self) -> Ranges:
        low, high = list_ranges(self.samples, self.mesh.cells, self.job)
        # VTK may find a contour at the very minimum of a vertex, or of a cell that it subdivides.
        if closed := [number for number in self.mesh.present if number not in _USUAL_RANGE]:
            low[np.isin(self.mesh.types, closed) & (low > LOWEST_KEY)] -= 1
        if self.holes is not None:
            low[self.holes], high[self.holes] = HIGHEST_KEY, LOWEST_KEY
        return low, high

    def _faces(self, adjacency: Adjacency) -> Faces:
        return shared_faces(self.mesh.cells, adjacency, keys_of(self.samples, self.job), self.job)


def _with_sorted_corners(mesh: CellMesh, samples: Samples) -> CellMesh:
    start, items = mesh.cells
    corners = items[start[0] : start[-1]].reshape(-1, 4)
    ascending = np.take_along_axis(corners, samples[corners].argsort(axis=1), axis=1)
    result = copy.copy(mesh)
    result.cells = Ragged(frozen(start - start[0]), frozen(ascending.reshape(-1)))
    return result
