"""Walks the cells of a 3D image row by row along x, for both of the spectrum's passes."""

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

_LINE = WIDTH + 1  # the points along eight cells


class Image(NamedTuple):
    """A grid whose cells all have one shape."""

    samples: Samples
    skipped: Mask  # by cell; empty if no cell is skipped
    size: Size  # in points


class Row(NamedTuple):
    """Room for what is known of one row of cells."""

    varied: Ids  # the x of each cell that an isovalue can cut
    low: Samples  # by x, for those cells: the least sample
    high: Samples  # by x, for those cells: the greatest sample
    spare: Samples  # room for the points of the image's last few cells


def new_row(image: Image) -> Row:
    room = image.size[0] + WIDTH
    return Row(np.empty(room, np.int32), *(np.empty(size, image.samples.dtype) for size in (room, room, 4 * _LINE)))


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
def _edge_ranges(samples: Samples, point: int) -> tuple[Lanes, Lanes]:
    a, b = load(samples, point), load(samples, point + 1)
    return where(a < b, a, b), where(a > b, a, b)


@inline
def _united(a: tuple[Lanes, Lanes], b: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return where(a[0] < b[0], a[0], b[0]), where(a[1] > b[1], a[1], b[1])


@inline
def _cell_ranges(samples: Samples, point: int, along_y: int, along_z: int) -> tuple[Lanes, Lanes]:
    """Return the least and the greatest sample of eight cells in a row."""
    near = _united(_edge_ranges(samples, point), _edge_ranges(samples, point + along_y))
    return _united(
        near, _united(_edge_ranges(samples, point + along_z), _edge_ranges(samples, point + along_z + along_y))
    )


@inline
def _last_cell_ranges(image: Image, point: int, spare: Samples) -> tuple[Lanes, Lanes]:
    """Do as `_cell_ranges` does, from a copy, where eight cells would reach past the last sample."""
    nx, ny, _ = image.size
    for line in range(4):
        for x in range(_LINE):
            source = point + x + nx * ((line & 1) + ny * (line >> 1))
            spare[line * _LINE + x] = image.samples[min(source, image.samples.size - 1)]
    return _cell_ranges(spare, 0, _LINE, 2 * _LINE)


@inline
def list_varied(image: Image, number: int, row: Row) -> int:
    """List those cells of a row that are in the domain and not constant, with their ranges. Return their number."""
    (nx, ny, _), start, count = image.size, first_point(image, number), 0
    for first in range(0, nx - 1, WIDTH):
        if start + first + nx * ny + nx + _LINE <= image.samples.size:
            low, high = _cell_ranges(image.samples, start + first, nx, nx * ny)
        else:
            low, high = _last_cell_ranges(image, start + first, row.spare)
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
