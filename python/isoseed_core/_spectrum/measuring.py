"""The second pass over an image: it measures the contour's own triangles in a sample of the cut cells.

No smooth model of a cell gives the area of a noisy scan's surface, and the triangles of all cut cells would cost a
contour for each isovalue. So each isovalue has a rate, and each cell draws one lot: the cell is measured at those
isovalues whose rate is above its lot. A lot depends only on where the cell lies. So the sample is the same however
the image is split among parts, ranks or threads, and neighbouring isovalues share it, which keeps the curves smooth.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable, case_table
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import order_key, stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._spectrum.image import Image, Row, first_point, list_varied, new_row
from isoseed_core._spectrum.scale import Scale, in_steps, reach_of
from isoseed_core._tools.arrays import Ids, Keys, Reals
from isoseed_core._tools.hashing import scrambled
from isoseed_core._tools.vectors import Vector, cross, dot, minus

# The columns of the measures, which are sums over the measured cells. Areas and volumes are in units of a cell's
# volume. EXCESS is the inside volume, less an eighth for each inside corner, and GRADIENT is its integral.
MEASURED, AREA, EXCESS, GRADIENT, MEASURE_COLUMNS = range(5)
_TIERS = 24  # a lot of tier t lies between 2^-(t + 1) and 2^-t; the last tier reaches down to 0
_TIER_FLOORS = np.append(0.5 ** np.arange(1, _TIERS), 0.0)
_TIER_WIDTHS = 0.5 ** np.arange(_TIERS) - _TIER_FLOORS
_OFF_LATTICE = 0.318  # parts agree on the floor of an origin plus this, even if it lies on or midway between points
_EDGE_ENDS = np.array(VOXEL.edges, np.uint8)
_EDGES, _EDGE_COORDINATES = len(VOXEL.edges), 3 * len(VOXEL.edges)
_EDGE_STARTS = VOXEL.reference[_EDGE_ENDS[:, 0]].reshape(-1)
_EDGE_AXES = np.array([(end - start).bit_length() - 1 for start, end in VOXEL.edges])
_FAR_BOTTOM_EDGE = VOXEL.edges.index((1, 3))  # at x = 1 and z = 0


class Lottery(NamedTuple):
    """Decides which cells are measured at which isovalues."""

    rates: Reals  # (n,) the share of each isovalue's cut cells that is measured
    next_values: Ids  # (_TIERS, n + 1) the first isovalue from this one on that a lot of this tier may win, or n


class Frame(NamedTuple):
    """How an image lies in space."""

    first_cell: Size  # its place in a lattice that all images of this spacing and direction share
    to_gradient: tuple[Vector, Vector, Vector]  # turns slopes along the cell's axes, and normals, into world space


class _Cell(NamedTuple):
    """The cell that is being measured, as a unit cube."""

    keys: Keys  # (8,) of the samples at its corners
    steps: Reals  # (8,) those samples, in steps of the scale
    points: Reals  # x, y and z of a point on each edge


def lottery_of(rates: Reals) -> Lottery:
    rows = np.where(np.append(rates, 1.0) > _TIER_FLOORS[:, None], np.arange(rates.size + 1), rates.size)
    return Lottery(rates, np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1].astype(np.int32, order="C"))


def frame_of(grid: Any) -> Frame:
    matrix, *axes, _ = grid.placement
    inverse = np.linalg.inv(matrix[:, :3])
    place = np.nan_to_num(inverse @ matrix[:, 3] + [axis[0] for axis in axes]).clip(-(2**52), 2**52)
    first_cell: Any = tuple(np.floor(place + _OFF_LATTICE).astype(np.int64).tolist())
    to_gradient: Any = tuple(map(tuple, inverse.T.tolist()))
    return Frame(first_cell, to_gradient)


def measure(
    image: Image, scale: Scale, frame: Frame, lottery: Lottery, measures: Reals, share: int, shares: int
) -> None:
    """Add one share of the image to the (n, MEASURE_COLUMNS) measures."""
    rows = (image.size[1] - 1) * (image.size[2] - 1)
    first, last = rows * share // shares, rows * (share + 1) // shares
    tables = case_table(3, False), case_table(2, False)
    _measure_rows(image, scale, frame, lottery, *tables, new_row(image), measures, first, last)


@inline
def _place_points(cell: _Cell, value: int) -> None:
    """Put a point on each edge where the isovalue crosses it. To do so on uncut edges too saves branches."""
    for edge in range(_EDGES):
        start, end = cell.steps[_EDGE_ENDS[edge, 0]], cell.steps[_EDGE_ENDS[edge, 1]]
        along = (value - start) / (end - start)
        cell.points[3 * edge + _EDGE_AXES[edge]] = where(along > 0.0, where(along < 1.0, along, 1.0), 0.0)


@inline
def _corner(cell: _Cell, table: CaseTable, case: int, place: int) -> Vector:
    """Return a corner of a case's primitives. Past the last primitive, all corners are one point."""
    at = 3 * signed(table.edges[unsigned(case * CASE_WIDTH + place)])
    return cell.points[unsigned(at)], cell.points[unsigned(at + 1)], cell.points[unsigned(at + 2)]


@inline
def _world_length(frame: Frame, vector: Vector) -> float:
    turned = dot(frame.to_gradient[0], vector), dot(frame.to_gradient[1], vector), dot(frame.to_gradient[2], vector)
    return np.sqrt(dot(turned, turned))


@inline
def _inside_of_bottom(cell: _Cell, segments: CaseTable, case: int) -> float:
    """Return the inside area of the face at z = 0, as the integral of x dy around it."""
    near, far, along = case >> 1 & 1, case >> 3 & 1, cell.points[3 * _FAR_BOTTOM_EDGE + 1]
    area = near * along + far * (1 - along)
    for first in range(0, 4, 2):
        a, b = _corner(cell, segments, case, first), _corner(cell, segments, case, first + 1)
        area += (a[0] + b[0]) * (a[1] - b[1]) / 2
    return area


@inline
def _area_and_volume(
    cell: _Cell, frame: Frame, triangles: CaseTable, segments: CaseTable, case: int
) -> tuple[float, float]:
    """Measure a cell's triangles, and the volume inside them, which is the flux of (0, 0, z - 1) out of it."""
    area, volume = 0.0, _inside_of_bottom(cell, segments, case)
    for first in range(0, 3 * triangles.primitives[unsigned(case)], 3):
        a, b = _corner(cell, triangles, case, first), _corner(cell, triangles, case, first + 1)
        c = _corner(cell, triangles, case, first + 2)
        normal = cross(minus(b, a), minus(c, a))
        area += _world_length(frame, normal) / 2
        volume += (a[2] + b[2] + c[2] - 3) * normal[2] * (1 / 6)
    return area, volume


@inline
def _load(cell: _Cell, image: Image, scale: Scale, point: int) -> Vector:
    """Read the corners of the cell at this point, and return the mean slope along each of its axes."""
    nx, ny, _ = image.size
    for corner in range(8):
        sample = image.samples[unsigned(point + (corner & 1) + nx * ((corner >> 1 & 1) + ny * (corner >> 2)))]
        cell.keys[corner], cell.steps[corner] = order_key(sample), in_steps(scale, sample)
    at = cell.steps
    return (
        (at[1] + at[3] + at[5] + at[7] - at[0] - at[2] - at[4] - at[6]) / 4,
        (at[2] + at[3] + at[6] + at[7] - at[0] - at[1] - at[4] - at[5]) / 4,
        (at[4] + at[5] + at[6] + at[7] - at[0] - at[1] - at[2] - at[3]) / 4,
    )


@inline
def _case_at(cell: _Cell, key: int) -> int:
    case = 0
    for corner in range(8):
        case |= signed(cell.keys[corner] >= key) << corner
    return case


@inline
def _draw(row_seed: int, x: int) -> tuple[int, float]:
    """Return the tier and the lot of a cell. Lots are spread evenly from 0 to 1."""
    bits = scrambled(row_seed + x)
    tier = lowest_bit(bits >> 40 | 1 << _TIERS - 1)
    return tier, _TIER_FLOORS[unsigned(tier)] + _TIER_WIDTHS[unsigned(tier)] * (bits >> 24 & 0xFFFF) / 0x10000


@kernel
def _measure_rows(
    image: Image,
    scale: Scale,
    frame: Frame,
    lottery: Lottery,
    triangles: CaseTable,
    segments: CaseTable,
    row: Row,
    measures: Reals,
    first: int,
    last: int,
) -> None:
    """Measure the cells of the rows first:last at the isovalues that their lots win.

    An isovalue is named by its number here, which is also its value in steps of the scale.
    """
    cell = _Cell(stack_array(8, np.int64), stack_array(8, np.float64), stack_array(_EDGE_COORDINATES, np.float64))
    for coordinate in range(_EDGE_COORDINATES):
        cell.points[coordinate] = _EDGE_STARTS[coordinate]
    ny = image.size[1]
    for number in range(first, last):
        y, z = number % (ny - 1) + frame.first_cell[1], number // (ny - 1) + frame.first_cell[2]
        seed, start = scrambled(scrambled(z) + y) + frame.first_cell[0], first_point(image, number)
        for place in range(list_varied(image, number, row)):
            x = signed(row.varied[unsigned(place)])
            tier, lot = _draw(seed, x)
            begin, end = reach_of(scale, row.low[unsigned(x)]), reach_of(scale, row.high[unsigned(x)])
            value = lottery.next_values[unsigned(tier), unsigned(begin)]
            if value >= end:
                continue
            gradient = _world_length(frame, _load(cell, image, scale, start + x))
            while value < end:
                if lot < lottery.rates[unsigned(value)]:
                    case = _case_at(cell, scale.keys[unsigned(value + 1)])
                    _place_points(cell, value)
                    area, volume = _area_and_volume(cell, frame, triangles, segments, case)
                    measures[unsigned(value), MEASURED] += 1
                    measures[unsigned(value), AREA] += area
                    measures[unsigned(value), EXCESS] += volume - popcount(case) / 8
                    measures[unsigned(value), GRADIENT] += area * gradient
                value = lottery.next_values[unsigned(tier), unsigned(value + 1)]
