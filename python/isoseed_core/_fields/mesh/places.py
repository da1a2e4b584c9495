"""Where the points of a mesh lie. Any two of them can lie at one place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._fields.mesh.division import values_at
from isoseed_core._fields.mesh.mesh import CellMesh
from isoseed_core._fields.places import Places, probes_of
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Samples, Values, WideIds

# Searching a surface for copies adds a sixth to its time. One pass over the mesh's points can end that, but on a large
# mesh it costs as much as several contours. So the pass goes in steps, and takes one each time that the searches have
# cost as much as a step does. The result is the same.
_FEW_POINTS, _STEPS = 1 << 15, 8
_PASS_COST = 4  # The pass spends as long on one point of the mesh as the search does on this many of a surface.


class MeshPlaces(Places):
    """The points of a mesh. With `is_swept`, many surfaces are coming, so all copies are found in one step."""

    def __init__(self, mesh: CellMesh, samples: Samples, derives_points: bool, is_swept: bool) -> None:
        super().__init__(samples, mesh.points.dtype)
        self._mesh, self._derives_points = mesh, derives_points
        self._goes_in_steps = self.count > _FEW_POINTS and not is_swept
        self._searched = 0  # points of surfaces, since the last step of the pass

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
        if self._goes_in_steps and "repeated" not in vars(self):
            step = self.count // _STEPS + 1
            if self._searched < _PASS_COST * step:
                return True
            self._searched = 0
            if not self._search[1].advance(step):
                return True
        return super().may_repeat()

    def may_have_copies(self, points: WideIds) -> bool:
        self._searched += len(points)
        return super().may_have_copies(points)

    def _diagonals(self) -> Coordinates:
        (start, items), cells = self._mesh.cells, probes_of(self._mesh.types.size)
        first, end = start[cells], start[cells + 1]
        return self._mesh.points[items[np.stack([first, (first + end) // 2])[:, first < end]]].astype(np.float64)

    def _loose_points(self) -> tuple[None, Coordinates]:
        return None, self._mesh.points
