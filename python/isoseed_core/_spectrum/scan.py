"""Takes the spectrum of several fields together. Holes and ghost cells are left out.

The first pass counts the cut cells of all fields, exactly. It also estimates the area and the volume on all but 3D
images (`fitted`). On images, the counts (`census`) say how many cells can be spared, and a second pass measures the
rest (`measuring`). The mean of what it finds in a cut cell, times the exact number of cut cells, gives the total.
"""

from __future__ import annotations

import functools
import math
from typing import Any, Callable

import numpy as np

from isoseed_core._fields.interfaces import CellReader, GridCells, ListedCells
from isoseed_core._runtime.job import Job
from isoseed_core._spectrum import census, fitted, measuring
from isoseed_core._spectrum.image import Image, cell_volume, cell_weight, is_image
from isoseed_core._spectrum.scale import Scale, scale_of
from isoseed_core._spectrum.tally import AREA, CUT_CELLS, GRADIENT, MARK_COLUMNS, VOLUME, totals
from isoseed_core._tools.arrays import Mask, Reals

# Shows all of this process's fields to a reader, calls the function, and adds up its result over all processes.
Survey = Callable[[CellReader, Callable[[], Reals]], Reals]

# Further columns of the first pass: the weight of the images' cut cells, and the number of all their cells.
_CUT_WEIGHT, _IMAGE_CELLS, _FIRST_COLUMNS = range(4, 7)
_MOST_SHARES = 16  # the number of shares does not depend on the threads, and so neither do the sums
_IMAGE_SHARE, _FITTED_SHARE = 1 << 19, 1 << 12  # cells
_LEAST_QUOTA = 2000  # cells measured at each isovalue; the area's standard error is then about 1%
_CELLS_PER_QUOTA = 2048  # a larger image has a larger quota, at a cost like that of its first pass
_MOST_MEASURED = 512  # isovalues; the others are interpolated


def scan(values: Reals, clamped: bool, survey: Survey, job: Job) -> Reals:
    """Return the (n, 4) sums by isovalue. With `clamped`, samples beyond the values count as at their ends."""
    if values.size == 0:
        return np.zeros((0, 4))
    scales = functools.cache(lambda dtype: scale_of(values, dtype, clamped))
    counter = _Counter(values.size, scales, job)
    first = survey(counter, counter.sums)
    sums, weights = first[:, :_CUT_WEIGHT], first[:, _CUT_WEIGHT]
    if weights.any():
        measurer = _Measurer(_rates_per_weight(weights, first[0, _IMAGE_CELLS]), scales, job)
        _add_measures(sums, weights, survey(measurer, lambda: measurer.sums))
    return sums


def _add_measures(sums: Reals, weights: Reals, measures: Reals) -> None:
    """Scale up what was measured to all cut cells, and fill in the isovalues at which nothing was."""
    rows, is_measured = np.arange(weights.size), measures[:, measuring.MEASURED] > 0
    means = measures[is_measured] / measures[is_measured, measuring.MEASURED, None]
    for column, measure in ((AREA, measuring.AREA), (VOLUME, measuring.EXCESS), (GRADIENT, measuring.GRADIENT)):
        sums[:, column] += weights * np.interp(rows, rows[is_measured], means[:, measure])
    known = is_measured | (weights == 0)  # the excess jumps where a value passes many equal samples; the volume less so
    sums[:, VOLUME] = np.minimum.accumulate(np.interp(rows, rows[known], sums[known, VOLUME]).clip(0))


def _rates_per_weight(weights: Reals, cells: float) -> Reals:
    """Return, by isovalue, the chance that a cut cell is measured, over that cell's weight."""
    cut, rates = np.flatnonzero(weights), np.zeros(weights.size)
    rows = cut[np.linspace(0, cut.size - 1, min(cut.size, _MOST_MEASURED)).round().astype(np.int64)]
    rates[rows] = max(cells / _CELLS_PER_QUOTA, _LEAST_QUOTA) / weights[rows]
    return rates


def _skipped(cells: GridCells | ListedCells) -> Mask:
    return np.empty(0, np.bool_) if cells.skipped is None else np.array(cells.skipped)


def _in_shares(work: Callable[[int, int], object], wanted: int, job: Job) -> None:
    """Call work(share, shares) for each of about this many shares, in parallel."""
    shares = min(wanted // 2 * 2 + 2, _MOST_SHARES) if wanted else 1
    job.spread(lambda first, last: [work(share, shares) for share in range(first, last)], shares)


class _Counter:
    """The `CellReader` of the first pass."""

    def __init__(self, size: int, scales: Callable[[Any], Scale], job: Job) -> None:
        self._scales, self._job = scales, job
        self._marks = np.zeros((_MOST_SHARES, size + 1, MARK_COLUMNS))
        self._of_images = np.zeros((size, _FIRST_COLUMNS))

    def sums(self) -> Reals:
        return self._of_images + np.pad(totals(self._marks.sum(axis=0)), ((0, 0), (0, _FIRST_COLUMNS - _CUT_WEIGHT)))

    def read_grid(self, cells: GridCells) -> None:
        if is_image(cells):
            self._count(cells)
        else:
            self._fit(fitted.of_grid(cells), cells, math.prod(cells.grid.cells))

    def read_listed(self, cells: ListedCells) -> None:
        self._fit(fitted.of_mesh(cells), cells, cells.mesh.types.size)

    def _fit(self, walk: fitted.Walk, cells: GridCells | ListedCells, count: int) -> None:
        given = cells.samples, _skipped(cells), self._scales(cells.samples.dtype), *walk.geometry

        def work(share: int, shares: int) -> None:
            walk.kernel(*given, self._marks[share], walk.items * share // shares, walk.items * (share + 1) // shares)

        _in_shares(work, count // _FITTED_SHARE, self._job)

    def _count(self, cells: GridCells) -> None:
        grid, sums = cells.grid, self._of_images
        image, scale = Image(cells.samples, _skipped(cells), grid.size), self._scales(cells.samples.dtype)
        counts = np.zeros((_MOST_SHARES, census.COUNT_ROWS, len(sums) + 1), np.int64)
        _in_shares(
            lambda share, of: census.count(image, scale, counts[share], share, of),
            math.prod(grid.cells) // _IMAGE_SHARE,
            self._job,
        )
        below = counts.sum(axis=0).cumsum(axis=1)
        cut, corners = below[census.LEAST, :-1] - below[census.GREATEST, :-1], below[census.CORNERS]
        sums[:, CUT_CELLS] += cut
        sums[:, VOLUME] += (corners[-1] - corners[:-1]) / 8 * cell_volume(grid)
        sums[:, _CUT_WEIGHT] += cut * cell_weight(grid)
        sums[:, _IMAGE_CELLS] += corners[-1] / 8


class _Measurer:
    """The `CellReader` of the second pass. A measured cell counts for all those that it was drawn from."""

    def __init__(self, rates_per_weight: Reals, scales: Callable[[Any], Scale], job: Job) -> None:
        self._scales, self._job = scales, job
        self._lotteries = functools.cache(lambda weight: measuring.lottery_of(np.minimum(rates_per_weight * weight, 1)))
        self.sums = np.zeros((rates_per_weight.size, measuring.MEASURE_COLUMNS))

    def read_grid(self, cells: GridCells) -> None:
        if not is_image(cells):
            return
        grid = cells.grid
        image, scale = Image(cells.samples, _skipped(cells), grid.size), self._scales(cells.samples.dtype)
        frame, lottery = measuring.frame_of(grid), self._lotteries(cell_weight(grid))
        found = np.zeros((_MOST_SHARES, *self.sums.shape))

        def work(share: int, shares: int) -> None:
            measuring.measure(image, scale, frame, lottery, found[share], share, shares)

        _in_shares(work, math.prod(grid.cells) // _IMAGE_SHARE, self._job)
        units = np.where(
            np.arange(measuring.MEASURE_COLUMNS) == measuring.MEASURED, cell_weight(grid), cell_volume(grid)
        )
        self.sums += found.sum(axis=0) * units / np.where(lottery.rates > 0, lottery.rates, 1)[:, None]

    def read_listed(self, cells: ListedCells) -> None:
        """Do nothing, since the first pass has estimated these cells already."""
