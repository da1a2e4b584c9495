"""Makes a packed octree ready for contouring as it lies, in memory that follows its nodes and not its grid.

Two sparse sets say where a node's codes and a point's sample are in the packed lists. The nodes' ranges are found
from the samples. A volume with blanking, NaN or infinities is expanded instead, since its holes are kept by cell.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from isoseed_core._fields.field import Blanking, all_finite
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._octree.octree import NO_HOLES, Octree
from isoseed_core._octree.packed_field import PackedField, expanded
from isoseed_core._octree.packing import BRICK, Packed, next_layer
from isoseed_core._octree.pyramid import (
    Node,
    Pyramid,
    child_of,
    exists,
    place_of,
    point_id,
    point_of,
    pyramid_of,
    thinness,
)
from isoseed_core._octree.scene import Tree
from isoseed_core._octree.sparse import SparseSet, add, add_each, sparse_set
from isoseed_core._octree.stored import Stored, stored_of, stored_range
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.compile.flags import popcount
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Shorts, Values, WideIds, frozen

Layer = tuple[int, WideIds, Shorts]  # a height, the ascending places of the nodes that remain at it, and their codes


def unpacked(grid: Grid, packed: Packed, blanking: Blanking, job: Job) -> Octree:
    """Return the octree of a volume that was dropped. `packed` may come from a file, so it is checked."""
    assert packed.samples is not None
    if any(mask is not None for mask in blanking) or not all_finite(packed.samples, job):
        return Octree.build(GridField(grid, expanded(packed), blanking, job), job, packed)
    tall, pyramid, pruning = pyramid_of(packed.cells, BRICK), pyramid_of(packed.cells), packed.pruning
    layers = list(_layers(packed))

    def add_points(points: SparseSet) -> None:
        for height, places, codes in layers[-BRICK:]:
            _add_points(tall, height, places[codes[pruning.row] >= pruning.code], 1, points)
        _add_points(tall, BRICK, layers[-BRICK][1], 2, points)

    stored = stored_of(sparse_set(math.prod(grid.size), add_points), packed.samples)
    if stored.points.size != packed.samples.size:
        raise DamagedError("its samples do not match its nodes")
    # A grid that is smaller than a brick lists single nodes above its top.
    places = np.concatenate([places for _, places, _ in layers])
    above = int(np.searchsorted(places, tall.start[pyramid.top]))
    places = places[above:] - tall.start[pyramid.top]
    listed = sparse_set(int(pyramid.start[0]), lambda nodes: add_each(nodes, places))
    bounds = np.searchsorted(places, pyramid.start).tolist()
    low, high = np.empty((2, bounds[1]), np.float32)
    for height in range(2, pyramid.top + 1):
        own = slice(bounds[height], bounds[height - 1])
        work = functools.partial(_find_ranges, pyramid, stored, height, places[own], low[own], high[own])
        job.spread(work, own.stop - own.start, 1 + (1 << 10 >> height))
    codes, no_samples = np.ascontiguousarray(packed.codes[:, above:]), frozen(np.empty(0))
    tree = Tree(pyramid, listed, low, high, codes, pruning.row, pruning.code, no_samples, stored, NO_HOLES)
    return Octree(PackedField(grid, packed, tree, job), tree, packed.value_range)


def leaves_of(packed: Packed) -> int:
    """Count the leaves of a pruned tree."""
    pyramid, pruning, top = pyramid_of(packed.cells, BRICK), packed.pruning, pyramid_of(packed.cells).top
    splits = [(height, places[codes[pruning.row] >= pruning.code]) for height, places, codes in _layers(packed)]
    return 1 + sum(_count_children(pyramid, height, places) - places.size for height, places in splits if height < top)


def _layers(packed: Packed) -> Iterator[Layer]:
    """Yield the layers from the top down."""
    pyramid, pruning, rest, split = pyramid_of(packed.cells, BRICK), packed.pruning, packed.codes, np.empty(0, np.int64)
    for height in range(pyramid.top, 0, -1):
        last, first = pyramid.start[height - 1 : height + 1]
        count = last - first if height >= BRICK else _count_children(pyramid, height + 1, split)
        codes, rest = next_layer(rest, count, height)
        require_memory(32 * count, "reading the octree", "Pack the volume with a greater tolerance.")
        places = np.arange(first, first + count)
        if height < BRICK:
            _list_children(pyramid, height + 1, split, places)
            places.sort()
        split = places[codes[pruning.row] >= pruning.code]
        yield height, places, codes


@inline
def _node_at(pyramid: Pyramid, height: int, place: int) -> Node:
    row, x = divmod(place - pyramid.start[height], pyramid.counts[height, 0])
    z, y = divmod(row, pyramid.counts[height, 1])
    return height, x, y, z


@kernel
def _count_children(pyramid: Pyramid, height: int, parents: WideIds) -> int:
    count = 0
    for place in parents:
        count += 8 >> popcount(thinness(pyramid, _node_at(pyramid, height, place)))
    return count


@kernel
def _list_children(pyramid: Pyramid, height: int, parents: WideIds, children: WideIds) -> None:
    count = 0
    for place in parents:
        parent = _node_at(pyramid, height, place)
        for octant in range(8):
            if exists(pyramid, child_of(parent, octant)):
                children[count] = place_of(pyramid, child_of(parent, octant))
                count += 1


@kernel
def _add_points(pyramid: Pyramid, height: int, places: WideIds, step: int, points: SparseSet) -> None:
    """Add the corners of these nodes' children or, with a step of 2, their own."""
    for place in places:
        node = _node_at(pyramid, height, place)
        for z in range(0, 3, step):
            for y in range(0, 3, step):
                for x in range(0, 3, step):
                    add(points, signed(point_id(pyramid, point_of(pyramid, node, x, y, z))))


@inline
def _at_most(value: float) -> np.float32:
    """Round down to single precision, or a little further."""
    return np.float32(min(value - abs(value) * 2e-7 - 1e-44, 3e38)) if np.float32(value) > value else np.float32(value)


@kernel
def _find_ranges(
    pyramid: Pyramid, stored: Stored, height: int, places: WideIds, low: Values, high: Values, first: int, last: int
) -> None:
    for at in range(first, last):
        least, most = stored_range(pyramid, stored, _node_at(pyramid, height, places[at]))
        low[at], high[at] = _at_most(least), -_at_most(-most)
