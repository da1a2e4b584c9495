"""PropagatingContour."""

from __future__ import annotations

import collections
from typing import TYPE_CHECKING, Any

from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.options import finite_numbers, option, switch, vector, whole_number
from isoseed_core._runtime.errors import DamagedError, require_choice
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import PLAIN, REGION_MODES, Finish, Outputs, Regions

if TYPE_CHECKING:
    from isoseed_core._fields.field import Field
    from isoseed_core._index.locator import Locator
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

    SetRegionMode, GetRegionMode = option("all", 'Which connected pieces to keep: "all", "largest" or "closest".')
    SetNumberOfLargestRegions, GetNumberOfLargestRegions = option(1, 'How many regions "largest" keeps.')
    SetClosestPoint, GetClosestPoint = vector((0.0, 0.0, 0.0), '"closest" keeps the region with the nearest point.')
    SetMinimumRegionSize, GetMinimumRegionSize = option(0, "Drop regions of fewer triangles, before the mode chooses.")
    SetColorRegions, GetColorRegions, ColorRegionsOn, ColorRegionsOff = switch(False, "Add RegionId, largest first.")
    SetCapping, GetCapping, CappingOn, CappingOff = switch(False, "Close the surface at the domain's boundary.")
    SetFlipNormals, GetFlipNormals, FlipNormalsOn, FlipNormalsOff = switch(False, "Make the lower side the inside.")
    (
        SetRemoveDegenerateTriangles,
        GetRemoveDegenerateTriangles,
        RemoveDegenerateTrianglesOn,
        RemoveDegenerateTrianglesOff,
    ) = switch(False, "Merge coincident points, and drop triangles without area.")
    SetGenerateStrips, GetGenerateStrips, GenerateStripsOn, GenerateStripsOff = switch(False, "Give triangle strips.")

    def __init__(self, **options: Any) -> None:
        self._used: list[Locator] = []  # by the last update
        super().__init__(**options)

    def _read_options(self) -> None:
        super()._read_options()
        regions = Regions(
            require_choice("region mode", self.GetRegionMode(), REGION_MODES),
            whole_number("NumberOfLargestRegions", self.GetNumberOfLargestRegions(), 1),
            finite_numbers("ClosestPoint", self.GetClosestPoint(), 3),
            whole_number("MinimumRegionSize", self.GetMinimumRegionSize(), 0),
            self.GetColorRegions(),
        )
        switches = (
            self.GetCapping(),
            self.GetFlipNormals(),
            self.GetRemoveDegenerateTriangles(),
            self.GetGenerateStrips(),
        )
        self._finish = Finish(regions, *switches) if regions.are_needed or any(switches) else PLAIN

    def GetStatistics(self) -> dict[str, int]:
        latest: collections.Counter[str] = collections.Counter()
        for locator in self._used:
            latest.update(locator.statistics())
        return {**{name: int(count) for name, count in latest.items()}, **super().GetStatistics()}

    def _execute(self, data: Any, output: Any) -> None:
        self._used.clear()
        super()._execute(data, output)

    def _contour(self, dataset: Any, block: Block, values: list[float], outputs: Outputs, job: Job) -> Surface:
        from isoseed_core._contour.contour import contour

        assert block.field is not None
        if (self._pieces > 1 or len(self._blocks) > 1) and self._finish.regions.are_needed:
            self._warn_once(
                "regions",
                "regions are found in each block or piece alone, so one that spans several counts as several. "
                "To judge whole regions, apply Merge Blocks first, or run on one process.",
            )
        if block.built is None:
            block.built = self._locator(dataset, block.field, job)
        block.built.reset_statistics()
        try:
            surface = contour(block.field, block.built, values, outputs, job, self._finish)
        except DamagedError as error:  # seeds that passed every check of form, and still miss something
            self._warn_of_cache(dataset, f"is damaged: {error}")
            block.built = self._own_locator(block.field, job)
            surface = contour(block.field, block.built, values, outputs, job, self._finish)
        self._used.append(block.built)
        return surface

    def _locator(self, dataset: Any, field: Field, job: Job) -> Locator:
        from isoseed._cache import seeds as cache
        from isoseed_core._index.locator import Locator
        from isoseed_core._index.search import KdTree

        upstream = cache.read(dataset, field, job, lambda why: self._warn_of_cache(dataset, why))
        if upstream is None:
            return self._own_locator(field, job)
        seeds, index = upstream
        self._totals["builds"] += index is None
        return Locator(field, seeds, index or KdTree.build(seeds.low, seeds.high, job))

    def _own_locator(self, field: Field, job: Job) -> Locator:
        from isoseed_core._index.locator import Locator

        locator = Locator.default(field, job)
        self._totals["builds"] += 1
        return locator
