"""The filter that gives the exact isosurface, visiting only the blocks that it cuts."""

from __future__ import annotations

from typing import Any

from isoseed import _late as late
from isoseed._cache import seeds
from isoseed._pipeline.algorithm import Run
from isoseed._pipeline.contour_filter import ContourFilter, Prepared
from isoseed._pipeline.input_cache import Part
from isoseed._pipeline.options import switch
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Finish, Outputs


class PropagatingContour(ContourFilter["late.Locator"]):
    """Contours only the blocks that the isovalue cuts. Behind the builders, it finds those from their seeds.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, contour = vtkRTAnalyticSource(), PropagatingContour(isovalue=150)
    >>> contour.SetInputConnection(source.GetOutputPort())
    >>> _ = contour.Update()
    >>> contour.GetOutput().GetNumberOfCells()
    5768
    """

    SetComputeLevel, GetComputeLevel, ComputeLevelOn, ComputeLevelOff = switch(
        False, "Add the cell array Level, on AMR data and hyper tree grids."
    )

    def _read_options(self) -> None:
        super()._read_options()
        self._adds_level = self.GetComputeLevel()

    def _begin(self, run: Run, parts: dict[int, Part[Prepared[late.Locator]]], job: Job) -> None:
        new = {n: part for n, part in parts.items() if part.field and not (part.built and part.built.index)}
        for _, part in self._each(new, job) if new else ():
            assert part.field is not None
            self._prepared(part).index = self._locator(part.field, self._stored_seeds(part, job), job)
        self._counts.latest["seeds_found"] = 0  # present after any update that succeeded
        self._walls = self._inputs.walls(job) if self._finish.capping and self._joins else {}

    def _misses(self, number: int, part: Part[Prepared[late.Locator]], values: list[float]) -> bool:
        assert part.built is not None and part.built.index is not None
        if self._finish.capping:
            walls = self._walls.get(number)
            if walls is None or any(walls(value).has_caps(value, self._finish.flip) for value in values):
                return False
        low, high = part.built.index.cut_range
        return not (low < values[0] <= high if len(values) == 1 else any(low < value <= high for value in values))

    def GetStatistics(self) -> dict[str, int]:
        statistics = super().GetStatistics()
        if "seeds_found" in statistics:
            locators = [part.built.index for part in self._inputs.parts.values() if part.built and part.built.index]
            sizes = {"seeds": sum(at.seed_count for at in locators), "nodes": sum(at.node_count for at in locators)}
            statistics = {**sizes, "nodes_reached": 0, "nodes_visited": 0, **statistics}
        return statistics

    def _contour(
        self, number: int, part: Part[Any], values: list[float], job: Job, outputs: Outputs, finish: Finish
    ) -> late.Surface:
        field, kept, walls = part.field, part.built, self._walls.get(number)
        assert field is not None and kept is not None
        kept.index.work = self._counts.latest
        try:
            return late.contour(field, kept.index, values, outputs, job, finish, walls)
        except DamagedError as error:  # seeds that passed every check of form, and still miss something
            self._warn_of_cache(part, seeds.KIND, f"is damaged: {error}")
            kept.index = self._locator(field, None, job)
            kept.index.work = self._counts.latest
            return late.contour(field, kept.index, values, outputs, job, finish, walls)

    def _locator(self, field: late.Field, stored: seeds.Cache | None, job: Job) -> late.Locator:
        """Return a locator from what the builders have stored, and build whatever they have not."""
        if stored is None:
            locator = late.Locator(field)
        else:
            found, structure = stored
            locator = late.SeededLocator(field, found, structure or late.KdTree.build(found.low, found.high, job))
        self._counts.totals["builds"] += stored is None or stored.structure is None
        return locator
