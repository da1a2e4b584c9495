"""Lists the primitives of blocks by the grid's case table, for the mesh's extractor to number and write.

A dual cell whose corners coincide is cut as if it were whole. A corner of a primitive is named by the two sites that it
lies between, so a primitive that collapses has one name twice, and is left out.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.amr.sites import Sites, Store, locate, place_in, position
from isoseed_core._fields.amr.slopes import add_slopes
from isoseed_core._fields.amr.survey import Survey
from isoseed_core._fields.amr.tiles import PLANE_ROWS, ROW, ROWS, Blocks, Tile, corner_offsets, new_tile, paint
from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._fields.grid.cases import CASE_WIDTH, case_table
from isoseed_core._fields.mesh.corners import ends_of
from isoseed_core._fields.mesh.cut import Corners, KeyedCut, Source
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import inside_16, lowest_bit
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import GRADIENTS, NORMALS
from isoseed_core._surface.normals import FALLBACK_WEIGHT
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Bytes, Coordinates, Ids, Reals, Shorts, Values, WideIds
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import minus

_CELLS_PER_BLOCK = 64  # A level cuts about this many of a block's cells.
_SLOPE_GRAIN = 1 << 12  # points
_NO_VECTORS = np.empty((0, 3), np.float32)


class Recipes(NamedTuple):
    """By case: its primitives, and for each of their corners the voxels at the two ends of the edge."""

    kind: int
    primitives: Bytes  # (256,)
    outside: Bytes  # (256 * CASE_WIDTH,)
    inside: Bytes


@functools.cache
def _recipes_for(up: int) -> Recipes:
    dimension = 3 if up else 2
    table = case_table(dimension, False)
    a, b = np.array(VOXEL.edges)[table.edges].T
    starts_inside = np.arange(a.size) // CASE_WIDTH >> a & 1 == 1
    offsets = corner_offsets(up).astype(np.uint8)
    return Recipes(dimension, table.primitives, *offsets[np.where(starts_inside, [b, a], [a, b])])


class Dual(NamedTuple):
    """What all levels of one field share."""

    sites: Sites
    store: Store
    blocks: Blocks
    survey: Survey
    has_gradients: bool


class DualCut(KeyedCut):
    """One level in some blocks of a hierarchy. The source of a primitive is its block."""

    def __init__(self, dual: Dual, chosen: Ids, level: Level, job: Job) -> None:
        sites, store, blocks, survey, self._has_gradients = dual
        self._given, recipes = (sites, store, level), _recipes_for(blocks.up)

        def corners_of(batch: Ids) -> Corners:
            keys = np.empty(CASE_WIDTH * int(survey.cells[batch].sum()), np.int64)
            sizes, tile = np.empty(batch.size, np.int32), new_tile(store.lowest.dtype)
            count = _list_corners(
                sites, store, blocks, survey.solid, recipes, level.threshold, batch, tile, keys, sizes
            )
            return Corners(keys[:count], sizes)

        super().__init__([Source(recipes.kind, chosen, corners_of)], [recipes.kind], job, _CELLS_PER_BLOCK)

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        super().fill(out, first_point, job)
        normals, gradients = (out.columns.get(name, _NO_VECTORS) for name in (NORMALS, GRADIENTS))
        if self._has_gradients and normals.size + gradients.size:
            job.spread(
                lambda a, b: add_slopes(*self._given, self._edges[a:b], normals[a:b], gradients[a:b]),
                self.point_count,
                _SLOPE_GRAIN,
            )

    def _place_points(self, edges: WideIds, columns: list[Values]) -> None:
        _place(*self._given, edges, *columns)


@inline
def _key(recipes: Recipes, ids: Ids, voxel: int, entry: int) -> int:
    outside, inside = recipes.outside[unsigned(entry)], recipes.inside[unsigned(entry)]
    return signed(ids[unsigned(voxel + outside)]) << 32 | signed(ids[unsigned(voxel + inside)])


@inline
def _list_cell(recipes: Recipes, ids: Ids, voxel: int, case: int, keys: WideIds, count: int) -> int:
    entry = CASE_WIDTH * case
    for _ in range(recipes.primitives[unsigned(case)]):
        a, b = _key(recipes, ids, voxel, entry), _key(recipes, ids, voxel, entry + 1)
        c = _key(recipes, ids, voxel, entry + 2) if recipes.kind == 3 else -1
        keys[unsigned(count)], keys[unsigned(count + 1)], keys[unsigned(count + 2)] = a, b, c
        count, entry = count + recipes.kind * ((a != b) & (b != c) & (c != a)), entry + recipes.kind
    return count


@kernel
def _list_corners(
    sites: Sites,
    store: Store,
    blocks: Blocks,
    solid: Shorts,
    recipes: Recipes,
    threshold: float,
    chosen: Ids,
    tile: Tile,
    keys: WideIds,
    sizes: Ids,
) -> int:
    signs, count, up = stack_array(ROWS, np.int64), 0, blocks.up
    for turn in range(chosen.size):
        block, before = signed(chosen[turn]), count
        paint(sites, store, blocks, block, tile)
        ny, nz = signed(blocks.size[block, 1]), signed(blocks.size[block, 2])
        for z in range(nz):
            for row in range(z * PLANE_ROWS, z * PLANE_ROWS + ny):
                signs[unsigned(row)] = inside_16(tile.values, row * ROW, threshold)
        for z in range(max(nz - 1, 1)):
            for row in range(z * PLANE_ROWS, z * PLANE_ROWS + ny - 1):
                a, b = signs[unsigned(row)], signs[unsigned(row + 1)]
                c, d = signs[unsigned(row + up)], signs[unsigned(row + up + 1)]
                some, every = a | b | c | d, a & b & c & d
                cut = ((some | some >> 1) ^ (every & every >> 1)) & signed(solid[unsigned(block), unsigned(row)])
                while cut:
                    x, cut = lowest_bit(cut), cut & cut - 1
                    case = a >> x & 3 | (b >> x & 3) << 2 | (c >> x & 3) << 4 | (d >> x & 3) << 6
                    count = _list_cell(recipes, tile.sites, row * ROW + x, case, keys, count)
        sizes[turn] = count - before
    return count


@kernel
def _place(
    sites: Sites,
    store: Store,
    level: Level,
    edges: WideIds,
    points: Coordinates,
    normals: Coordinates,
    ends: WideIds,
    weights: Reals,
) -> None:
    """Put a point on each cut edge. As on a mesh, its normal starts as a tiny vector down the edge."""
    for point in range(len(points)):
        outside, inside = ends_of(edges[point])
        (low_box, low_index), (high_box, high_index) = locate(sites, outside), locate(sites, inside)
        start = store.lowest[unsigned(place_in(store, sites, low_box, low_index))]
        weight = crossing(level, start, store.lowest[unsigned(place_in(store, sites, high_box, high_index))])
        low, high = position(sites, low_box, low_index), position(sites, high_box, high_index)
        for axis in range(3):
            points[point, unsigned(sites.axes[axis])] = between(low[axis], high[axis], weight)
        if normals.size:
            x, y, z = minus(low, high)
            scale = FALLBACK_WEIGHT / (abs(x) + abs(y) + abs(z) + 1e-290)
            normals[point, 0], normals[point, 1], normals[point, 2] = x * scale, y * scale, z * scale
        if weights.size:
            ends[point, 0], ends[point, 1], weights[point] = outside, inside, weight
