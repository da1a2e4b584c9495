"""Where a structured grid's points lie."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from isoseed_core._fields.graph import Size
from isoseed_core._runtime.compile import inline
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._tools.arrays import Coordinates, Reals, Values, WideIds, frozen, scattered_ids
from isoseed_core._tools.vectors import Vector, point_at

_STEPS_PER_CELL = 256  # single precision resolves a cell if it has this many numbers across it
_HANDEDNESS_SAMPLES = 4096
_NO_POINTS = frozen(np.empty((0, 3), np.float32))


class Placement(NamedTuple):
    """Point (i, j, k) lies at points[its id] or, with no points, at matrix @ (x[i], y[j], z[k], 1)."""

    matrix: Reals  # (3, 4)
    x: Reals
    y: Reals
    z: Reals
    points: Coordinates


@inline
def position(placement: Placement, i: int, j: int, k: int) -> Vector:
    """Return where a grid point lies."""
    if placement.points.size:
        return point_at(placement.points, i + placement.x.size * (j + placement.y.size * k))
    m, x, y, z = placement.matrix, placement.x[i], placement.y[j], placement.z[k]
    return (
        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
    )


def over_cells(values: Values, combine: Any) -> Values:
    """Combine the corners of each cell by a ufunc. `values` is indexed [z, y, x], and may have further axes."""
    for axis in range(3):
        if values.shape[axis] > 1:
            before = (slice(None),) * axis
            values = combine(values[(*before, slice(1, None))], values[(*before, slice(None, -1))])
    return values


@dataclass(frozen=True)
class Grid:
    """A grid whose axes of one point have been moved to the end, which changes no point or cell id."""

    placement: Placement
    uniform: bool  # an image: x, y and z count up in steps of one

    @classmethod
    def image(cls, size: Sequence[int], matrix: ArrayLike, start: Sequence[int] = (0, 0, 0)) -> Grid:
        """Return a grid with its points at matrix @ (start + (i, j, k), 1), for a (3, 4) matrix."""
        ticks = [np.arange(first, first + count) for first, count in zip(start, size)]
        grid = cls._arranged(np.array(matrix, np.float64), ticks, _NO_POINTS, uniform=True)
        steps = grid.placement.matrix[:, : grid.dimension]
        if not np.isfinite(grid.placement.matrix).all():
            raise IsoSeedError("the image's origin, spacing or direction is NaN or infinite. Give it finite ones.")
        lengths = np.abs(steps).max(axis=0, initial=0.0)
        if not lengths.all() or (grid.dimension == 3 and abs(np.linalg.det(steps / lengths)) < 1e-12):
            raise IsoSeedError("the image has a spacing of zero, or parallel axes. Give its cells a size.")
        return grid

    @classmethod
    def rectilinear(cls, ticks: Sequence[Values]) -> Grid:
        """Return a grid with its points at (x[i], y[j], z[k])."""
        if not all(np.isfinite(axis).all() for axis in ticks):
            raise IsoSeedError("the grid has a NaN or infinite coordinate. Give it finite ones.")
        return cls._arranged(np.eye(3, 4), ticks, _NO_POINTS, uniform=False)

    @classmethod
    def curvilinear(cls, size: Sequence[int], points: Coordinates) -> Grid:
        """Return a grid with these points, among which i varies fastest."""
        if len(points) != size[0] * size[1] * size[2]:
            shape = " x ".join(map(str, size))
            raise IsoSeedError(f"the grid is {shape} but has {len(points):,} points. Mend its dimensions or points.")
        return cls._arranged(np.eye(3, 4), [np.arange(count) for count in size], frozen(points), uniform=False)

    @classmethod
    def _arranged(cls, matrix: Reals, ticks: Sequence[Values], points: Coordinates, uniform: bool) -> Grid:
        order = sorted(range(3), key=lambda axis: len(ticks[axis]) == 1)
        x, y, z = (np.array(ticks[axis], np.float64) for axis in order)
        return cls(Placement(np.ascontiguousarray(matrix[:, [*order, 3]]), x, y, z, points), uniform)

    @property
    def ticks(self) -> tuple[Reals, Reals, Reals]:
        return self.placement.x, self.placement.y, self.placement.z

    @property
    def size(self) -> Size:
        return self.placement.x.size, self.placement.y.size, self.placement.z.size

    @property
    def cells(self) -> Size:
        """The number of cells along each axis. An axis of one point counts as one cell thick."""
        x, y, z = (max(count - 1, 1) for count in self.size)
        return x, y, z

    @property
    def dimension(self) -> int:
        return sum(count > 1 for count in self.size)

    def positions(self, points: WideIds) -> Reals:
        """Return where these points lie."""
        if self.placement.points.size:
            return self.placement.points[points].astype(np.float64)
        indices = np.unravel_index(points, self.size[::-1])[::-1]
        x, y, z = (axis[index][..., None] for axis, index in zip(self.ticks, indices))
        m = self.placement.matrix
        return m[:, 0] * x + m[:, 1] * y + m[:, 2] * z + m[:, 3]

    def first_corners(self, cells: Values) -> WideIds:
        """Return the lowest point id of each of these cells."""
        return np.asarray(np.ravel_multi_index(np.unravel_index(cells, self.cells[::-1]), self.size[::-1]))

    def cells_within(self, bounds: Sequence[float]) -> tuple[Size, Size]:
        """Return the first cell, and one past the last, of a box that holds all cells that touch these bounds."""
        low, high = np.reshape(bounds, (3, 2)).T
        if self.placement.points.size:
            points = self.placement.points.reshape(*self.size[::-1], 3)
            reach: Any = over_cells(np.concatenate([points >= low, points <= high], axis=3), np.logical_or).all(axis=3)
            touching = [reach.any(axis=others) for others in ((0, 1), (0, 2), (1, 2))]
        else:
            matrix, corners = self.placement.matrix, np.array(list(itertools.product(*zip(low, high))))
            local = np.linalg.solve(matrix[:, :3], (corners - matrix[:, 3]).T)
            touching = [
                (np.maximum(axis[1:], axis[:-1]) >= ends.min()) & (np.minimum(axis[1:], axis[:-1]) <= ends.max())
                for axis, ends in zip(self.ticks, local)
            ]
        x, y, z = (np.flatnonzero(marks).tolist() for marks in touching)
        return ((x[0], y[0], z[0]), (x[-1] + 1, y[-1] + 1, z[-1] + 1)) if x and y and z else ((0, 0, 0), (0, 0, 0))

    def boxes_of(self, cells: Size) -> tuple[Reals, Reals]:
        """Return the low and the high corner of a box around each block of this many cells."""
        firsts = [np.arange(0, count, step) for count, step in zip(self.size, cells)]
        lasts = [np.minimum(first + step, count - 1) for first, count, step in zip(firsts, self.size, cells)]

        def extreme(values: Values, axis: int, along: int, combine: Any) -> Values:
            return combine(combine.reduceat(values, firsts[axis], along), values.take(lasts[axis], along))

        boxes = []
        for combine in (np.fmin, np.fmax):
            if self.placement.points.size:
                corner = self.placement.points.reshape(*self.size[::-1], 3)
                for axis in (2, 1, 0):
                    corner = extreme(corner, axis, 2 - axis, combine)
            else:
                matrix = self.placement.matrix
                x, y, z = (extreme(self.ticks[n][:, None] * matrix[:, n], n, 0, combine) for n in range(3))
                corner = x + y[:, None] + z[:, None, None] + matrix[:, 3]
            boxes.append(corner.reshape(-1, 3).astype(np.float64))
        return boxes[0], boxes[1]

    def typical_steps(self) -> Vector:
        """Estimate the proportions of a 3D grid's cells from the lines through its middle. The longest is 1."""
        ids = [np.arange(count) for count in self.size]
        lines = ([along if n == axis else along[along.size // 2] for n, along in enumerate(ids)] for axis in range(3))
        with np.errstate(all="ignore"):
            points = (self.positions(np.ravel_multi_index(line[::-1], self.size[::-1])) for line in lines)
            lengths = np.array([np.median(np.hypot.reduce(np.diff(line, axis=0), axis=1)) for line in points])
            x, y, z = np.nan_to_num(lengths / lengths.max(), nan=1).clip(1e-3, 1).tolist()
        return x, y, z

    def is_mirrored(self) -> bool:
        """Whether (i, j, k) is left-handed in space. A curved grid goes by the majority of a sample of its cells."""
        if self.dimension < 3:
            return False
        if self.uniform:
            return bool(np.linalg.slogdet(self.placement.matrix[:, :3])[0] < 0)
        nx, ny, _ = self.size
        count = math.prod(self.cells)
        corners = self.first_corners(scattered_ids(count, _HANDEDNESS_SAMPLES))
        with np.errstate(all="ignore"):
            edges = self.positions(corners[:, None] + np.array([1, nx, nx * ny])) - self.positions(corners)[:, None]
            return bool(np.linalg.slogdet(np.nan_to_num(edges))[0].sum() < 0)

    def point_type(self) -> np.dtype[Any]:
        """Return the listed points' type. Other grids get single precision if that resolves the smallest cell."""
        if self.placement.points.size:
            return self.placement.points.dtype
        matrix = np.abs(self.placement.matrix)
        with np.errstate(over="ignore"):
            reach = (matrix @ [*(np.abs(axis).max() for axis in self.ticks), 1]).max()
        steps = [np.abs(np.diff(axis)) * matrix[:, n].max() for n, axis in enumerate(self.ticks)]
        smallest = min(step.min(where=step > 0, initial=np.inf) for step in steps)
        resolves = reach < 1e30 and smallest > max(_STEPS_PER_CELL * float(np.spacing(np.float32(reach))), 1e-30)
        return np.dtype(np.float32 if resolves else np.float64)
