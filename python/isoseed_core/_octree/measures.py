"""Measures the spread of a node and its error under trilinear interpolation, which decide whether it may be a leaf.

Both are fractions of the data's range, and are kept as 16-bit codes that sort as they do: the upper half of a
float32, rounded up. A node is split while its code is at least the tolerance's, which is rounded down, so a leaf
is always within the tolerance. No node has a lower code than its children.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.field import GridField
from isoseed_core._octree.pyramid import Pyramid
from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Reals, Samples, Shorts, Values, frozen

CRITERIA = ("error", "range")  # also the order of the rows of codes
ALWAYS_SPLIT = 0xFFFF  # a node with a hole, or next to a ghost cell
_GRAIN = 1 << 14  # nodes


class Pruning(NamedTuple):
    criterion: str = "error"
    tolerance: float = 0.0

    @property
    def row(self) -> int:
        return CRITERIA.index(self.criterion)

    @property
    def code(self) -> int:
        """Return the tolerance as a code. It is at least 1, as every node's is, since 0 marks a pruned node."""
        return max(int(np.float32(min(self.tolerance, 2.0)).view(np.uint32)) >> 16, 1)


def encoded(fractions: Values) -> Shorts:
    bits = np.nan_to_num(fractions.astype(np.float32), nan=1, posinf=1).clip(0, 1).view(np.uint32)
    return np.maximum(bits + 0xFFFF >> 16, 1).astype(np.uint16)


def decoded(codes: Values) -> Values:
    return (codes.astype(np.uint32) << 16).view(np.float32)


def half_span(value_range: tuple[float, float]) -> float:
    """Return half the data's range, or 1 for a constant field. Unlike the whole range, the half cannot overflow."""
    span = value_range[1] / 2 - value_range[0] / 2
    return span if span > 0 else 1.0


def node_ranges(field: GridField, pyramid: Pyramid, job: Job) -> tuple[Samples, Samples]:
    """Return each node's least and greatest sample, by its place. NaN is left out."""
    samples, dtype = field.samples.reshape(field.grid.size[::-1]), field.samples.dtype
    low, high = np.empty((2, pyramid.start[0]), dtype)
    least, most = (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    limits, below = (dtype.type(least), dtype.type(most)), (samples, samples)

    def work(height: int, first: int, last: int) -> None:
        layers = pyramid.layer(low, height), pyramid.layer(high, height)
        _fold_ranges(
            *below, 3 if height == 1 else 2, limits, np.empty((2, samples.shape[2] + 2), dtype), *layers, first, last
        )

    for height in range(1, pyramid.top + 1):
        planes, rows, columns = pyramid.shape(height)
        job.spread(functools.partial(work, height), planes, 1 + _GRAIN // (rows * columns))
        below = frozen(pyramid.layer(low, height)), frozen(pyramid.layer(high, height))
    return low, high


def spreads(low: Samples, high: Samples, half: float) -> Shorts:
    with np.errstate(invalid="ignore", over="ignore"):  # in a node with a hole
        return encoded(np.maximum(high.astype(np.float64) / 2 - low.astype(np.float64) / 2, 0) / half)


def deviations(
    samples: Samples, first_z: int, cells: Size, height: int, corners: Reals, half: float, job: Job
) -> Shorts:
    """Return, as a code, each node's greatest difference between a sample and the interpolation of its corners.

    `samples` is the slab from plane `first_z` on, of a grid with these cells; `corners` are the whole grid's, indexed
    as `Pyramid.ticks`. Nodes that the slab does not reach get the least code.
    """
    worst = np.zeros([count - 1 for count in corners.shape])
    halves = corners / 2

    def work(first: int, last: int) -> None:
        _deviate(
            samples,
            first_z,
            cells,
            height,
            halves,
            np.empty(halves.shape[2]),
            worst.reshape(-1, worst.shape[2]),
            first,
            last,
        )

    job.spread(work, worst.shape[0] * worst.shape[1])
    return encoded(worst / half)


def forced_cells(field: GridField) -> Mask | None:
    """Mark the cells that no larger leaf may hold, or return None if there are no holes.

    These are the holes and the neighbours of ghost cells. The latter make two pieces meet at full resolution.
    """
    ghosts, shape = field.blanking.ghost_cells, field.grid.cells[::-1]
    if field.holes is None:
        return None
    near = np.zeros(shape, np.bool_) if ghosts is None else ghosts.reshape(shape)
    for axis in range(3 if ghosts is not None else 0):
        before, near = np.moveaxis(near, axis, 0), near.copy()
        after = np.moveaxis(near, axis, 0)
        after[1:] |= before[:-1]
        after[:-1] |= before[1:]
    return near | field.holes.reshape(shape)


@kernel
def _fold_ranges(
    lows: Samples,
    highs: Samples,
    reach: int,
    limits: tuple[float, float],
    lines: Samples,
    low: Samples,
    high: Samples,
    first: int,
    last: int,
) -> None:
    """Find the ranges of the nodes in the planes first:last, each from `reach` entries a side of the layer below.

    Whole rows are combined first, in `lines`, since that is vector code.
    """
    nz, ny, nx = lows.shape
    least, most = lines[0], lines[1]
    for z in range(first, last):
        for y in range(low.shape[1]):
            for x in range(least.size):
                most[x], least[x] = limits
            for k in range(2 * z, min(2 * z + reach, nz)):
                for j in range(2 * y, min(2 * y + reach, ny)):
                    lower, higher = lows[k, j], highs[k, j]
                    for x in range(nx):
                        least[x], most[x] = min(least[x], lower[x]), max(most[x], higher[x])
            to_low, to_high = low[z, y], high[z, y]
            for x in range(to_low.size):
                a, b, c = unsigned(2 * x), unsigned(2 * x + 1), unsigned(2 * x + reach - 1)
                to_low[x], to_high[x] = min(least[a], least[b], least[c]), max(most[a], most[b], most[c])


@kernel
def _deviate(
    samples: Samples,
    first_z: int,
    cells: Size,
    height: int,
    corners: Reals,
    line: Reals,
    worst: Reals,
    first: int,
    last: int,
) -> None:
    """Raise `worst` to the greatest deviation of each node in the rows first:last.

    `corners` and `worst` hold halved values. `line` is scratch space for the corners, interpolated to one row of
    samples.
    """
    size, columns = 1 << height, worst.shape[1]
    for row in range(first, last):
        z, y = divmod(row, corners.shape[1] - 1)
        z0, z1, y0, y1 = z * size, min(z * size + size, cells[2]), y * size, min(y * size + size, cells[1])
        for k in range(max(z0, first_z), min(z1, first_z + len(samples) - 1) + 1):
            for j in range(y0, y1 + 1):
                up, north, values = (k - z0) / (z1 - z0), (j - y0) / (y1 - y0), samples[k - first_z, j]
                for x in range(columns + 1):
                    below = corners[z, y, x] + north * (corners[z, y + 1, x] - corners[z, y, x])
                    above = corners[z + 1, y, x] + north * (corners[z + 1, y + 1, x] - corners[z + 1, y, x])
                    line[x] = below + up * (above - below)
                for x in range(columns):
                    width = min(size, cells[0] - x * size)
                    start, slope, found = line[x], (line[x + 1] - line[x]) / width, worst[row, x]
                    for i in range(width + 1):
                        found = max(found, abs(0.5 * values[unsigned(x * size + i)] - start - slope * i))
                    worst[row, x] = found
