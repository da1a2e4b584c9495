"""The extractor for meshes: from active blocks to primitives and points.

`count` takes the sign of each of a block's points once, and from the signs each cell's case and the block's cut
edges as bits. After a prefix sum, `fill` numbers a cut edge as its owner's first point plus its rank among the
owner's cut edges, and `place` computes the coordinates. The cost is in proportion to the active blocks.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.tracer import new_tracing
from isoseed_core._fields.cases.triangulation import new_polygon
from isoseed_core._fields.field import changed_samples
from isoseed_core._fields.interfaces import Cut
from isoseed_core._fields.mesh.count import CELL_WORDS, POINTS, Counted, count_blocks
from isoseed_core._fields.mesh.fill import fill_blocks, list_ends
from isoseed_core._fields.mesh.layout import BLOCK_CELLS
from isoseed_core._fields.mesh.place import place_points
from isoseed_core._fields.mesh.prepared import Prepared
from isoseed_core._fields.mesh.trace import trace_blocks
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, NORMALS, TRIANGLES, WEIGHTS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Connectivity, Ids, Mask, WideIds
from isoseed_core._tools.counts import add_up
from isoseed_core._tools.levels import Level

_COUNT_GRAIN = 96  # blocks
_FILL_GRAIN, _FILL_MOST = 1200, 1 << 14  # points
_NO_IDS = np.empty(0, np.int64)
_COLUMNS = ((NORMALS, np.empty((0, 3), np.float32)), (ENDS, np.empty((0, 2), np.int64)), (WEIGHTS, np.empty(0)))


class MeshCut(Cut):
    """One level in some blocks of a mesh. A passive block gives the points that it owns, and no primitives."""

    def __init__(self, mesh: Prepared, blocks: Ids, passive: Mask, level: Level, job: Job) -> None:
        size, words = blocks.size, mesh.edges.owned.shape[1]
        by_cell = np.empty((size, BLOCK_CELLS), np.uint16), np.empty((size, CELL_WORDS), np.int64)
        by_edge = [np.empty((size, words), dtype) for dtype in (np.int64, np.int64, np.uint16)]
        counted = Counted(blocks, *by_cell, by_edge[0], by_edge[1], by_edge[2], np.empty((4, size + 1), np.int64))
        self._mesh, self._counted, self._passive, self._level = mesh, counted, passive, level

        def work(first: int, last: int) -> None:
            topology = (mesh.blocks, mesh.edges, mesh.tables, mesh.first_row, mesh.ascending)
            count_blocks(mesh.samples, level.threshold, *topology, passive, counted, first, last)
            if mesh.polyhedra is not None:
                self._trace(np.empty(0, np.int32), 0, np.empty((0, 3), np.int32), _NO_IDS, first, last)

        job.spread(work, size, _COUNT_GRAIN)
        add_up(counted.start)
        self.point_count = counted.start.item(POINTS, size)
        self.cell_counts = {kind: counted.start.item(kind, size) for kind in mesh.kinds}
        # A loop of two edges, as at a hanging node, has points but no triangle.
        self.has_spare_points = passive.size > 0 or mesh.polyhedra is not None

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        mesh, counted, start = self._mesh, self._counted, self._counted.start[POINTS].data
        place_of = np.empty(len(mesh.edges.owned), np.int32)  # left uninitialised, so that its cost is not the mesh's
        place_of[counted.blocks] = np.arange(counted.blocks.size, dtype=np.int32)
        columns = [out.points, *(out.columns.get(*column) for column in _COLUMNS)]

        def work(first: int, last: int) -> None:
            edges = np.empty((2, -(-(start[last] - start[first]) // WIDTH) * WIDTH), np.int64)
            list_ends(mesh.blocks, mesh.edges, counted, edges, first, last)
            parts = [column[start[first] : start[last]] for column in columns]
            place_points(mesh.samples, mesh.points, self._level, edges, *parts)
            for kind in mesh.kinds:
                ids, sources = out.cells[kind], out.sources.get(kind, _NO_IDS)
                given = (mesh.blocks, mesh.edges, mesh.tables, counted, place_of, first_point)
                if not fill_blocks(*given, kind, ids.ravel(), sources, first, last):
                    raise changed_samples()
                if kind == TRIANGLES and mesh.polyhedra is not None:
                    self._trace(place_of, first_point, ids, sources, first, last)

        job.spread_by_cost(work, start, _FILL_GRAIN, _FILL_MOST)

    def _trace(
        self, place_of: Ids, first_id: int, triangles: Connectivity, sources: WideIds, first: int, last: int
    ) -> None:
        mesh = self._mesh
        tracing = new_tracing(mesh.polyhedra.most_sides, 64 * mesh.edges.owned.shape[1])
        given = (mesh, self._level, tracing, new_polygon(mesh.polyhedra.most_sides), self._passive, self._counted)
        if not trace_blocks(*given, place_of, first_id, triangles, sources, first, last):
            raise changed_samples()
