"""Says where the sites of a hierarchy lie. Its surface is closed by index, so no seam is sought among them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.amr.sites import Scattered, Sites, positions_of
from isoseed_core._fields.places import Places, probes_of
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Values, WideIds


class SitePlaces(Places):
    is_loose = False

    def __init__(self, sites: Sites, samples: Scattered, point_type: np.dtype[Any]) -> None:
        count = int(sites.first[-1])
        super().__init__(samples.rows_at(sites, probes_of(count), Job(1)), point_type)
        self._sites, self._scattered, self.count = sites, samples, count

    def values_at(self, points: WideIds, job: Job) -> tuple[Values, Coordinates]:
        points = np.array(points, np.int64)
        return self._scattered.rows_at(self._sites, points, job), positions_of(self._sites, points, job)

    def cells_around(self, points: WideIds) -> Values:
        return np.ones(points.size, np.int64)

    @property
    def layout(self) -> Sequence[Values]:
        return [self._sites.size, self._sites.origin, self._sites.spacing]

    def _diagonals(self) -> Coordinates:
        boxes = probes_of(len(self._sites.origin))
        return np.stack([self._sites.origin[boxes], self._sites.origin[boxes] + self._sites.spacing[boxes]])

    def _loose_points(self) -> tuple[WideIds, Coordinates]:
        return np.empty(0, np.int64), np.empty((0, 3))
