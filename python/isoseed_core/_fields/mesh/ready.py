"""A cut whose surface already exists, as that of vertex cells does."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.interfaces import Cut
from isoseed_core._runtime.job import Job
from isoseed_core._surface.surface import Surface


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
