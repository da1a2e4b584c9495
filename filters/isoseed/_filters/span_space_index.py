"""SpanSpaceIndex."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.options import option
from isoseed_core._runtime.errors import IsoSeedError, require_choice
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import checked_value
from isoseed_core._tools.arrays import Ids

if TYPE_CHECKING:
    from isoseed_core._index.search.base import SearchStructure
    from isoseed_core._index.seeds.base import SeedSet


@dataclass
class _Indexed:
    options: tuple[str, str]
    seeds: SeedSet
    index: SearchStructure
    dtype: np.dtype[Any]
    last_query: tuple[int, Ids] | None = None


class SpanSpaceIndex(Builder):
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
        """The sorted ids of the indexed cells or blocks with min < value <= max."""
        found = self._at(value)
        if len(self._blocks) > 1:
            raise IsoSeedError("the input has several blocks, whose ids overlap. Extract one, or use Count.")
        for built, key in found:
            if key is not None:
                last = built.last_query
                places = built.index.find(key) if last is None else built.index.find_near(key, *last)
                built.last_query, self._latest["nodes_visited"] = (key, places), built.index.nodes_visited
                return np.sort(built.seeds.nodes[places]).astype(np.int64)
        return np.empty(0, np.int64)

    def Count(self, value: float) -> int:
        """How many of the indexed cells or blocks have min < value <= max."""
        return self._sum([(built, built.index.count(key)) for built, key in self._at(value) if key is not None])

    def CountBelow(self, value: float) -> int:
        """How many of them have max < value."""
        counts = [
            (built, built.seeds.nodes.size * (value > 0) if key is None else built.index.count_below(key))
            for built, key in self._at(value)
        ]
        return self._sum(counts)

    def _sum(self, counts: list[tuple[_Indexed, int]]) -> int:
        self._latest["nodes_visited"] = sum(built.index.nodes_visited for built, _ in counts)
        return int(sum(count for _, count in counts))

    def _at(self, value: float) -> list[tuple[_Indexed, int | None]]:
        """Each block's index with the value's key there: None if it is beyond the range of the type."""
        from isoseed_core._tools.levels import level_of

        if "seeds" not in self._latest:
            raise IsoSeedError("there is no index yet. Give SpanSpaceIndex an input, and call Update().")
        indexes = [block.built for block in self._blocks.values() if block.built is not None]
        levels = [level_of(checked_value(value), built.dtype) for built in indexes]
        return [(built, None if level is None else level.key) for built, level in zip(indexes, levels)]

    def _execute(self, data: Any, output: Any) -> None:
        super()._execute(data, output)
        self._latest["seeds"] += 0  # present after any update that succeeded

    def _build(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        from isoseed._cache import seeds as cache
        from isoseed_core._index.search import STRUCTURES
        from isoseed_core._index.seeds import build_seeds
        from isoseed_core._index.seeds.base import SeedOptions

        assert block.field is not None and block.scalars is not None
        field, options = (
            block.field,
            (require_choice("structure", self.GetStructure(), STRUCTURES), self.GetGranularity()),
        )
        if block.built is None or block.built.options != options:
            block.built = None
            upstream = cache.read(dataset, field, job, lambda why: self._warn_of_cache(dataset, why))
            seeds = upstream.seeds if upstream else build_seeds(field, SeedOptions("all", options[1]), job)
            index = STRUCTURES[options[0]].build(seeds.low, seeds.high, job)
            block.built = _Indexed(options, seeds, index, field.samples.dtype)
            self._totals["builds"] += 1
        size = cache.write(output, field, block.scalars.choice, cache.Cache(block.built.seeds, block.built.index), job)
        self._latest.update(seeds=block.built.seeds.nodes.size, cache_bytes=size)
