"""The filter that finds seeds and stores them with the data."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed import _late as late
from isoseed._cache import seeds as cache
from isoseed._convert import arrays
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.input_cache import Part
from isoseed._pipeline.options import option, switch
from isoseed_core._runtime.job import Job


class _Seeded(NamedTuple):
    options: late.SeedOptions
    seeds: late.SeedSet


class SeedSetBuilder(Builder["_Seeded"]):
    """Finds seeds, from which propagation reaches every region of every isosurface, and adds them as field data.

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
        """Return how many seeds the last update found, in all parts of a composite."""
        return self._counts.latest["seeds"]

    def _seed_options(self) -> late.SeedOptions:
        return late.checked_options(
            late.SeedOptions(
                self.GetMethod(),
                self.GetGranularity(),
                self.GetConnectivity(),
                self.GetCyclicityCheck(),
                self.GetStartFromSkeleton(),
                self.GetReductionOrder(),
            )
        )

    def _build(self, part: Part[_Seeded], job: Job, output: Any) -> cache.Cache:
        assert part.field is not None and part.scalars is not None
        field, options = part.field, self._seed_options()
        if part.built is None or part.built.options != options:
            part.built = _Seeded(options, late.build_seeds(field, options, job))
            self._counts.totals["builds"] += 1
        seeds = part.built.seeds
        size = cache.write(output, field, part.scalars.choice, cache.Cache(seeds), job)
        self._counts.latest.update(
            seeds.statistics, seeds=seeds.nodes.size, nodes=field.node_count(seeds.granularity), cache_bytes=size
        )
        if self.GetMarkSeeds() and part.sources is not None:
            self._reporter.warn_once("marks", "AMR data and hyper tree grids get no array IsSeed. Turn MarkSeeds off.")
        elif self.GetMarkSeeds():
            marks = np.zeros(field.node_count(seeds.granularity), np.uint8)
            marks[seeds.nodes] = 1
            if seeds.granularity == "blocks":
                marks = marks[field.block_of(np.arange(field.cell_count))]
            output.GetCellData().AddArray(arrays.to_vtk(marks, "IsSeed"))
        return cache.Cache(seeds)
