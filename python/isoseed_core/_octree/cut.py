"""Counts the triangles of one level in one choice of leaves, then writes them with their points merged by edge."""

from __future__ import annotations

import functools

import numpy as np

from isoseed_core._fields.cases.triangulation import new_polygon
from isoseed_core._fields.grid.blocks import Lattice, edge_code, edge_of
from isoseed_core._fields.grid.cases import case_table
from isoseed_core._fields.interfaces import Cut
from isoseed_core._octree import measures
from isoseed_core._octree.leaves import TALLIES, Triangles, place_on_edge, scene_of, triangulate
from isoseed_core._octree.octree import Octree
from isoseed_core._octree.outline import new_outline
from isoseed_core._octree.pyramid import Pyramid, places_of
from isoseed_core._octree.second_pass import subdivide
from isoseed_core._runtime.compile import kernel, uncompiled
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ERRORS, TRIANGLES
from isoseed_core._surface.surface import Surface, id_type
from isoseed_core._tools.arrays import Connectivity, Offsets, Reals, Samples, Values, WideIds, offsets_of
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of
from isoseed_core._tools.levels import Level

_COUNTING = Triangles(np.empty((0, 3), np.int64), np.empty((0, 3)), np.empty((0, 4), np.int32))
_GRAIN = 256  # split nodes


class Leaves:
    """Holds the leaves below a list of split nodes, and the number of their triangles.

    With `second_pass`, the leaves that conflict with finer neighbours are subdivided first.
    """

    def __init__(self, octree: Octree, level: Level, nodes: Values, second_pass: bool, exact: bool, job: Job) -> None:
        self.octree, self.level, self.tallies = octree, level, np.zeros(len(TALLIES), np.int64)
        self.scene = scene_of(octree, level, exact)
        self._splits = [np.ascontiguousarray(nodes[:, :4])]
        with self.octree.flagging(self._splits):
            if second_pass:
                subdivide(self.scene, self._splits[0], self._splits, self.tallies, job)
                self._splits[:] = [np.concatenate(self._splits)]
            counts = np.empty(len(self._splits[0]), np.int64)
            self.tallies += self._triangulate(counts, _COUNTING, job)
        self._start = offsets_of(counts)
        self.triangle_count = int(self._start[-1])

    def triangles(self, with_leaves: bool, job: Job) -> Triangles:
        count = self.triangle_count
        require_memory(160 * count, f"a surface of {count:,} triangles", "Raise the tolerance, or set a budget.")
        out = Triangles(
            np.empty((count, 3), np.int64), np.empty((count, 3)), np.empty((count * with_leaves, 4), np.int32)
        )
        if count:
            with self.octree.flagging(self._splits):
                self._triangulate(self._start, out, job)
        return out

    def _triangulate(self, start: Offsets, out: Triangles, job: Job) -> Offsets:
        table, parents, tallies = case_table(3, False), self._splits[0], []

        def work(first: int, last: int) -> None:
            room, found = 1 << 8, np.zeros(len(TALLIES), np.int64)
            while not triangulate(
                self.scene,
                table,
                new_outline(room),
                new_polygon(room),
                parents[first:last],
                start[first:last],
                out,
                found,
            ):
                room, found = 8 * room, 0 * found
            tallies.append(found)

        job.spread(work, len(parents), _GRAIN)
        return np.sum(tallies, axis=0)


class AdaptiveCut(Cut):
    """Writes the triangles of some leaves to a surface, with their points merged by edge."""

    has_spare_points = False

    def __init__(self, leaves: Leaves, with_leaves: bool, job: Job) -> None:
        self._octree, self._level, self._exact = leaves.octree, leaves.level, leaves.scene.exact
        self._found = leaves.triangles(with_leaves, job)
        keys = self._found.keys.reshape(-1)
        self._ids, self._keys = np.empty(keys.size, id_type(keys.size // 3)), np.empty(keys.size, np.int64)
        room = keys.size // 4  # a closed surface has a point for every six corners
        while (count := _merge(keys, new_numbering(room), room, self._ids, self._keys)) < 0:
            room = keys.size
        self.point_count, self.cell_counts = count, {TRIANGLES: leaves.triangle_count}

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        field, pyramid, ids = self._octree.field, self._octree.tree.pyramid, self._ids.reshape(-1, 3)
        edges, weights = np.zeros(self.point_count + WIDTH, np.int64), np.zeros(self.point_count + WIDTH)
        locate = functools.partial(
            _locate, pyramid, field.lattice, field.samples, self._level, self._exact, self._found.centres
        )

        def place(first: int, last: int) -> None:
            padded = slice(first, last + (first - last) % WIDTH)
            field.placer.place(self._level, edges[padded], out, slice(first, last), weights[padded])

        job.spread(lambda a, b: locate(self._keys[a:b], edges[a:b], weights[a:b]), self.point_count, 1 << 12)
        job.spread(place, self.point_count, 1 << 12)
        np.add(ids[:, ::-1] if field.is_mirrored else ids, first_point, out=out.cells[TRIANGLES], casting="unsafe")
        if out.sources:
            out.sources[TRIANGLES][:] = self._middle_cells(edges[ids])
        if ERRORS in out.columns:
            leaves = self._found.leaves
            codes = np.where(
                leaves[:, 0] > 0, self._octree.tree.codes[0][places_of(pyramid, leaves) * (leaves[:, 0] > 0)], 0
            )
            worst = np.zeros(self.point_count, np.uint16)
            np.maximum.at(worst, self._ids, np.repeat(codes, 3))
            out.columns[ERRORS][:] = (
                2 * measures.half_span(self._octree.value_range) * measures.decoded(worst).astype(np.float64)
            )

    def _middle_cells(self, corners: WideIds) -> WideIds:
        """Return, for each triangle, the cell of its leaf that is nearest to the triangle's middle."""
        field, leaves = self._octree.field, self._found.leaves.astype(np.int64)
        first = leaves[:, 1:] << leaves[:, :1]
        last = np.minimum(first + (1 << leaves[:, :1]), field.grid.cells) - 1
        middle = np.stack([index.sum(axis=1) // 3 for index in uncompiled(edge_of)(field.lattice, corners)[:3]], axis=1)
        return np.asarray(np.ravel_multi_index(tuple(middle.clip(first, last).T[::-1]), field.grid.cells[::-1]))


@kernel
def _merge(keys: WideIds, table: Numbering, room: int, ids: Connectivity, distinct: WideIds) -> int:
    """Number the distinct keys, and return how many there are, or -1 if there are more than `room`."""
    count = 0
    for corner in range(keys.size):
        ids[corner] = number = number_of(table, keys[corner], 0, count)
        distinct[number] = keys[corner]
        count += number == count
        if count > room:
            return -1
    return count


@kernel
def _locate(
    pyramid: Pyramid,
    lattice: Lattice,
    samples: Samples,
    level: Level,
    exact: bool,
    centres: Reals,
    keys: WideIds,
    edges: WideIds,
    weights: Reals,
) -> None:
    """Put each point on an edge of the full grid."""
    for point, key in enumerate(keys):
        if key < 0:  # a centre moves to the nearest line along x
            x, y, z = centres[~key]
            start, axis = (min(int(x), pyramid.cells[0] - 1), int(y + 0.5), int(z + 0.5)), 0
            weight = x - start[0]
        else:
            start, axis, weight = place_on_edge(pyramid, samples, level, exact, key)
        edges[point], weights[point] = edge_code(lattice, start, axis), weight
