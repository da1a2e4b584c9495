"""PropagatingContour."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from isoseed._filters.algorithm import Block
from isoseed._filters.contour_filter import ContourFilter
from isoseed_core._errors import DamagedError
from isoseed_core._job import Job
from isoseed_core._requests import Outputs

if TYPE_CHECKING:
    from isoseed_core._field import Field
    from isoseed_core._locator import Locator
    from isoseed_core._surface.surface import Surface


class PropagatingContour(ContourFilter):
    """Contours by propagating from the seeds that hold the isovalue. With no cache upstream it builds its own.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, contour = vtkRTAnalyticSource(), PropagatingContour(isovalue=150)
    >>> contour.SetInputConnection(source.GetOutputPort())
    >>> _ = contour.Update()
    >>> contour.GetOutput().GetNumberOfCells()
    5768
    """

    def _contour(
        self, dataset: Any, block: Block, values: list[float], outputs: Outputs, job: Job
    ) -> tuple[Surface, str] | None:
        from isoseed_core._contour import contour

        if block.field is None or block.scalars is None:
            return None
        if block.built is None:
            block.built = self._locator(dataset, block.field, job)
        try:
            surface = contour(block.built, values, outputs, job)
        except DamagedError as error:  # seeds that passed every check of form, and still miss something
            self._warn_of_cache(dataset, f"is damaged: {error}")
            block.built = self._own_locator(block.field, job)
            surface = contour(block.built, values, outputs, job)
        self._latest.update(block.built.take_statistics())
        return surface, block.scalars.name

    def _locator(self, dataset: Any, field: Field, job: Job) -> Locator:
        from isoseed._cache import seeds as cache
        from isoseed_core._locator import Locator
        from isoseed_core._search import KdTree

        upstream = cache.read(dataset, field, job, lambda why: self._warn_of_cache(dataset, why))
        if upstream is None:
            return self._own_locator(field, job)
        seeds, index = upstream
        self._totals["builds"] += index is None
        return Locator(field, seeds, index or KdTree.build(seeds.low, seeds.high, job))

    def _own_locator(self, field: Field, job: Job) -> Locator:
        from isoseed_core._locator import Locator

        locator = Locator.default(field, job)
        self._totals["builds"] += 1
        return locator
