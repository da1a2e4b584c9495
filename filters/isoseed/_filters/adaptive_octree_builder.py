"""AdaptiveOctreeBuilder."""

from __future__ import annotations

from typing import Any

from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.octree_options import CRITERION_DOC, TOLERANCE_DOC, checked_pruning, require_volume
from isoseed._pipeline.options import option, switch
from isoseed_core._runtime.job import Job


class AdaptiveOctreeBuilder(Builder):
    """Adds a pruned octree as field data. `AdaptiveResolutionContour` then goes no finer than its leaves.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, octree = vtkRTAnalyticSource(), AdaptiveOctreeBuilder(tolerance=0.1, drop_samples=True)
    >>> octree.SetInputConnection(source.GetOutputPort())
    >>> _ = octree.Update()
    >>> octree.GetStatistics()["leaves"] < 8000, octree.GetOutput().GetPointData().GetNumberOfArrays()
    (True, 0)
    """

    SetCriterion, GetCriterion = option("error", CRITERION_DOC)
    SetTolerance, GetTolerance = option(0.0, TOLERANCE_DOC)
    SetDropSamples, GetDropSamples, DropSamplesOn, DropSamplesOff = switch(
        False, "Store the samples that the octree needs in it, and take all arrays off the output."
    )

    def _check_input(self, dataset: Any) -> None:
        require_volume(dataset)

    def _build(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        from isoseed._cache import octree as cache
        from isoseed_core._octree.octree import leaves_of
        from isoseed_core._octree.packing import pack, prune

        field: Any = block.field
        assert block.scalars is not None
        pruning, dropping = checked_pruning(self.GetCriterion(), self.GetTolerance()), self.GetDropSamples()
        if block.built is None:
            block.built = pack(lambda: iter([field]), field.grid.cells, type(pruning)(), False, job)
            self._totals["builds"] += 1
        packed = prune(block.built, pruning, field.samples if dropping else None)
        size = cache.write(output, block.scalars, packed, None if dropping else field.fingerprint, field.blanking, job)
        self._latest.update(leaves=leaves_of(packed), cache_bytes=size)
        if dropping:
            output.GetPointData().Initialize()
            output.GetCellData().Initialize()
