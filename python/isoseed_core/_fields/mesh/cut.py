"""The extractor for meshes: from the cells that a level may cut to primitives and points.

Each corner of a primitive is named by the edge that it lies on, from a case table or by tracing a polyhedron. Those
keys are numbered in the order of their first use, which merges the points, and `place` computes the coordinates.
Nothing is prepared for the mesh as a whole, so the first surface costs what any other does, in proportion to its cut
cells. The output follows the order of the cells, whichever index has found them.
"""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._fields.interfaces import Cut
from isoseed_core._fields.mesh.corners import list_corners
from isoseed_core._fields.mesh.mesh import Cells
from isoseed_core._fields.mesh.place import place_points
from isoseed_core._fields.mesh.tables import ROW_WIDTH, Tables
from isoseed_core._runtime.compile import kernel, signed, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ENDS, NORMALS, WEIGHTS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Bytes, Connectivity, Coordinates, Ids, Samples, Values, WideIds
from isoseed_core._tools.levels import Level
from isoseed_core._tools.numbering import KeyNumbers, united

_RUN_GRAIN = 3000  # cells; for fewer, a thread of their own gains nothing
_BATCH = 1 << 14  # cells whose keys are still in the cache when they are numbered
_PLACE_GRAIN = 1 << 13  # points, in whole sets of lanes
_BYTES_PER_CELL = 80  # at least, until the surface is filled
_UNCHANGED = np.empty(0, np.int32)
_COLUMNS = ((NORMALS, np.empty((0, 3), np.float32)), (ENDS, np.empty((0, 2), np.int64)), (WEIGHTS, np.empty(0)))


class Corners(NamedTuple):
    """The primitives of some cells."""

    keys: WideIds  # for each corner, its edge
    sizes: Values  # for each cell, how many of those corners it has


class Source(NamedTuple):
    """Some cells that all give primitives of one kind, with the function that lists those primitives."""

    kind: int
    cells: Ids
    corners_of: Callable[[Ids], Corners]
    parents: Ids | None = None  # by cell id: the cell of the input that it is part of, if it is not one itself


class Nodes(NamedTuple):
    """The points that the keys of edges refer to."""

    samples: Samples
    points: Coordinates
    names: WideIds | None = None  # their ids in the field, if those are not their places here


class _Batch(NamedTuple):
    source: Source
    cells: Ids
    sizes: Values
    ids: Ids  # of its corners' points, within its run
    run: int


def tabled_corners(
    samples: Samples,
    level: Level,
    cells: Cells,
    tables: Tables,
    hands_of: Callable[[Ids], Bytes],
    ascending: bool = False,
) -> Callable[[Ids], Corners]:
    """Return the `corners_of` of linear cells."""

    def corners_of(chosen: Ids) -> Corners:
        keys, sizes = np.empty(ROW_WIDTH * chosen.size, np.int64), np.empty(chosen.size, np.uint8)
        given = samples, level.threshold, cells, tables, ascending, chosen, hands_of(chosen)
        count = list_corners(*given, keys.view(np.int32), sizes)
        return Corners(keys[:count], sizes)

    return corners_of


class KeyedCut(Cut):
    """Primitives whose corners are named by keys. Each of the sources' cells is as much work as `weight` plain ones."""

    has_spare_points = False

    def __init__(self, sources: Sequence[Source], kinds: Sequence[int], job: Job, weight: int = 1) -> None:
        size, stride = weight * sum(source.cells.size for source in sources), _BATCH // weight
        require_memory(_BYTES_PER_CELL * size, "counting this surface", "Contour a part of the data, or fewer values.")
        shares = [(source, cells) for source in sources for cells in _shares(source.cells, job.threads, weight)]
        runs, batches = (
            [KeyNumbers(weight * cells.size * 3 // 4) for _, cells in shares],
            [list[_Batch]() for _ in shares],
        )

        def work(first: int, last: int) -> None:
            for run, (source, cells) in enumerate(shares[first:last], first):
                for start in range(0, cells.size, stride):
                    keys, sizes = source.corners_of(part := cells[start : start + stride])
                    batches[run].append(_Batch(source, part, sizes, runs[run].add(keys), run))

        job.spread(work, len(shares), 1 if size >= 2 * _RUN_GRAIN else len(shares) + 1)
        self._edges, self.point_count, self._final = united(runs or [KeyNumbers(0)], job)
        self.cell_counts, self._batches = dict.fromkeys(kinds, 0), []
        for batch in (batch for run in batches for batch in run):
            self._batches.append((batch, self.cell_counts[batch.source.kind]))
            self.cell_counts[batch.source.kind] += batch.ids.size // batch.source.kind

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        columns = [out.points, *(out.columns.get(*column) for column in _COLUMNS)]
        tasks = [
            *(functools.partial(self._place, columns, at) for at in range(0, self.point_count, _PLACE_GRAIN)),
            *(functools.partial(self._write, out, first_point, *batch) for batch in self._batches),
        ]
        if self.point_count < _PLACE_GRAIN // 2:
            for task in tasks:
                task()
        else:
            job.each(tasks)

    @abstractmethod
    def _place_points(self, edges: WideIds, columns: list[Values]) -> None:
        """Write the points, normals, ends and weights of these keys, which are padded to whole lanes."""

    def _place(self, columns: list[Values], first: int) -> None:
        part = slice(first, first + _PLACE_GRAIN)
        self._place_points(self._edges[part], [column[part] for column in columns])

    def _write(self, out: Surface, first_point: int, batch: _Batch, first: int) -> None:
        kind, _, _, parents = batch.source
        rows, final = slice(first, first + batch.ids.size // kind), self._final[batch.run]
        _renumber(batch.ids, _UNCHANGED if final is None else final, first_point, out.cells[kind][rows].reshape(-1))
        if out.sources:
            _repeat(
                batch.cells if parents is None else parents[batch.cells], batch.sizes, kind, out.sources[kind][rows]
            )


class MeshCut(KeyedCut):
    """One level in some cells of a mesh."""

    def __init__(self, nodes: Nodes, level: Level, sources: Sequence[Source], kinds: Sequence[int], job: Job) -> None:
        self._nodes, self._level = nodes, level
        super().__init__(sources, kinds, job)

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        super().fill(out, first_point, job)
        if self._nodes.names is not None and ENDS in out.columns:
            out.columns[ENDS][...] = self._nodes.names[out.columns[ENDS]]

    def _place_points(self, edges: WideIds, columns: list[Values]) -> None:
        place_points(*self._nodes[:2], self._level, edges, *columns)


def _shares(cells: Ids, threads: int, weight: int) -> list[Ids]:
    count = max(min(threads, weight * cells.size // _RUN_GRAIN), 1) if cells.size else 0
    return [cells[cells.size * share // count : cells.size * (share + 1) // count] for share in range(count)]


@kernel
def _renumber(ids: Ids, final: Ids, first_point: int, out: Connectivity) -> None:
    if final.size:
        for at in range(ids.size):
            out[at] = first_point + final[unsigned(ids[at])]
    else:
        for at in range(ids.size):
            out[at] = first_point + ids[at]


@kernel
def _repeat(cells: Ids, sizes: Values, kind: int, sources: WideIds) -> None:
    """Write each cell once for each of its primitives. Two are written whatever their number, to spare a branch."""
    written = 0
    for at in range(cells.size):
        count = signed(sizes[at]) // 3 if kind == 3 else signed(sizes[at]) // kind
        if count <= 2 and written + 2 <= sources.size:
            sources[unsigned(written)] = sources[unsigned(written + 1)] = cells[at]
        else:
            for extra in range(count):
                sources[unsigned(written + extra)] = cells[at]
        written += count
