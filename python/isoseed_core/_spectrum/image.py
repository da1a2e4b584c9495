"""The cells of a 3D image, as the spectrum's two passes walk them: row by row along x."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.interfaces import GridCells
from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._runtime.compile.access import load, store
from isoseed_core._runtime.compile.lanes import Lanes, flags_of, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Ids, Mask, Samples


class Image(NamedTuple):
    """A grid whose cells all have one shape."""

    samples: Samples
    skipped: Mask  # by cell; empty if no cell is skipped
    size: Size  # in points


class Row(NamedTuple):
    """Room for what is known of one row of cells."""

    varied: Ids  # the x of each cell that an isovalue can cut
    low: Samples  # by x, for those cells: the least sample
    high: Samples  # and the greatest
    spare: Samples  # (WIDTH,)


def new_row(image: Image) -> Row:
    room = image.size[0] + WIDTH
    return Row(np.empty(room, np.int32), *(np.empty(size, image.samples.dtype) for size in (room, room, WIDTH)))


def is_image(cells: GridCells) -> bool:
    return bool(cells.grid.uniform and cells.grid.dimension == 3)


def cell_volume(grid: Any) -> float:
    return float(abs(np.linalg.det(grid.placement.matrix[:, :3])))


def cell_weight(grid: Any) -> float:
    """Return about the area of a cell's face. It weighs the cut cells of images that differ in their spacing."""
    return float(cell_volume(grid) ** (2 / 3))


@inline
def first_point(image: Image, row: int) -> int:
    """Return the first point of a row of cells."""
    nx, ny, _ = image.size
    return (row // (ny - 1) * ny + row % (ny - 1)) * nx


@inline
def is_skipped(image: Image, row: int, x: int) -> bool:
    return image.skipped.size > 0 and image.skipped[unsigned(row * (image.size[0] - 1) + x)]


@inline
def eight_from(image: Image, point: int, row: Row) -> Lanes:
    """Load eight samples. Past the end of the image, the last one is repeated."""
    if point + WIDTH <= image.samples.size:
        return load(image.samples, point)
    for lane in range(WIDTH):
        row.spare[lane] = image.samples[min(point + lane, image.samples.size - 1)]
    return load(row.spare, 0)


@inline
def _range_of(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    return where(a < b, a, b), where(a > b, a, b)


@inline
def _united(a: tuple[Lanes, Lanes], b: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return where(a[0] < b[0], a[0], b[0]), where(a[1] > b[1], a[1], b[1])


@inline
def _edge_ranges(image: Image, point: int, row: Row) -> tuple[Lanes, Lanes]:
    return _range_of(eight_from(image, point, row), eight_from(image, point + 1, row))


@inline
def list_varied(image: Image, number: int, row: Row) -> int:
    """List those cells of a row that are in the domain and not constant, with their ranges. Return their number."""
    (nx, ny, _), start, count = image.size, first_point(image, number), 0
    for first in range(0, nx - 1, WIDTH):
        near, far = start + first, start + first + nx * ny
        low, high = _united(
            _united(_edge_ranges(image, near, row), _edge_ranges(image, near + nx, row)),
            _united(_edge_ranges(image, far, row), _edge_ranges(image, far + nx, row)),
        )
        varied = flags_of(low < high) & (1 << min(nx - 1 - first, WIDTH)) - 1
        if varied:
            store(row.low, first, low)
            store(row.high, first, high)
            for lane in range(WIDTH):
                row.varied[unsigned(count)] = first + lane
                count += varied >> lane & 1
    if image.skipped.size == 0:
        return count
    kept = 0
    for place in range(count):
        x = row.varied[unsigned(kept)] = row.varied[unsigned(place)]
        kept += not is_skipped(image, number, x)
    return kept
