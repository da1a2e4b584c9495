"""The filter that indexes seeds by their value ranges and stores the index with the data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isoseed import _late as late
from isoseed._cache import seeds as cache
from isoseed._pipeline.algorithm import Run
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.input_cache import Part
from isoseed._pipeline.options import option, plain
from isoseed_core._runtime.errors import IsoSeedError, require_choice
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import checked_value
from isoseed_core._tools.arrays import Ids


@dataclass
class _Indexed:
    options: tuple[str, str]
    seeds: late.SeedSet
    index: late.SearchStructure
    dtype: np.dtype[Any]
    last_query: tuple[int, Ids] | None = None


class SpanSpaceIndex(Builder[_Indexed]):
    """Indexes the upstream seeds by their value ranges, or with none every node, and adds that as field data.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, index = vtkRTAnalyticSource(), SpanSpaceIndex(granularity="cells")
    >>> index.SetInputConnection(source.GetOutputPort())
    >>> _ = index.Update()
    >>> index.Count(150) == len(index.Query(150)), index.CountBelow(1000)
    (True, 8000)
    """

    SetStructure, GetStructure = option("kd-tree", 'A "kd-tree", "interval-tree" or "segment-tree".')
    SetGranularity, GetGranularity = option("blocks", 'What to index with no seeds upstream: "blocks" or "cells".')

    def Query(self, value: float) -> NDArray[np.int64]:
        """Return the sorted ids of the indexed cells or blocks with min < value <= max."""
        found = self._at(value)
        if len(self._inputs.parts) > 1:
            raise IsoSeedError("the input has several parts, whose ids overlap. Extract one, or use Count.")
        for built, key in found:
            if key is not None:
                last = built.last_query
                places = built.index.find(key) if last is None else built.index.find_near(key, *last)
                built.last_query, self._counts.latest["nodes_visited"] = (key, places), built.index.nodes_visited
                return np.sort(built.seeds.nodes[places]).astype(np.int64)
        return np.empty(0, np.int64)

    def Count(self, value: float) -> int:
        """Return how many of the indexed cells or blocks have min < value <= max."""
        return self._sum([(built, built.index.count(key)) for built, key in self._at(value) if key is not None])

    def CountBelow(self, value: float) -> int:
        """Return how many of the indexed cells or blocks have max < value."""
        counts = [
            (built, built.seeds.nodes.size * (plain(value) > 0) if key is None else built.index.count_below(key))
            for built, key in self._at(value)
        ]
        return self._sum(counts)

    def _sum(self, counts: list[tuple[_Indexed, int]]) -> int:
        self._counts.latest["nodes_visited"] = sum(built.index.nodes_visited for built, _ in counts)
        return int(sum(count for _, count in counts))

    def _at(self, value: float) -> list[tuple[_Indexed, int | None]]:
        """Return each part's index with the value's key there, which is None beyond the range of the type."""
        if "seeds" not in self._counts.latest:
            raise IsoSeedError(
                "there is no index: SpanSpaceIndex has not been updated, or its last update failed, so call Update()."
            )
        indexes = [part.built for part in self._inputs.parts.values() if part.built is not None]
        levels = [late.level_of(checked_value(plain(value)), built.dtype) for built in indexes]
        return [(built, None if level is None else level.key) for built, level in zip(indexes, levels)]

    def _execute(self, run: Run) -> None:
        super()._execute(run)
        self._counts.latest["seeds"] += 0  # present after any update that succeeded

    def _build(self, part: Part[_Indexed], job: Job, output: Any) -> cache.Cache:
        assert part.field is not None and part.scalars is not None
        field, options = (
            part.field,
            (require_choice("structure", self.GetStructure(), late.STRUCTURES), self.GetGranularity()),
        )
        if part.built is None or part.built.options != options:
            part.built = None
            upstream = self._stored_seeds(part, job)
            seeds = upstream.seeds if upstream else late.build_seeds(field, late.SeedOptions("all", options[1]), job)
            index = late.STRUCTURES[options[0]].build(seeds.low, seeds.high, job)
            part.built = _Indexed(options, seeds, index, field.sample_type)
            self._counts.totals["builds"] += 1
        stored = cache.Cache(part.built.seeds, part.built.index)
        size = cache.write(output, field, part.scalars.choice, stored, job)
        self._counts.latest.update(seeds=part.built.seeds.nodes.size, cache_bytes=size)
        return stored
