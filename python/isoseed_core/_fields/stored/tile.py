"""Presents one tile of a stored volume as a grid, with a layer of ghost cells wherever another tile adjoins it."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.field import Blanking
from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import lattice_of
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.grid.holes import HAS_SOLID, BlockHoles
from isoseed_core._fields.interfaces import Ranges
from isoseed_core._fields.stored.tiling import Tiling
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Mask, Reals, Values, WideIds
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

_AT_A_SAMPLE = 3  # The name of a cap's point has this in place of an axis.


class Frame(NamedTuple):
    """The shape of a tile's grid, along x, y and z."""

    size: Size
    first: Size  # the plane of points at which its own cells start, or -1 if no ghost cells come before them
    last: Size  # the plane at which they end, or -1 likewise


class TileField(GridField):
    """The grid of one tile. Tiles of one shape share what the extractor works out about their ghost cells."""

    def __init__(
        self, tiling: Tiling, tile: int, samples: Values, matrix: Reals, point_type: np.dtype[Any], job: Job
    ) -> None:
        """Make the field of one tile. `samples` is indexed [z, y, x], and includes the planes from below."""
        size, self._whole = _xyz(samples.shape), _xyz(tiling.shape)
        self._start = _xyz([part.stop - count for part, count in zip(tiling.box_of(tile), samples.shape)])
        super().__init__(Grid.image(size, matrix, self._start), samples.reshape(-1), Blanking(), job)
        place = list(zip(tiling.place_of(tile), tiling.counts, samples.shape))
        first = _xyz([1 if at else -1 for at, _, _ in place])
        self._frame = Frame(size, first, _xyz([points - 2 if at + 1 < count else -1 for at, count, points in place]))
        self.point_type = point_type

    @cached_property
    def ghost_cells(self) -> Mask:
        return _ghosts_of(self._frame)

    @cached_property
    def block_ranges(self) -> Ranges:
        """The blocks' ranges, with the ghost cells' samples. Taking those out costs more than a few more blocks do."""
        assert self._block_holes is not None
        if self.missing_cells is not None:
            return super().block_ranges
        (low, high), is_solid = self._raw_ranges, self._block_holes.contents & HAS_SOLID > 0
        return np.where(is_solid, low, HIGHEST_KEY), np.where(is_solid, high, LOWEST_KEY)

    @cached_property
    def _block_holes(self) -> BlockHoles | None:
        return _ghost_holes(self._frame) if self.missing_cells is None else super()._block_holes

    def seam_points(self, ends: WideIds) -> tuple[WideIds, WideIds]:
        points, names = np.empty((2, len(ends)), np.int64)
        count = _list_seam_points(ends, self._frame, self._start, self._whole, points, names)
        return points[:count].copy(), names[:count].copy()


def _xyz(zyx: Any) -> Size:
    return int(zyx[2]), int(zyx[1]), int(zyx[0])


def _ghosts_of(frame: Frame) -> Mask:
    ghosts = np.ones([count - 1 for count in frame.size[::-1]], np.bool_)
    own = [slice(max(first, 0), last if last >= 0 else None) for first, last in zip(frame.first, frame.last)]
    ghosts[tuple(own[::-1])] = False
    return ghosts.reshape(-1)


@functools.lru_cache(maxsize=32)  # even tiles come in 27 frames
def _ghost_holes(frame: Frame) -> BlockHoles:
    x, y, z = frame.size
    return BlockHoles(lattice_of(frame.size), (x - 1, y - 1, z - 1), _ghosts_of(frame), Job(1))


@inline
def _lies_in_seam(index: int, first: int, last: int, runs_across: bool) -> bool:
    return ((index == first) | (index == last)) & (not runs_across)


@kernel
def _list_seam_points(ends: WideIds, frame: Frame, start: Size, whole: Size, points: WideIds, names: WideIds) -> int:
    """List the points on the planes that the tile shares. A name is the edge's first sample in the whole, and axis."""
    (nx, ny, _), first, last, count = frame.size, frame.first, frame.last, 0
    for point in range(len(ends)):
        row, column = divmod(np.uint32(ends[point, 0]), np.uint32(nx))
        plane, line = divmod(np.uint32(row), np.uint32(ny))
        x, y, z, step = signed(column), signed(line), signed(plane), ends[point, 1] - ends[point, 0]
        axis = (step > 1) + (step > nx) + _AT_A_SAMPLE * (step == 0)
        if (
            _lies_in_seam(x, first[0], last[0], axis == 0)
            | _lies_in_seam(y, first[1], last[1], axis == 1)
            | _lies_in_seam(z, first[2], last[2], axis == 2)
        ):
            sample = ((z + start[2]) * whole[1] + y + start[1]) * whole[0] + x + start[0]
            points[unsigned(count)], names[unsigned(count)] = point, 4 * sample + axis
            count += 1
    return count
