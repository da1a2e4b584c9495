"""Sends each cell that a level may cut to the code for its type, and makes one surface of the results."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from isoseed_core._fields.interfaces import Cut
from isoseed_core._fields.mesh.cell_types import EMPTY, POLY_VERTEX, POLYHEDRON, VERTEX
from isoseed_core._fields.mesh.cut import MeshCut, Nodes, Source, tabled_corners
from isoseed_core._fields.mesh.division import divided, patterns_for, piece_types, values_at
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh
from isoseed_core._fields.mesh.orientation import Handedness
from isoseed_core._fields.mesh.patterns import QUADRATIC_TYPES
from isoseed_core._fields.mesh.polyhedra import orient_polyhedra, traced_corners
from isoseed_core._fields.mesh.ready import Delegate, ReadyCut, WeldedCut
from isoseed_core._fields.mesh.tables import SHAPES, tables_for
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.columns import ENDS, TRIANGLES, VERTICES
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Bytes, Ids, Samples, expand_ranges, frozen
from isoseed_core._tools.levels import Level, level_of

# The ways that a cell can go. The first three are those of tabled and quadratic cells, by their dimension.
_TRACED, _POINTS, _DELEGATED, _NOWHERE = 4, 5, 6, 0
_WAYS = np.full(256, _DELEGATED, np.uint8)  # by type
_WAYS[[*SHAPES, *QUADRATIC_TYPES]] = DIMENSIONS[[*SHAPES, *QUADRATIC_TYPES]]
_WAYS[[EMPTY, VERTEX, POLY_VERTEX, POLYHEDRON]] = _NOWHERE, _POINTS, _POINTS, _TRACED
_DOUBLE = np.dtype(np.float64)


class Extractor:
    """Cuts one mesh with one array. With `ascending`, all cells are tetrahedra whose corners are sorted by value."""

    def __init__(self, mesh: CellMesh, samples: Samples, delegate: Delegate | None, ascending: bool, job: Job) -> None:
        self._mesh, self._samples, self._delegate, self._ascending = mesh, samples, delegate, ascending
        self._divides = not QUADRATIC_TYPES.isdisjoint(mesh.present)
        self.derives_points = self._divides and bool(patterns_for(mesh.present).derived.any())
        self._tables = tables_for(
            tuple(sorted({*mesh.present, *piece_types(mesh.present)})) if self._divides else mesh.present
        )
        self.handedness = Handedness(mesh, self._tables)
        self.polyhedra = orient_polyhedra(mesh, job) if POLYHEDRON in mesh.present else None
        self._has_unsound = self.polyhedra is not None and bool(self.polyhedra.unsound.any())
        self._ways = sorted(
            {int(_WAYS[number]) for number in mesh.present} | ({_DELEGATED} if self._has_unsound else set())
        )
        self._kinds = sorted({min(way, TRIANGLES) for way in self._ways if _NOWHERE < way <= _TRACED})
        self.delegates = _DELEGATED in self._ways

    @property
    def delegate(self) -> Delegate:
        if self._delegate is None:
            raise IsoSeedError("the mesh has cells that only VTK can contour. Use the filters of the isoseed package.")
        return self._delegate

    @cached_property
    def delegates_solids(self) -> bool:
        """Whether some cells of the mesh's highest dimension are the delegate's."""
        foreign = [number for number in self._mesh.present if _WAYS[number] == _DELEGATED]
        return self._has_unsound or bool((DIMENSIONS[foreign] == self._mesh.dimension).any())

    def cut(self, cells: Ids, level: Level | None, value: float, job: Job) -> list[Cut]:
        """Count the output of these ascending cells. The level is None if the samples' type cannot hold the value."""
        if len(self._ways) == 1:
            groups = {self._ways[0]: cells}
        else:
            ways = self._ways_of(cells)
            groups = {way: cells[ways == way] for way in self._ways}
        cuts: list[Cut] = []
        if _POINTS in groups and level is not None:
            cuts.append(ReadyCut(self._vertices_at(groups[_POINTS], level)))
        own = self._own_cut(groups, level, value, job)
        if self.delegates:
            other = ReadyCut(self.delegate.contour(groups[_DELEGATED], value))
            own = WeldedCut(own, other, self._reach, self._mesh.points.dtype)
        return [*cuts, own]

    def _ways_of(self, cells: Ids) -> Bytes:
        ways = _WAYS[self._mesh.types[cells]]
        if self.polyhedra is not None and self._has_unsound:
            ways[self.polyhedra.unsound[cells]] = _DELEGATED
        return ways

    @cached_property
    def _reach(self) -> float:
        points = self._mesh.points
        return float(np.abs(points).max(where=np.isfinite(points), initial=0))

    def _own_cut(self, groups: dict[int, Ids], level: Level | None, value: float, job: Job) -> Cut:
        mesh, tabled = self._mesh, {kind: groups[kind] for kind in self._kinds if kind in groups}
        nodes, traced = Nodes(self._samples, mesh.points), groups.get(_TRACED)
        if self.derives_points:
            level = level_of(value, _DOUBLE)
        if level is None:
            return ReadyCut(Surface(mesh.points[:0]))
        if self._divides:
            chosen = np.concatenate(list(tabled.values()))
            pieces = divided(mesh, self._samples, chosen, job)
            if pieces.names is not None:
                samples, points = (frozen(values_at(mesh, array, pieces.names, job)) for array in nodes[:2])
                nodes = Nodes(samples, points, pieces.names)
            hands, parents = self.handedness.of(chosen)[pieces.parents], chosen[pieces.parents]
            corners_of = tabled_corners(nodes.samples, level, pieces.cells, self._tables, hands.take)
            ends = pieces.parents.searchsorted(np.cumsum([0, *(cells.size for cells in tabled.values())]))
            runs = (np.arange(first, last, dtype=np.int32) for first, last in zip(ends, ends[1:]))
            sources = [Source(kind, run, corners_of, parents) for kind, run in zip(tabled, runs)]
        else:
            corners_of = tabled_corners(
                nodes.samples, level, mesh.packed, self._tables, self.handedness.of, self._ascending
            )
            sources = [Source(kind, cells, corners_of) for kind, cells in tabled.items()]
        if traced is None:
            return MeshCut(nodes, level, sources, self._kinds, job)
        if nodes.names is None:
            return MeshCut(nodes, level, [*sources, self._traced(traced, level)], self._kinds, job)
        # The pieces of the quadratic cells have points of their own, so the two surfaces meet by position.
        own: Any = level_of(value, self._samples.dtype)
        polyhedra = MeshCut(
            Nodes(self._samples, mesh.points), own, [self._traced(traced, own)] if own else [], [TRIANGLES], job
        )
        return WeldedCut(MeshCut(nodes, level, sources, self._kinds, job), polyhedra, self._reach, mesh.points.dtype)

    def _traced(self, cells: Ids, level: Level) -> Source:
        assert self.polyhedra is not None
        return Source(
            TRIANGLES, cells, functools.partial(traced_corners, self.polyhedra, self._samples, self._mesh.points, level)
        )

    def _vertices_at(self, cells: Ids, level: Level) -> Surface:
        """As in VTK, a point of a vertex cell is on the contour if its sample equals the value."""
        start, items = self._mesh.cells
        counts = start[cells + 1] - start[cells]
        points, sources = items[expand_ranges(start[cells], counts)], np.repeat(cells, counts)
        hit = (self._samples[points] == level.threshold) & (level.half_excess == 0)
        points, ids = np.unique(points[hit], return_inverse=True)
        ends = np.stack([points, points], axis=1)
        return Surface(self._mesh.points[points], {VERTICES: ids[:, None]}, {ENDS: ends}, {VERTICES: sources[hit]})
