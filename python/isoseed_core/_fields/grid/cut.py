"""The bit-parallel extractor: from a grid's active blocks to primitives and points.

`count` compares 16 samples at once and keeps the signs. A block's cut edges and cut cells are a few XORs of those.
After a prefix sum, `fill` numbers each cut edge as its owner's first point plus its rank among the owner's cut
edges, so shared points need no hash and no order among threads, and `place` computes the coordinates. The cost is
in proportion to the active blocks. `blocks` describes the layout.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.field import changed_samples
from isoseed_core._fields.grid.blocks import EDGE_WORDS, PADDED_ROWS, Lattice
from isoseed_core._fields.grid.count import POINTS, PRIMITIVES, Counted, count_blocks
from isoseed_core._fields.grid.fill import fill_blocks
from isoseed_core._fields.grid.holes import Masks
from isoseed_core._fields.grid.place import Placer
from isoseed_core._fields.interfaces import Cut
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Bytes, Ids, Mask, Samples
from isoseed_core._tools.counts import add_up
from isoseed_core._tools.levels import Level

_STATE_BYTES = 2 * PADDED_ROWS + 10 * EDGE_WORDS + 24  # of a block
_COUNT_GRAIN = 384  # blocks
_FILL_GRAIN, _FILL_MOST = 6000, 1 << 15  # points; a share's edges are still in cache when `place` reads them
_NO_SOURCES = np.empty(0, np.int64)


class Cutter(NamedTuple):
    """What the cuts of one field share, whatever their level."""

    samples: Samples  # at least a row of a block
    lattice: Lattice
    kind: int  # points per primitive
    recipes: Bytes
    masks: Masks
    placer: Placer


class GridCut(Cut):
    """One level in some blocks of a grid. A passive block gives the points that it owns, and no primitives."""

    def __init__(self, cutter: Cutter, blocks: Ids, passive: Mask, level: Level, job: Job) -> None:
        size = blocks.size
        require_memory(_STATE_BYTES * size, "counting this surface", "Contour a part of the data, or fewer values.")
        start = np.empty((2, size + 1), np.int64)
        edges, before = np.empty((size, EDGE_WORDS), np.int64), np.empty((size, EDGE_WORDS), np.uint16)
        counted = Counted(blocks, np.empty((size, PADDED_ROWS), np.uint16), edges, before, start)
        work = functools.partial(
            count_blocks, cutter.samples, cutter.lattice, level.threshold, passive, cutter.masks, counted
        )
        job.spread(work, size, _COUNT_GRAIN)
        add_up(start)
        self._cutter, self._counted, self._level = cutter, counted, level
        self._point_start = start[POINTS].data
        self.point_count, self.cell_counts = self._point_start[size], {cutter.kind: start.item(PRIMITIVES, size)}
        self.has_spare_points = passive.size > 0

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        (_, lattice, kind, recipes, masks, placer), start = self._cutter, self._point_start
        given = (
            lattice,
            recipes,
            masks,
            self._counted,
            first_point,
            out.cells[kind],
            out.sources.get(kind, _NO_SOURCES),
        )

        def work(first: int, last: int) -> None:
            edges = np.empty(-(-(start[last] - start[first]) // WIDTH) * WIDTH, np.int64)
            if not fill_blocks(*given, edges, first, last):
                raise changed_samples()
            placer.place(self._level, edges, out, slice(start[first], start[last]))

        job.spread_by_cost(work, start, _FILL_GRAIN, _FILL_MOST)
