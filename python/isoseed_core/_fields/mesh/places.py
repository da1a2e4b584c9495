"""Where the points of a mesh lie. Any two of them can lie at one place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._fields.mesh.division import values_at
from isoseed_core._fields.mesh.mesh import CellMesh
from isoseed_core._fields.places import Places, probes_of
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Samples, Values, WideIds

# A pass over a large mesh's points costs as much as several contours, and a search of the surface a tenth of one.
# So the first surfaces are searched. For a mesh that stays, each later update does one step of the pass, until that is
# done and the searches can stop. The result is the same.
_FEW_POINTS, _SEARCHES, _STEPS = 1 << 15, 2, 8


class MeshPlaces(Places):
    def __init__(self, mesh: CellMesh, samples: Samples, derives_points: bool) -> None:
        super().__init__(samples, mesh.points.dtype)
        self._mesh, self._derives_points = mesh, derives_points
        self._searches_left = _SEARCHES if len(mesh.points) > _FEW_POINTS else 0

    def values_at(self, points: WideIds, job: Job) -> tuple[Values, Coordinates]:
        mesh = self._mesh
        if self._derives_points:
            return values_at(mesh, self._samples, points, job), values_at(mesh, mesh.points, points, job)
        return self._samples.take(points), mesh.points.take(points, axis=0)

    def cells_around(self, points: WideIds) -> Values:
        start, items = self._mesh.cells
        return np.bincount(items[start[0] : start[-1]], minlength=len(self._mesh.points))[points]

    @property
    def layout(self) -> Sequence[Values]:
        return [self._mesh.points]

    def may_repeat(self) -> bool:
        if "repeated" not in vars(self):
            self._searches_left -= 1
            if self._searches_left >= 0 or not self._search[1].advance(max(self.count // _STEPS + 1, _FEW_POINTS)):
                return True
        return super().may_repeat()

    def _diagonals(self) -> Coordinates:
        (start, items), cells = self._mesh.cells, probes_of(self._mesh.types.size)
        first, end = start[cells], start[cells + 1]
        return self._mesh.points[items[np.stack([first, (first + end) // 2])[:, first < end]]].astype(np.float64)

    def _loose_points(self) -> tuple[None, Coordinates]:
        return None, self._mesh.points
