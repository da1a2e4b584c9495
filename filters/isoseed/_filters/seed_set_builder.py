"""SeedSetBuilder."""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed._convert import arrays
from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.options import option, switch
from isoseed_core._runtime.job import Job


class SeedSetBuilder(Builder):
    """Finds seeds, from which propagation reaches every piece of every isosurface, and adds them as field data.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, seeds = vtkRTAnalyticSource(), SeedSetBuilder(granularity="cells")
    >>> seeds.SetInputConnection(source.GetOutputPort())
    >>> _ = seeds.Update()
    >>> 0 < seeds.GetNumberOfSeeds() < seeds.GetOutput().GetNumberOfCells()
    True
    """

    SetMethod, GetMethod = option("auto", "The seed method: see docs/methods.md.")
    SetGranularity, GetGranularity = option("blocks", 'What a seed is: one of the "blocks" or "cells".')
    SetConnectivity, GetConnectivity = option("vertex", 'What neighbours share: a "face", "edge" or "vertex".')
    SetCyclicityCheck, GetCyclicityCheck = option("full", 'For the union methods: "none", "limited" or "full".')
    SetReductionOrder, GetReductionOrder = option("greedy", 'For graph-reduction: "greedy" or "sweep".')
    SetStartFromSkeleton, GetStartFromSkeleton, StartFromSkeletonOn, StartFromSkeletonOff = switch(
        False, "Apply containment and union to the skeleton that thinning leaves, not to all cells."
    )
    SetMarkSeeds, GetMarkSeeds, MarkSeedsOn, MarkSeedsOff = switch(False, "Add the cell array IsSeed.")

    def GetNumberOfSeeds(self) -> int:
        """The seeds of the last update, in all blocks of a composite."""
        return self._latest["seeds"]

    def _seed_options(self) -> Any:
        from isoseed_core._index.seeds import checked_options
        from isoseed_core._index.seeds.base import SeedOptions

        return checked_options(
            SeedOptions(
                self.GetMethod(),
                self.GetGranularity(),
                self.GetConnectivity(),
                self.GetCyclicityCheck(),
                self.GetStartFromSkeleton(),
                self.GetReductionOrder(),
            )
        )

    def _build(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        from isoseed._cache import seeds as cache
        from isoseed_core._index.seeds import build_seeds

        assert block.field is not None and block.scalars is not None
        field, options = block.field, self._seed_options()
        if block.built is None or block.built[0] != options:
            block.built = options, build_seeds(field, options, job)
            self._totals["builds"] += 1
        seeds = block.built[1]
        size = cache.write(output, field, block.scalars.choice, cache.Cache(seeds), job)
        self._latest.update(
            seeds.statistics, seeds=seeds.nodes.size, nodes=field.node_count(seeds.granularity), cache_bytes=size
        )
        if self.GetMarkSeeds():
            marks = np.zeros(field.node_count(seeds.granularity), np.uint8)
            marks[seeds.nodes] = 1
            if seeds.granularity == "blocks":
                marks = marks[field.block_of(np.arange(field.cell_count))]
            output.GetCellData().AddArray(arrays.to_vtk(marks, "IsSeed"))
