"""The first pass over an image: it counts, exactly, the cut cells and the inside corners at every isovalue.

A cell is cut by the isovalues between its least and its greatest sample, so it only marks those two places. The
inside corners, at an eighth of a cell each, are a first measure of the volume, which `measuring` corrects.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.access import load
from isoseed_core._runtime.compile.lanes import ALL_LANES, flags_of
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._spectrum.image import Image, Row, is_skipped, list_varied, new_row
from isoseed_core._spectrum.scale import Scale, reach_of
from isoseed_core._tools.arrays import Samples, WideIds

# The rows of a table of counts. Column i is for the samples that are inside at exactly i isovalues.
LEAST, GREATEST, CORNERS, COUNT_ROWS = range(4)


def count(image: Image, scale: Scale, counts: WideIds, share: int, shares: int) -> None:
    """Add one share of the image to `counts`."""
    nx, ny, nz = image.size
    cell_rows, point_rows = (
        (rows * share // shares, rows * (share + 1) // shares) for rows in ((ny - 1) * (nz - 1), ny * nz)
    )
    _count_cells(image, scale, new_row(image), counts[LEAST], counts[GREATEST], *cell_rows)
    _count_corners(image, scale, np.zeros(nx + 1, np.int64), counts[CORNERS], *point_rows)


@kernel
def _count_cells(
    image: Image, scale: Scale, row: Row, least: WideIds, greatest: WideIds, first: int, last: int
) -> None:
    """Count the cells by their least and by their greatest sample. A constant cell would cancel, and is left out."""
    for number in range(first, last):
        for place in range(list_varied(image, number, row)):
            x = unsigned(row.varied[unsigned(place)])
            least[unsigned(reach_of(scale, row.low[x]))] += 1
            greatest[unsigned(reach_of(scale, row.high[x]))] += 1


@inline
def _count_uses(image: Image, y: int, z: int, uses: WideIds) -> None:
    """Set uses[x] to how often the points before x in a row of points are corners of the domain's cells."""
    (nx, ny, nz), west = image.size, 0
    for x in range(nx):
        east = 0
        for k in range(max(z - 1, 0), min(z + 1, nz - 1) if x < nx - 1 else 0):
            for j in range(max(y - 1, 0), min(y + 1, ny - 1)):
                east += not is_skipped(image, k * (ny - 1) + j, x)
        uses[unsigned(x + 1)], west = uses[unsigned(x)] + west + east, east


@kernel
def _count_corners(image: Image, scale: Scale, uses: WideIds, corners: WideIds, first: int, last: int) -> None:
    """Count each point of these rows of points once for every cell that it is a corner of."""
    (nx, ny, nz), known_sides = image.size, -1
    for number in range(first, last):
        z, y = divmod(number, ny)
        sides = signed(0 < y < ny - 1) + signed(0 < z < nz - 1)
        if sides != known_sides or image.skipped.size:
            _count_uses(image, y, z, uses)
            known_sides = sides
        for begin in range(0, nx, WIDTH):
            point, end = number * nx + begin, min(begin + WIDTH, nx)
            if end - begin == WIDTH and _are_equal(image.samples, point):
                _add(corners, scale, image.samples[unsigned(point)], uses[unsigned(end)] - uses[unsigned(begin)])
                continue
            for x in range(begin, end):
                _add(
                    corners, scale, image.samples[unsigned(number * nx + x)], uses[unsigned(x + 1)] - uses[unsigned(x)]
                )


@inline
def _are_equal(samples: Samples, point: int) -> bool:
    return flags_of(load(samples, point) == samples[unsigned(point)]) == ALL_LANES


@inline
def _add(corners: WideIds, scale: Scale, sample: Any, uses: int) -> None:
    if uses:  # a sample that no cell uses may be NaN
        corners[unsigned(reach_of(scale, sample))] += uses
