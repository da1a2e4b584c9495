"""The filter that stores a pruned octree with its volume, or in its place."""

from __future__ import annotations

from typing import Any

from isoseed import _late as late
from isoseed._cache import octree, storage
from isoseed._cache.seeds import Cache
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.input_cache import Manners, Part
from isoseed._pipeline.octree_options import CRITERION_DOC, TOLERANCE_DOC, checked_pruning, require_volume
from isoseed._pipeline.options import option, switch
from isoseed_core._runtime.job import Job


class AdaptiveOctreeBuilder(Builder["late.packing.Packed"]):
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

    _manners = Manners(octree.KIND, check=require_volume)

    def _build(self, part: Part[late.packing.Packed], job: Job, output: Any) -> Cache | None:
        field = part.field
        assert isinstance(field, late.GridField) and part.scalars is not None
        pruning, dropping = checked_pruning(self.GetCriterion(), self.GetTolerance()), self.GetDropSamples()
        if part.built is None:
            part.built = late.packing.pack_field(field, late.Pruning(), job)
            self._counts.totals["builds"] += 1
        packed = late.packing.prune(part.built, pruning, field.samples if dropping else None)
        if dropping:
            storage.remove(output)  # seeds are of no use without the samples
            output.GetPointData().Initialize()
            output.GetCellData().Initialize()
        size = octree.write(output, part.scalars, packed, None if dropping else field.fingerprint, field.blanking, job)
        self._counts.latest.update(leaves=late.leaves_of(packed), cache_bytes=size)
        return None if dropping else part.given_seeds
