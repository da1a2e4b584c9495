"""Holds the result of an extraction, and takes subsets of it."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import TRIANGLES
from isoseed_core._tools.arrays import MOST_IDS, Connectivity, Coordinates, Mask, Offsets, Values, WideIds

_NARROW_IDS, _WIDE_IDS = np.dtype(np.int32), np.dtype(np.int64)


@dataclass
class Surface:
    """Points, primitives of each kind, and whichever columns were asked for."""

    points: Coordinates
    cells: dict[int, Connectivity] = field(default_factory=dict)  # kind: (m, kind)
    columns: dict[str, Values] = field(default_factory=dict)
    sources: dict[int, WideIds] = field(default_factory=dict)  # kind: (m,) the input cell; empty if not asked for
    strips: tuple[Offsets, Connectivity] | None = None  # If there are strips, they replace the triangles.

    @property
    def triangles(self) -> Connectivity:
        return self.cells.get(TRIANGLES, np.empty((0, 3), np.int32))

    def window(self, points: slice, cells: dict[int, slice]) -> Surface:
        """Return a view of these ranges. Point ids in it still count from the start of the whole."""
        return Surface(
            self.points[points],
            {kind: self.cells[kind][part] for kind, part in cells.items()},
            {name: column[points] for name, column in self.columns.items()},
            {kind: self.sources[kind][part] for kind, part in cells.items() if self.sources},
        )

    def select(self, keep: dict[int, Mask], job: Job) -> Surface:
        """Return the primitives marked in `keep` (all, for a kind that it lacks) and the points that they use."""
        keep = {kind: keep[kind] if kind in keep else np.ones(len(ids), np.bool_) for kind, ids in self.cells.items()}
        used = np.zeros(len(self.points), np.bool_)
        for kind, ids in self.cells.items():
            _mark(ids, keep[kind], used)
        return self._part(used, keep, job)

    def with_points(self, used: Mask, job: Job) -> Surface:
        """Return these points, which must be whole regions, and their primitives."""
        return self._part(used, {kind: used.take(ids[:, 0]) for kind, ids in self.cells.items()}, job)

    def _part(self, used: Mask, keep: dict[int, Mask], job: Job) -> Surface:
        kept, rows = np.flatnonzero(used), {kind: np.flatnonzero(marks) for kind, marks in keep.items()}
        if kept.size == used.size and all(rows[kind].size == len(ids) for kind, ids in self.cells.items()):
            return self
        renumbered = np.empty(used.size, id_type(kept.size))
        renumbered[kept] = np.arange(kept.size, dtype=renumbered.dtype)
        part = Surface(
            gather(self.points, kept, job), sources={kind: ids[rows[kind]] for kind, ids in self.sources.items()}
        )
        part.columns = {name: gather(column, kept, job) for name, column in self.columns.items()}
        for kind, ids in self.cells.items():
            part.cells[kind] = target = job.allocate((rows[kind].size, kind), renumbered.dtype)
            job.spread(functools.partial(_renumber, ids, rows[kind], renumbered, target), len(target), 1 << 15)
        return part


def id_type(points: int) -> np.dtype[Any]:
    """Return the narrowest type for the connectivity of this many points; its offsets must fit too."""
    return _NARROW_IDS if 8 * points <= MOST_IDS else _WIDE_IDS


def has_distinct_corners(ids: Connectivity) -> Mask:
    """Mark the primitives, of any kind, that use no point twice."""
    distinct = np.ones(len(ids), np.bool_)
    for a, b in itertools.combinations(ids.T, 2):
        distinct &= a != b
    return distinct


def gather(rows: Values, ids: Connectivity, job: Job) -> Values:
    """Return rows[ids] as an array of the output, gathered in parallel. The ids must be in range."""
    result = job.allocate((*ids.shape, *rows.shape[1:]), rows.dtype)
    gather_into(rows, ids, result, job)
    return result


def gather_into(rows: Values, ids: Connectivity, result: Values, job: Job) -> None:
    """Write rows[ids] into a contiguous array of that size."""
    if result.size == 0:
        return
    # Rows move as opaque items, so that one compiled kernel serves every type of a size.
    unit = math.gcd(rows.dtype.itemsize * math.prod(rows.shape[1:]), 4)
    width = rows[:1].nbytes // unit
    source, target = (np.ascontiguousarray(array).reshape(-1).view(f"u{unit}") for array in (rows, result))
    source.flags.writeable = False
    flat = ids.reshape(-1)
    job.spread(lambda a, b: _gather(source, flat[a:b], width, target[a * width : b * width]), flat.size, 1 << 15)


@kernel
def _gather(source: Values, ids: Connectivity, width: int, target: Values) -> None:
    if width == 1:
        for row in range(ids.size):
            prefetch(source, ids[unsigned(min(row + 48, ids.size - 1))])
            target[row] = source[unsigned(ids[row])]
    elif width == 3:
        for row in range(ids.size):
            for column in range(3):
                target[unsigned(3 * row + column)] = source[unsigned(3 * ids[row] + column)]
    else:
        for row in range(ids.size):
            for column in range(width):
                target[unsigned(width * row + column)] = source[unsigned(width * ids[row] + column)]


@kernel
def _mark(cells: Connectivity, keep: Mask, used: Mask) -> None:
    for row in range(keep.size):
        for corner in range(cells.shape[1] if keep[row] else 0):
            used[unsigned(cells[row, corner])] = True


@kernel
def _renumber(
    cells: Connectivity, rows: WideIds, new_id: Connectivity, target: Connectivity, first: int, last: int
) -> None:
    for row in range(first, last):
        for corner in range(3):
            if corner < cells.shape[1]:
                target[unsigned(row), corner] = new_id[unsigned(cells[unsigned(rows[row]), corner])]
