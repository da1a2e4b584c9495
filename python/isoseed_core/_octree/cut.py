"""Writes the leaves of one level into a surface."""

from __future__ import annotations

import functools
import itertools

import numpy as np

from isoseed_core._fields.cases.triangulation import new_polygon
from isoseed_core._fields.grid.blocks import edge_of
from isoseed_core._fields.grid.cases import case_table
from isoseed_core._fields.interfaces import Cut
from isoseed_core._octree import edges, measures
from isoseed_core._octree.choice import TOP_ROW
from isoseed_core._octree.leaves import Leaves, Loops
from isoseed_core._octree.octree import Octree
from isoseed_core._octree.pyramid import child_of, node_in
from isoseed_core._octree.scene import Tree, code_of
from isoseed_core._octree.triangles import Spots, Triangles, locate, refold, write_loops, write_plain
from isoseed_core._runtime.compile import kernel, uncompiled
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ERRORS, TRIANGLES
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Ids, Shorts, WideIds

_SHARE = 1 << 12  # split nodes, whose points stay in the cache between two kernels


class AdaptiveCut(Cut):
    """Writes the points of the tall nodes, those on the edges of cells, and the centres of loops, in that order."""

    def __init__(self, octree: Octree, leaves: Leaves) -> None:
        self._octree, self._leaves = octree, leaves
        self.point_count, self.cell_counts = leaves.point_count, {TRIANGLES: leaves.triangle_count}
        self.has_spare_points = octree.field.holes is not None

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        leaves, corners, has_leaves = self._leaves, out.cells[TRIANGLES], bool(out.sources) or ERRORS in out.columns
        self._out, self._table = out, case_table(3, False)
        self._triangles = Triangles(corners, np.empty(len(corners) * has_leaves, np.int64), first_point)
        self._edges = np.empty(self.point_count if out.sources else 0, np.int64)
        self._coarse = self._new_spots(int(leaves.marks.before[leaves.tall, edges.POINTS]), True)
        tall, fine = _shares(TOP_ROW, leaves.tall), _shares(leaves.tall, len(leaves.marks.nodes))
        job.each([functools.partial(self._write_nodes, *rows) for rows in tall + fine])
        triangles = itertools.accumulate((at.triangles for at in leaves.loops), initial=leaves.plain_triangles)
        centres = itertools.accumulate((at.centres for at in leaves.loops), initial=leaves.edge_points)
        tasks = [functools.partial(self._write_loops, *given) for given in zip(leaves.loops, triangles, centres)]
        given = (leaves.scene, self._table, leaves.marks, self._coarse, self._triangles)
        job.each(tasks + [functools.partial(refold, *given, *rows) for rows in tall if leaves.scene.exact])
        if self._octree.field.is_mirrored:
            corners[:, 0], corners[:, 2] = corners[:, 2], corners[:, 0].copy()
        if out.sources:
            out.sources[TRIANGLES][:] = self._middle_cells(self._edges[corners - first_point])
        if ERRORS in out.columns:
            worst, half = np.zeros(self.point_count, np.uint16), measures.half_span(self._octree.measure(job))
            _raise_codes(self._octree.tree, leaves.marks.nodes, self._triangles, worst)
            out.columns[ERRORS][:] = 2 * half * measures.decoded(worst).astype(np.float64)

    def _new_spots(self, count: int, with_weights: bool) -> Spots:
        return Spots(self._octree.field.lattice, np.empty(count, np.int64), np.empty(count * with_weights))

    def _write_nodes(self, first: int, last: int) -> None:
        leaves = self._leaves
        start, end = (int(leaves.marks.before[row, edges.POINTS]) for row in (first, last))
        if first < leaves.tall:
            spots = Spots(self._coarse.lattice, self._coarse.edges[start:end], self._coarse.weights[start:end])
        else:
            spots = self._new_spots(end - start, False)
        locate(leaves.scene, leaves.marks, spots, first, last)
        self._place(spots, start)
        write_plain(self._table, leaves.marks, leaves.ids, self._triangles, first, last)

    def _write_loops(self, loops: Loops, triangle: int, centre: int) -> None:
        leaves, (corners, owners, first_point) = self._leaves, self._triangles
        centres, out = (
            self._new_spots(loops.centres, True),
            Triangles(corners[triangle:], owners[triangle:], first_point),
        )
        given = (leaves.scene, leaves.marks, leaves.ids, loops.entries, self._coarse, new_polygon(loops.longest))
        write_loops(*given, centres, first_point + centre, out)
        self._place(centres, centre)

    def _place(self, spots: Spots, start: int) -> None:
        part, padding = slice(start, start + spots.edges.size), -spots.edges.size % WIDTH
        if spots.edges.size:
            codes = np.concatenate([spots.edges, spots.edges[:1].repeat(padding)])
            weights = np.concatenate([spots.weights, spots.weights[:1].repeat(padding)])
            self._octree.field.placer.place(self._leaves.scene.level, codes, self._out, part, weights)
        if self._edges.size:
            self._edges[part] = spots.edges

    def _middle_cells(self, corners: WideIds) -> WideIds:
        """Return, for each triangle, the cell of its leaf that is nearest to the triangle's middle."""
        field, leaves = self._octree.field, self._triangles.leaves
        parents = self._leaves.marks.nodes[leaves >> 3].astype(np.int64)
        height, place = parents[:, 0] - 1, [2 * parents[:, 1 + axis] + (leaves >> axis & 1) for axis in range(3)]
        cells = [
            (index.sum(axis=1) // 3).clip(at << height, np.minimum(at + 1 << height, count) - 1)
            for index, at, count in zip(uncompiled(edge_of)(field.lattice, corners), place, field.grid.cells)
        ]
        return np.asarray(np.ravel_multi_index(cells[::-1], field.grid.cells[::-1]))


def _shares(first: int, last: int) -> list[tuple[int, int]]:
    return [(start, min(start + _SHARE, last)) for start in range(first, last, _SHARE)]


@kernel
def _raise_codes(tree: Tree, nodes: Ids, triangles: Triangles, worst: Shorts) -> None:
    """Give each point the greatest error code among the leaves of its triangles."""
    for triangle, leaf in enumerate(triangles.leaves):
        node = child_of(node_in(nodes, leaf >> 3), leaf & 7)
        for corner in range(3 if node[0] else 0):
            point = triangles.corners[triangle, corner] - triangles.first_point
            worst[point] = max(worst[point], code_of(tree, 0, node))
