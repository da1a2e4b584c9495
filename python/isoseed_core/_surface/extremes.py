"""Finds the range of each component of an array, and of its rows' lengths, in one pass."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.access import load, store
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Reals, Values

_GRAIN = 1 << 15  # rows
_TWO_SETS = 2 * WIDTH
_ROWS = 32 * WIDTH  # This many rows are scanned at a time.


class Extremes(NamedTuple):
    components: list[list[float]]  # the least and the greatest value of each
    lengths: list[float]


def extremes_of(flat: Values, width: int, job: Job) -> Extremes | None:
    """Return the ranges of an array of floats with rows of this width, or None unless all its lengths are finite."""
    found = []

    def work(first: int, last: int) -> None:
        found.append(ends := np.tile([np.inf, -np.inf], (width + 2, 1)))
        _scan(flat[width * first : width * last], width, ends)

    job.spread(work, flat.size // width, _GRAIN)
    ends = np.stack([np.min(found, axis=0)[:, 0], np.max(found, axis=0)[:, 1]], axis=1)
    return Extremes(ends[:width].tolist(), np.sqrt(ends[width]).tolist()) if ends[width + 1, 1] < 0 else None


@inline
def _widen(values: Reals, size: int, ends: Reals) -> None:
    """Widen a range to hold values[:size]. LLVM does not turn a plain loop for this into vector code."""
    low = high = load(values, 0)
    for at in range(WIDTH, size, WIDTH):
        lanes = load(values, at)
        low, high = where(lanes < low, lanes, low), where(lanes > high, lanes, high)
    both = stack_array(_TWO_SETS, np.float64)
    store(both, 0, low)
    store(both, WIDTH, high)
    for lane in range(WIDTH):
        ends[0], ends[1] = min(ends[0], both[lane]), max(ends[1], both[WIDTH + lane])


@inline
def _scan_rows(flat: Values, width: int, ends: Reals) -> None:
    values, squares = stack_array(_ROWS, np.float64), stack_array(_ROWS, np.float64)
    for first in range(0, flat.size // width, _ROWS):
        size = min(_ROWS, flat.size // width - first)
        for row in range(_ROWS):
            squares[row] = 0.0
        for column in range(width):
            for row in range(size):
                values[row] = flat[unsigned(width * (first + row) + column)]
            for row in range(size, _ROWS):
                values[row] = values[0]
            for row in range(_ROWS):
                squares[row] += values[row] * values[row]
            _widen(values, _ROWS, ends[column])
        _widen(squares, _ROWS, ends[width])
        odd = False
        for row in range(_ROWS):
            odd |= not squares[row] < np.inf
        if odd:
            ends[width + 1, 1] = 1


@kernel
def _scan(flat: Values, width: int, ends: Reals) -> None:
    """Widen the ranges in `ends` to hold these rows.

    `ends` has a range for each component, and one for the squared lengths. Its last entry becomes 1 if a length is
    not finite.
    """
    if width == 3:  # a constant width lets the loads be vector code
        _scan_rows(flat, 3, ends)
    else:
        _scan_rows(flat, width, ends)
