"""Finds the isovalues that separate materials: those whose surface is both large and steep.

The score is the mean gradient times the fourth root of the area, which noise, with its large but shallow surfaces,
does not win. Where a few outliers stretch the range, the spectrum is taken again over the values that matter.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from isoseed_core._spectrum.tally import AREA, CUT_CELLS, GRADIENT, VOLUME
from isoseed_core._tools.arrays import Reals

SAMPLES = 256
_MOST_SUGGESTIONS = 5
_MOST_ZOOMS = 24
_OUTLIER_CELLS = 200  # a surface through fewer cells than this may be a few stray samples'
_SMOOTHING = 3.0  # samples
_LEAST_PROMINENCE = 0.03  # A peak must stand out by this fraction of the highest score.


def spaced(low: float, high: float, count: int) -> Reals:
    """Return `count` evenly spaced values, both ends included. It works even if high - low would overflow."""
    values = 2 * np.linspace(low / 2, high / 2, count)
    values[[0, -1]] = low, high
    return values


def suggest(values: Reals, sums: Reals, rescan: Callable[[Reals], Reals], whole_numbers: bool) -> list[float]:
    """Return the isovalues that separate materials, the most prominent first.

    `rescan` gives the sums at other values, with the samples clamped to the range of those values.
    """
    if not values[0] < values[-1]:
        return []
    if values.size != SAMPLES:
        sums = rescan(values := spaced(values[0], values[-1], SAMPLES))
    whole = values, sums
    for _ in range(_MOST_ZOOMS):
        drops = -np.diff(sums[:, VOLUME], append=0) > 1e-3 * sums[0, VOLUME]
        busy = np.flatnonzero(drops | (sums[:, CUT_CELLS] > _OUTLIER_CELLS))
        if busy.size == 0 or busy[-1] - busy[0] > SAMPLES // 4:
            strays = (np.arange(SAMPLES) < busy[0]) | (np.arange(SAMPLES) > busy[-1]) if busy.size else False
            return _peaks_at(values, np.where(np.reshape(strays, (-1, 1)), 0, sums), whole_numbers)
        values = spaced(values[max(busy[0] - 1, 0)], values[min(busy[-1] + 1, SAMPLES - 1)], SAMPLES)
        sums = rescan(values)
    return _peaks_at(*whole, whole_numbers)  # it is constant but for those few samples, so they are what there is


def _peaks_at(values: Reals, sums: Reals, whole_numbers: bool) -> list[float]:
    bell = np.exp(-0.5 * (np.arange(-12, 13) / _SMOOTHING) ** 2)
    area, gradient = (np.convolve(sums[:, column], bell, "same") for column in (AREA, GRADIENT))
    score = gradient / np.maximum(area, 1e-9 * area.max() + 1e-300) ** 0.75
    peaks = {}
    for peak in np.flatnonzero((score > np.roll(score, 1)) & (score >= np.roll(score, -1))):
        padded, at = np.concatenate([[np.inf, 0], score, [0, np.inf]]), peak + 2
        higher = np.flatnonzero((padded > score[peak]) | ((padded == score[peak]) & (np.arange(padded.size) < at)))
        left, right = higher[higher < at][-1], higher[higher > at][0]
        prominence = score[peak] - max(padded[left:at].min(), padded[at:right].min())
        if prominence >= _LEAST_PROMINENCE * score.max():
            lower = np.flatnonzero(padded < score[peak] - 0.1 * prominence)  # the middle of a flat top
            peaks[(lower[lower < at][-1] + lower[lower > at][0]) // 2 - 2] = prominence
    chosen = values[sorted(peaks, key=lambda peak: -peaks[peak])[:_MOST_SUGGESTIONS] or [SAMPLES // 2]]
    return list(dict.fromkeys((np.ceil(chosen) - 0.5 if whole_numbers else chosen).tolist()))
