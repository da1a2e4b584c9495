"""Cuts whose surface already exists: those of vertex cells, and of cells that the caller contours."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from isoseed_core._fields.interfaces import Cut
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ColumnLayout
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Ids
from isoseed_core._tools.coincidence import first_twins, rounding_of


class Delegate(Protocol):
    """Contours the cells for which the core has no rule."""

    @property
    def columns(self) -> ColumnLayout:
        """The columns in which it returns the input's point arrays, interpolated."""

    def contour(self, cells: Ids, value: float) -> Surface:
        """Return one merged surface of these cells, with `columns` and sources."""

    def enclose(self, cells: Ids, value: float, lower: bool) -> Surface:
        """Return the boundary of the part of these cells that is inside, or with `lower` of the part that is not."""


class ReadyCut(Cut):
    """A finished surface. Columns that it lacks are filled with zeros."""

    has_spare_points = True

    def __init__(self, surface: Surface) -> None:
        self._surface, self.point_count = surface, len(surface.points)
        self.cell_counts = {kind: len(ids) for kind, ids in surface.cells.items()}

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        out.points[:] = self._surface.points
        for name, column in out.columns.items():
            column[:] = self._surface.columns.get(name, 0)
        for kind, ids in self._surface.cells.items():
            np.add(ids, first_point, out=out.cells[kind], casting="unsafe")
            if out.sources:
                out.sources[kind][:] = self._surface.sources[kind]


class WeldedCut(Cut):
    """The core's own cut and a delegate's, as one surface. Where both have a point, that of the core is used."""

    has_spare_points = True

    def __init__(self, own: Cut, other: Cut, reach: float, dtype: np.dtype[np.floating]) -> None:
        """No coordinate of the mesh is further than `reach` from zero, and `dtype` is their type."""
        self._own, self._other, self._reach, self._dtype = own, other, reach, dtype
        self.point_count = own.point_count + other.point_count
        kinds = {*own.cell_counts, *other.cell_counts}
        self.cell_counts = {kind: own.cell_counts.get(kind, 0) + other.cell_counts.get(kind, 0) for kind in kinds}

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        count, before = self._own.point_count, self._own.cell_counts
        for column in out.columns.values():
            column[:count] = 0
        own = out.window(slice(count), {kind: slice(size) for kind, size in before.items()})
        other = out.window(
            slice(count, None), {kind: slice(before.get(kind, 0), None) for kind in self._other.cell_counts}
        )
        self._own.fill(own, first_point, job)
        self._other.fill(other, 0, job)
        if len(other.points):
            tolerance = max(rounding_of(dtype, self._reach) for dtype in (self._dtype, out.points.dtype))
            low, high = other.points.min(axis=0) - 2 * tolerance, other.points.max(axis=0) + 2 * tolerance
            near = np.flatnonzero(((low <= own.points) & (own.points <= high)).all(axis=1))
            twins = first_twins(np.concatenate([own.points[near], other.points]), tolerance)[near.size :]
            new_ids = count + np.arange(twins.size)
            new_ids[twins < near.size] = near[twins[twins < near.size]]
            for ids in other.cells.values():
                ids[...] = first_point + new_ids[ids]
