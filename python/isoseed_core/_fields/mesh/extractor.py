"""Sends each cell that a level may cut to the code for its type, and makes one surface of the results."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.interfaces import Cut
from isoseed_core._fields.mesh.cell_types import CELL_TYPES, POLY_VERTEX, VERTEX
from isoseed_core._fields.mesh.chains import CHAINS
from isoseed_core._fields.mesh.cut import Corners, MeshCut, Nodes, Source, tabled_corners
from isoseed_core._fields.mesh.division import derives_points, divided, piece_types, values_at
from isoseed_core._fields.mesh.mending import mended
from isoseed_core._fields.mesh.mesh import DIMENSIONS, CellMesh
from isoseed_core._fields.mesh.orientation import Handedness
from isoseed_core._fields.mesh.patterns import PATTERNED
from isoseed_core._fields.mesh.polyhedra import STRAY_POINT, Polyhedra, orient_polyhedra, traced_corners
from isoseed_core._fields.mesh.ready import ReadyCut
from isoseed_core._fields.mesh.solids import TRACED, traced_faces
from isoseed_core._fields.mesh.tables import tables_for
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, TRIANGLES, VERTICES
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Ids, Samples, Values, WideIds, distinct, expand_ranges, frozen
from isoseed_core._tools.levels import Level, level_of

# The ways that a cell can go. From 1 to 3 are those of tabled and divided cells, by their dimension.
_NOWHERE, _TRACED, _POINTS = 0, 4, 5
_WAYS = DIMENSIONS.copy()  # by type
_WAYS[[*TRACED]], _WAYS[[VERTEX, POLY_VERTEX]] = _TRACED, _POINTS
_DIVIDED = PATTERNED.union(CHAINS)
_DOUBLE = np.dtype(np.float64)
_NO_CELLS, _NO_POINTS = np.empty(0, np.int32), np.empty(0, np.int64)


class Extractor:
    """Cuts one mesh with one array. With `ascending`, all cells are tetrahedra whose corners are sorted by value."""

    def __init__(self, mesh: CellMesh, samples: Samples, ascending: bool, job: Job) -> None:
        self._mesh, self._samples, self._ascending = mesh, samples, ascending
        self._divides = not _DIVIDED.isdisjoint(mesh.present)
        self.derives_points = self._divides and derives_points(mesh)
        self._tables = tables_for(tuple(sorted({*mesh.present, *piece_types(mesh)})) if self._divides else mesh.present)
        self.handedness = Handedness(mesh, self._tables)
        self._ways = sorted({int(_WAYS[number]) for number in mesh.present})
        self._kinds = sorted({min(way, TRIANGLES) for way in self._ways if _NOWHERE < way <= _TRACED})
        self.polyhedra: Polyhedra | None = None
        if _TRACED in self._ways:
            self.polyhedra = mended(orient_polyhedra(mesh, traced_faces(mesh, job), job), mesh.points, job)
            # The range of a cell with a stray point is wrong, so no level can tell whether it cuts that cell.
            self.sound_polyhedra(np.flatnonzero(self.polyhedra.faults == STRAY_POINT))

    def sound_polyhedra(self, cells: Values) -> Polyhedra:
        """Return the faces of the traced cells, and refuse the mesh if one of these cells cannot be traced."""
        assert self.polyhedra is not None
        if (faults := self.polyhedra.faults[cells]).any():
            cell = cells[np.flatnonzero(faults)[0]]
            fault = "whose faces do not join up around any volume"
            if self.polyhedra.faults[cell] == STRAY_POINT:
                fault = "with a face through a point that the cell does not list"
            name = CELL_TYPES[int(self._mesh.types[cell])].name
            raise IsoSeedError(f"cell {cell} is a {name} {fault}. Mend or remove that cell.")
        return self.polyhedra

    def cut(self, cells: Ids, level: Level | None, value: float, job: Job) -> list[Cut]:
        """Count the output of these ascending cells. The level is None if the samples' type cannot hold the value."""
        if len(self._ways) == 1:
            groups = {self._ways[0]: cells}
        else:
            ways = _WAYS[self._mesh.types[cells]]
            groups = {way: cells[ways == way] for way in self._ways}
        cuts: list[Cut] = []
        if _POINTS in groups and level is not None:
            cuts.append(ReadyCut(self._vertices_at(groups[_POINTS], level)))
        return [*cuts, self._edge_cut(groups, level, value, job)]

    def _edge_cut(self, groups: dict[int, Ids], own_level: Level | None, value: float, job: Job) -> Cut:
        """Count the output of all the cells whose points lie on edges, which is all but vertex cells."""
        mesh, tabled = self._mesh, {kind: groups[kind] for kind in self._kinds if kind in groups}
        nodes, traced = Nodes(self._samples, mesh.points), groups.get(_TRACED, _NO_CELLS)
        level = level_of(value, _DOUBLE) if self.derives_points else own_level
        if level is None:
            return ReadyCut(Surface(mesh.points[:0]))
        ids = places = _NO_POINTS  # of the traced cells' points, if `nodes` numbers them anew
        if self._divides:
            if self.derives_points and traced.size:
                start, items = mesh.cells
                ids = distinct(items[expand_ranges(start[traced], start[traced + 1] - start[traced])]).astype(np.int64)
            chosen = np.concatenate(list(tabled.values()))
            pieces = divided(mesh, self._samples, chosen, ids, job)
            if pieces.names is not None:
                samples, points = (frozen(values_at(mesh, array, pieces.names, job)) for array in nodes[:2])
                nodes, places = Nodes(samples, points, pieces.names), pieces.others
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
        if traced.size and own_level is not None:
            sources.append(self._traced(traced, own_level, ids, places))
        return MeshCut(nodes, level, sources, self._kinds, job)

    def _traced(self, cells: Ids, level: Level, ids: WideIds, places: WideIds) -> Source:
        """Return the source of these traced cells' triangles.

        Unless the ascending `ids` are empty, the keys of edges name those points by their `places`.
        """
        polyhedra = self.sound_polyhedra(cells)

        def corners_of(chosen: Ids) -> Corners:
            keys, sizes = traced_corners(polyhedra, self._samples, self._mesh.points, level, chosen)
            if ids.size:
                keys = places[ids.searchsorted(keys >> 32)] << 32 | places[ids.searchsorted(keys & 0xFFFFFFFF)]
            return Corners(keys, sizes)

        return Source(TRIANGLES, cells, corners_of)

    def _vertices_at(self, cells: Ids, level: Level) -> Surface:
        """As in VTK, a point of a vertex cell is on the contour if its sample equals the value."""
        start, items = self._mesh.cells
        counts = start[cells + 1] - start[cells]
        points, sources = items[expand_ranges(start[cells], counts)], np.repeat(cells, counts)
        hit = (self._samples[points] == level.threshold) & (level.half_excess == 0)
        points, ids = np.unique(points[hit], return_inverse=True)
        ends = np.stack([points, points], axis=1)
        return Surface(self._mesh.points[points], {VERTICES: ids[:, None]}, {ENDS: ends}, {VERTICES: sources[hit]})
