"""Where the points of a grid lie. Only the outer points of a curvilinear grid can lie at one place."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.places import Places, probes_of
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Samples, Values, WideIds, distinct
from isoseed_core._tools.coincidence import Rounding


class GridPlaces(Places):
    def __init__(self, grid: Grid, samples: Samples, point_type: np.dtype[Any]) -> None:
        super().__init__(samples, point_type)
        self._grid, self.is_loose = grid, grid.placement.points.size > 0

    def values_at(self, points: WideIds, job: Job) -> tuple[Values, Coordinates]:
        return self._samples[points], self._grid.positions(points)

    def cells_around(self, points: WideIds) -> Values:
        size = self._grid.size[::-1]
        are_inner = [(at > 0) & (at < count - 1) for at, count in zip(np.unravel_index(points, size), size)]
        return 1 << np.sum(are_inner, axis=0)

    @property
    def layout(self) -> Sequence[Values]:
        return self._grid.placement

    def _diagonals(self) -> Coordinates:
        (x, y, z), corners = self._grid.cells, self._grid.first_corners
        first = corners(probes_of(x * y * z))
        return self._grid.positions(np.stack([first, first + self._samples.size - 1 - first[-1]]))

    def _plain_rounding(self, reach: float) -> Rounding:
        plain = super()._plain_rounding(reach)
        # Origin and spacing are rounded, so a point near zero is as uncertain as the farthest.
        return plain if self.is_loose else plain._replace(floor=plain.most)

    def _loose_points(self) -> tuple[WideIds, Coordinates]:
        size = self._grid.size[::-1]
        sides = (
            np.ix_(*([0, count - 1] if n == axis else range(count) for n, count in enumerate(size)))
            for axis in range(3)
            if size[axis] > 1
        )
        ids = distinct(np.concatenate([[0], *(np.ravel(np.ravel_multi_index(side, size)) for side in sides)]))
        return ids, self._grid.placement.points[ids]
