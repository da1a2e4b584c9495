"""Adds one fitted cell to the spectrum in constant time, whatever its range.

Cut cells are counted exactly. For the rest, the values in a cell are taken to be distributed as a trapezoid with
their mean, variance and range, which a linear field in a box nearly is. The volume above a value follows, and by
the co-area formula the area: the density of that volume times the cell's gradient. Both are polynomials between
the trapezoid's corners, so a cell only marks how their coefficients change there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._tools.arrays import Reals

# GRADIENT is its integral over the surface. The others are the coefficients of the higher powers of the value.
CUT_CELLS, AREA, VOLUME, GRADIENT, _AREA_1, _VOLUME_1, _GRADIENT_1, _VOLUME_2, MARK_COLUMNS = range(9)
_STEEP = 1 / 255  # A trapezoid whose sides are narrower than this fraction of the range counts as a box.


def totals(marks: Reals) -> Reals:
    """Add up the (n + 1, MARK_COLUMNS) marks to (n, 4) totals: cut cells, area, volume and gradient by isovalue."""
    sums = marks.cumsum(axis=0)[:-1]
    steps = np.arange(len(sums))
    sums[:, _VOLUME_1] += sums[:, _VOLUME_2] * steps
    sums[:, [AREA, VOLUME, GRADIENT]] += sums[:, [_AREA_1, _VOLUME_1, _GRADIENT_1]] * steps[:, None]
    sums[sums[:, CUT_CELLS] == 0, AREA] = 0  # Rounding would leave a trace of what was added and taken away.
    return np.maximum(sums[:, :_AREA_1], 0)


class Spread(NamedTuple):
    """Describes the values in one cell, measured in steps of the scale."""

    least: float
    most: float
    mean: float
    variance: float


@inline
def _row_after(value: float, first: int, last: int) -> int:
    return unsigned(int(min(max(value + 1, first), last)))


@inline
def add_cell(marks: Reals, first: int, last: int, values: Spread, volume: float, gradient: float) -> None:
    """Add to `marks` a cell that the isovalues first:last cut.

    The caller adds the cell's volume at the scale's first isovalue. This function takes it away again as the
    isovalues rise through the cell.
    """
    marks[unsigned(first), CUT_CELLS] += 1
    marks[unsigned(last), CUT_CELLS] -= 1
    # The trapezoid is the sum of two even spreads: a wide one and a narrow one.
    span, squares = values.most - values.least, 12 * max(values.variance, 0.0)
    width = min(span, np.sqrt(2 * squares))
    narrow = max(width - np.sqrt(max(2 * squares - width * width, 0.0)), 0.0) / 2
    if narrow < min((len(marks) - 2) * _STEEP, 1.0):
        width, narrow = min(span, np.sqrt(squares)), 0.0
    low = min(max(values.mean - width / 2, values.least), values.most - width)
    if narrow:
        rise = volume / (narrow * (width - narrow))
        for at, change in ((low, rise), (low + narrow, -rise), (low + width - narrow, -rise), (low + width, rise)):
            row, area = marks[_row_after(at, first, last)], change * gradient
            row[AREA], row[_AREA_1] = row[AREA] - area * at, row[_AREA_1] + area
            row[GRADIENT], row[_GRADIENT_1] = row[GRADIENT] - area * gradient * at, row[_GRADIENT_1] + area * gradient
            row[VOLUME], row[_VOLUME_1] = row[VOLUME] - change * at * at / 2, row[_VOLUME_1] + change * at
            row[_VOLUME_2] -= change / 2
        return
    begin, end = signed(_row_after(low, first, last)), signed(_row_after(low + width, first, last))
    density = volume / width if begin < end and width > 1e-9 else 0.0
    slope = -density if end - begin > 1 else 0.0  # over one isovalue it could be huge, and is not needed
    above, area = density * (low + width - begin) - slope * begin, density * gradient
    for place, sign, rest in ((begin, 1.0, volume), (end, -1.0, 0.0)):
        row = marks[unsigned(place)]
        row[AREA], row[GRADIENT] = row[AREA] + sign * area, row[GRADIENT] + sign * area * gradient
        row[VOLUME], row[_VOLUME_1] = row[VOLUME] + sign * above - rest, row[_VOLUME_1] + sign * slope
