"""Lets a packed octree stand in for the field of its volume. The volume is rebuilt only if someone asks for it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from isoseed_core._fields.extraction import scalar_type
from isoseed_core._fields.field import Blanking
from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import Lattice, edge_of, ends_of, lattice_of
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid, Placement, position
from isoseed_core._fields.grid.place import Placer, gradient_of, write_slopes
from isoseed_core._fields.grid.places import GridPlaces
from isoseed_core._octree.packing import Packed, completed_samples, dense_codes
from isoseed_core._octree.pyramid import corner_of, turned
from isoseed_core._octree.scene import Tree, sample_at
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.intrinsics import half_difference, stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ENDS, GRADIENTS, NORMALS, WEIGHTS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Coordinates, Mask, Reals, Samples, Values, WideIds, frozen
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import Vector, minus

_NO_VECTORS, _NO_ENDS, _NO_WEIGHTS = np.empty((0, 3), np.float32), np.empty((0, 2), np.int64), np.empty(0)


def expanded(packed: Packed) -> Samples:
    """Rebuild the whole volume, in a float type."""
    assert packed.samples is not None
    dtype, points = scalar_type(packed.samples.dtype), math.prod(count + 1 for count in packed.cells)
    require_memory(points * (3 * dtype.itemsize + 4), "unpacking the octree", "Pack a part of the volume.")
    return completed_samples(packed, dense_codes(packed), dtype)


class PackedField(GridField):
    """The field of a packed volume without holes. A contour, its seams and its caps never ask for `samples`."""

    # `GridField.__init__` is not called, since it needs the samples.
    def __init__(self, grid: Grid, packed: Packed, tree: Tree, job: Job) -> None:
        self.grid, self.lattice, self.blanking, self.job = grid, lattice_of(grid.size), Blanking(), job
        self.cell_count, self.block_count = math.prod(grid.cells), math.prod(self.lattice.blocks)
        self._packed, self._tree = packed, tree
        self._require_finite(grid.placement.points)

    @cached_property
    def samples(self) -> Samples:
        return frozen(expanded(self._packed))

    @cached_property
    def sample_type(self) -> np.dtype[Any]:
        assert self._packed.samples is not None
        return scalar_type(self._packed.samples.dtype)

    @cached_property
    def unusable_points(self) -> Mask | None:
        return None

    @cached_property
    def value_range(self) -> tuple[float, float]:
        assert self._packed.samples is not None
        return float(self._packed.samples.min()), float(self._packed.samples.max())

    @cached_property
    def places(self) -> GridPlaces:
        samples: Any = _Samples(self._tree, self.grid.size)
        return GridPlaces(self.grid, samples, self.point_type)

    @cached_property
    def placer(self) -> Placer:
        return _Placer(self.grid, self.lattice, self._tree)


class _Samples:
    """Gives some of the samples when it is indexed, as their array would."""

    dtype = np.dtype(np.float64)

    def __init__(self, tree: Tree, size: Size) -> None:
        self._tree, self.size = tree, math.prod(size)

    def __getitem__(self, points: WideIds | slice) -> Reals:
        ids = np.arange(*points.indices(self.size)) if isinstance(points, slice) else np.array(points, np.int64)
        samples = np.empty(ids.shape)
        _read(self._tree, ids.reshape(-1), samples.reshape(-1))
        return samples


class _Placer(Placer):
    def __init__(self, grid: Grid, lattice: Lattice, tree: Tree) -> None:
        self._placement, self._lattice, self._tree = grid.placement, lattice, tree

    def place(self, level: Level, edges: WideIds, out: Surface, part: slice, weights: Reals = _NO_WEIGHTS) -> None:
        absent: dict[str, Values] = {NORMALS: _NO_VECTORS, GRADIENTS: _NO_VECTORS, ENDS: _NO_ENDS, WEIGHTS: _NO_WEIGHTS}
        columns = (out.columns.get(name, nothing)[part] for name, nothing in absent.items())
        _place(self._tree, self._lattice, self._placement, level, edges, weights, out.points[part], *columns)


@kernel
def _read(tree: Tree, points: WideIds, samples: Reals) -> None:
    for at, point in enumerate(points):
        row, i = divmod(point, tree.pyramid.cells[0] + 1)
        k, j = divmod(row, tree.pyramid.cells[1] + 1)
        samples[at] = sample_at(tree, (i, j, k))


@inline
def _beside(tree: Tree, at: Size, axis: int, step: int) -> Size:
    """Return a point's neighbour, or the point itself at the grid's border."""
    x, y, z = turned(axis, step, 0, 0)
    return corner_of(tree.pyramid, (0, max(at[0] + x, 0), max(at[1] + y, 0), max(at[2] + z, 0)), 0)


@inline
def _difference(tree: Tree, placement: Placement, at: Size, axis: int, around: Reals) -> tuple[float, Vector]:
    (i, j, k), (p, q, r) = _beside(tree, at, axis, -1), _beside(tree, at, axis, 1)
    step = minus(position(placement, p, q, r), position(placement, i, j, k))
    return half_difference(around[2 * axis + 1], around[2 * axis]), step


@kernel
def _place(
    tree: Tree,
    lattice: Lattice,
    placement: Placement,
    level: Level,
    edges: WideIds,
    given: Reals,
    points: Coordinates,
    normals: Coordinates,
    gradients: Coordinates,
    ends: WideIds,
    weights: Reals,
) -> None:
    """Do as `Placer.place` does, with samples that are looked up one by one."""
    around, at_ends = stack_array(6, np.float64), stack_array(2, np.float64)
    for point in range(len(points)):
        i, j, k, axis = edge_of(lattice, edges[point])
        for end in range(2):
            at_ends[end] = sample_at(tree, _beside(tree, (i, j, k), axis, end))
        weight = given[point] if given.size else crossing(level, at_ends[0], at_ends[1])
        p, q, r = _beside(tree, (i, j, k), axis, 1)
        a, b = position(placement, i, j, k), position(placement, p, q, r)
        for n in range(3):
            points[point, n] = between(a[n], b[n], weight)
        if weights.size:
            (ends[point, 0], ends[point, 1]), weights[point] = ends_of(lattice, edges[point]), weight
        x = y = z = 0.0
        for end in range(2 if normals.size + gradients.size else 0):
            at, share = _beside(tree, (i, j, k), axis, end), weight if end else 1.0 - weight
            for side in range(6):
                around[side] = sample_at(tree, _beside(tree, at, side >> 1, 2 * (side & 1) - 1))
            gradient = gradient_of(
                _difference(tree, placement, at, 0, around),
                _difference(tree, placement, at, 1, around),
                _difference(tree, placement, at, 2, around),
            )
            x, y, z = x + share * gradient[0], y + share * gradient[1], z + share * gradient[2]
        write_slopes((x, y, z), minus(b, a) if at_ends[0] > at_ends[1] else minus(a, b), normals, gradients, point)
