"""Keeps some of a surface's connected regions. A region's size is its number of primitives."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import REGIONS
from isoseed_core._surface.components import components_of
from isoseed_core._surface.requests import Regions
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Connectivity, Coordinates, WideIds


def region_numbers(surface: Surface, wanted: Regions) -> WideIds:
    """Return the number of each point's region, counted from the largest, or -1 if that region is not wanted.

    Regions of equal size keep their order.
    """
    labels, count = components_of(surface)
    sizes = np.zeros(count, np.int64)
    for ids in surface.cells.values():
        _count_cells(ids, labels, sizes)
    kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= wanted.least_size)]
    if wanted.mode == "largest":
        kept = kept[: wanted.largest]
    elif wanted.mode == "closest" and kept.size:
        candidates = np.flatnonzero((sizes >= wanted.least_size)[labels])
        kept = labels[candidates[[nearest_point(surface.points[candidates], wanted.point)[0]]]]
    number = np.full(count, -1, np.int64)
    number[kept] = np.arange(kept.size)
    return number.take(labels)


def keep_regions(surface: Surface, numbers: WideIds, wanted: Regions, job: Job) -> Surface:
    """Return the surface without the points whose region has no number."""
    if wanted.colour:
        surface.columns[REGIONS] = job.allocate(numbers.shape, numbers.dtype)
        surface.columns[REGIONS][...] = numbers
    kept = numbers >= 0
    return surface if kept.all() else surface.with_points(kept, job)


def nearest_point(points: Coordinates, target: Sequence[float]) -> tuple[int, float]:
    """Return the index of the point that is nearest to `target`, and its squared distance."""
    offsets = points - np.array(target)
    squares = np.einsum("ij,ij->i", offsets, offsets)
    return int(squares.argmin()), float(squares.min())


@kernel
def _count_cells(cells: Connectivity, labels: Connectivity, sizes: WideIds) -> None:
    run = label = 0
    for cell in range(len(cells)):
        if labels[unsigned(cells[cell, 0])] != label:
            sizes[label] += run
            run, label = 0, labels[unsigned(cells[cell, 0])]
        run += 1
    if run:
        sizes[label] += run
