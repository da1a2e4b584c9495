"""A grid's cells or blocks, plane by plane, each with its range and the ranges of its faces toward later ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.interfaces import OWN_RANGE, X_FACE, Y_FACE, Z_FACE, Ranges
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Keys, Mask, Samples
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, keys_of

_NOTHING = (HIGHEST_KEY, LOWEST_KEY)


class Planes(NamedTuple):
    """The planes of a grid's cells or blocks, as `Wiring.layers` returns them."""

    plane_count: int
    source: Callable[[range], Iterator[Keys]]

    def planes(self, heights: range) -> Iterator[Keys]:
        return self.source(heights)


def cell_planes(grid: Grid, samples: Samples, holes: Mask | None, heights: range) -> Iterator[Keys]:
    """Yield planes of cells. A face's range is that of its corners."""
    (px, py, pz), (nx, ny, nz) = grid.size, grid.cells
    samples, plane = samples.reshape(pz, py * px), np.empty((ny, nx, 4, 2), np.int64)
    near_holes = np.zeros((2, ny, nx), np.bool_)
    for z in heights:
        if holes is not None:
            near_holes[: nz - z] = holes.reshape(nz, ny, nx)[z : z + 2]
        _cell_plane(keys_of(samples[z : z + 2].reshape(-1), Job(1)).reshape(-1, py, px), near_holes, plane)
        yield plane


def block_planes(blocks: Size, ranges: Ranges, heights: range) -> Iterator[Keys]:
    """Yield planes of blocks. Blocks propagate by ranges, so a face's range is what both blocks hold."""
    low, high = (ends.reshape(blocks[::-1]) for ends in ranges)
    for z in heights:
        near = np.stack([low[z : z + 2], high[z : z + 2]], axis=-1)
        own, plane = near[0], np.tile(_NOTHING, (*low.shape[1:], 4, 1))
        plane[:, :, OWN_RANGE], plane[:, :-1, X_FACE], plane[:-1, :, Y_FACE], plane[:, :, Z_FACE] = (
            own,
            own[:, 1:],
            own[1:],
            near[-1],
        )
        np.maximum(plane[..., 0], own[:, :, None, 0], out=plane[..., 0])
        np.minimum(plane[..., 1], own[:, :, None, 1], out=plane[..., 1])
        yield plane


@inline
def _set_range(plane: Keys, y: int, x: int, part: int, is_open: bool, low: int, high: int) -> None:
    plane[unsigned(y), unsigned(x), part, 0] = where(is_open, low, HIGHEST_KEY)
    plane[unsigned(y), unsigned(x), part, 1] = where(is_open, high, LOWEST_KEY)


@kernel
def _cell_plane(keys: Keys, holes: Mask, plane: Keys) -> None:
    """Write the ranges of one plane's cells, and of their faces toward later cells.

    `keys` and `holes` hold this plane and the next. A face toward a hole, or out of the grid, holds nothing.
    """
    ny, nx = plane.shape[:2]
    up, north = len(keys) - 1, min(keys.shape[1] - 1, 1)
    for y in range(ny):
        rows = keys[0, y], keys[0, y + north], keys[up, y], keys[up, y + north]
        for x in range(nx):
            a, c, e, g = rows[0][x], rows[1][x], rows[2][x], rows[3][x]
            b, d, f, h = rows[0][x + 1], rows[1][x + 1], rows[2][x + 1], rows[3][x + 1]
            solid = not holes[0, y, x]
            _set_range(plane, y, x, OWN_RANGE, solid, min(a, b, c, d, e, f, g, h), max(a, b, c, d, e, f, g, h))
            _set_range(
                plane, y, x, X_FACE, solid and x + 1 < nx and not holes[0, y, x + 1], min(b, d, f, h), max(b, d, f, h)
            )
            _set_range(
                plane, y, x, Y_FACE, solid and y + 1 < ny and not holes[0, y + 1, x], min(c, d, g, h), max(c, d, g, h)
            )
            _set_range(plane, y, x, Z_FACE, solid and not holes[1, y, x], min(e, f, g, h), max(e, f, g, h))
