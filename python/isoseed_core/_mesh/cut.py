"""The extractor for meshes: from active blocks to primitives and points.

The count pass takes the sign of each of a block's points once, and from the signs each cell's case and
the block's cut edges as bits. After a prefix sum, the fill pass numbers a cut edge as its owner's first
point plus its rank among the owner's cut edges. The cost is in proportion to the active blocks.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._arrays import (
    Bytes,
    Connectivity,
    Coordinates,
    Ids,
    Mask,
    Offsets,
    Reals,
    Samples,
    Shorts,
    WideIds,
    Words,
)
from isoseed_core._bits import LIST_SLACK, list_bits, rank_in
from isoseed_core._cases.tracer import Tracing, new_tracing
from isoseed_core._cases.triangulation import Polygon, new_polygon, plan_triangles, write_triangles
from isoseed_core._compile import inline, kernel, signed, unsigned
from isoseed_core._compile.intrinsics import popcount, stack_array
from isoseed_core._counts import add_up
from isoseed_core._field import Cut, changed_samples
from isoseed_core._job import Job
from isoseed_core._levels import Level, between, crossing
from isoseed_core._mesh.ahead import ask_for_cells, ask_for_edges, ask_for_numbers, ask_for_points
from isoseed_core._mesh.edges import Blocks, Edges
from isoseed_core._mesh.layout import BLOCK_CELLS, places_of
from isoseed_core._mesh.mesh import members
from isoseed_core._mesh.polyhedra import trace_polyhedron
from isoseed_core._mesh.tables import MOST_CORNERS, Tables
from isoseed_core._surface.normals import FALLBACK_WEIGHT
from isoseed_core._surface.surface import ENDS, NORMALS, TRIANGLES, WEIGHTS, Surface
from isoseed_core._vectors import Vector, minus, point_at

_POINTS = 0  # the row of `Counted.start` that is not a kind of primitive
_MOST_PLACES = 2**15 + LIST_SLACK
_COUNT_GRAIN = 128  # blocks
_FILL_GRAIN, _FILL_MOST = 1 << 11, 1 << 16  # points
_NO_IDS, _NO_ENDS, _NO_WEIGHTS = np.empty(0, np.int64), np.empty((0, 2), np.int64), np.empty(0)
_NO_NORMALS = np.empty((0, 3), np.float32)


class Prepared(NamedTuple):
    """A mesh with its samples, ready to be cut."""

    samples: Samples
    points: Coordinates
    blocks: Blocks
    edges: Edges
    tables: Tables
    first_row: Shorts  # by place
    polyhedra: Any  # a Polyhedra, or None
    kinds: tuple[int, ...]  # of the primitives that its cells give
    ascending: bool  # every cell is a tetrahedron whose corners are in order of their samples


class Counted(NamedTuple):
    """What the count pass keeps, one row per block."""

    blocks: Ids
    rows: Shorts  # (n, BLOCK_CELLS) each cell's row in the tables
    cut: Words  # (n, words) its cut edges
    owned: Words  # (n, words) those of them that it owns
    before: Shorts  # (n, words) how many of those lie in earlier words
    start: Offsets  # (4, n + 1) its first point, vertex, line and triangle


class MeshCut(Cut):
    """One level in some blocks of a mesh. A passive block gives the points that it owns, and no primitives."""

    def __init__(self, mesh: Prepared, blocks: Ids, passive: Mask, level: Level, job: Job) -> None:
        size, words = blocks.size, mesh.edges.owned.shape[1]
        rows, bits = np.zeros((size, BLOCK_CELLS), np.uint16), np.empty((2, size, words), np.int64)
        counted = Counted(
            blocks, rows, bits[0], bits[1], np.empty((size, words), np.uint16), np.zeros((4, size + 1), np.int64)
        )
        self._mesh, self._counted, self._passive, self._level = mesh, counted, passive, level

        def work(first: int, last: int) -> None:
            topology = (mesh.blocks, mesh.edges, mesh.tables, mesh.first_row, mesh.ascending)
            _count(mesh.samples, level.threshold, *topology, passive, counted, first, last)
            self._trace(np.empty(0, np.int32), 0, np.empty((0, 3), np.int32), _NO_IDS, first, last)

        job.spread(work, size, _COUNT_GRAIN)
        add_up(counted.start)
        self.point_count = int(counted.start[_POINTS, -1])
        self.cell_counts = {kind: int(counted.start[kind, -1]) for kind in mesh.kinds}
        # A loop of two edges, as at a hanging node, has points but no triangle.
        self.has_spare_points = passive.size > 0 or mesh.polyhedra is not None

    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        mesh, counted = self._mesh, self._counted
        # Left uninitialised, so that its cost is not the mesh's; `_number_edges` checks what it reads.
        place_of = np.empty(len(mesh.edges.owned), np.int32)
        place_of[counted.blocks] = np.arange(counted.blocks.size, dtype=np.int32)
        normals, ends, weights = [
            out.columns.get(*column) for column in ((NORMALS, _NO_NORMALS), (ENDS, _NO_ENDS), (WEIGHTS, _NO_WEIGHTS))
        ]

        def work(first: int, last: int) -> None:
            _place(
                mesh.samples,
                mesh.points,
                self._level,
                mesh.blocks,
                mesh.edges,
                counted,
                out.points,
                normals,
                ends,
                weights,
                first,
                last,
            )
            for kind in mesh.kinds:
                target: Any = (place_of, first_point, out.cells[kind], out.sources.get(kind, _NO_IDS), first, last)
                if not _fill(mesh.blocks, mesh.edges, mesh.tables, counted, *target):
                    raise changed_samples()
                if kind == TRIANGLES:
                    self._trace(*target)

        job.spread_by_cost(work, counted.start[_POINTS].data, _FILL_GRAIN, _FILL_MOST)

    def _trace(
        self, place_of: Ids, first_id: int, triangles: Connectivity, sources: WideIds, first: int, last: int
    ) -> None:
        mesh = self._mesh
        if mesh.polyhedra is not None:
            tracing = new_tracing(mesh.polyhedra.most_sides, 64 * mesh.edges.owned.shape[1])
            given = (mesh, self._level, tracing, new_polygon(mesh.polyhedra.most_sides))
            if not _trace(*given, self._passive, self._counted, place_of, first_id, triangles, sources, first, last):
                raise changed_samples()


@inline
def _case_of(inside: Bytes, corners: Shorts, at: int, count: int) -> int:
    case = 0
    for corner in range(count):
        case |= inside[corners[unsigned(at + corner)]] << corner
    return case


@inline
def _ascending_case(inside: Bytes, corners: Shorts, at: int) -> int:
    """Livnat et al. 1996, 6: of a cut tetrahedron's sorted corners, only the middle two are in question."""
    if inside[corners[unsigned(at)]] or not inside[corners[unsigned(at + 3)]]:
        return 0
    return 0b1110 if inside[corners[unsigned(at + 1)]] else 0b1100 if inside[corners[unsigned(at + 2)]] else 0b1000


@kernel
def _count(
    samples: Samples,
    threshold: float,
    blocks: Blocks,
    edges: Edges,
    tables: Tables,
    first_row: Shorts,
    ascending: bool,
    passive: Mask,
    counted: Counted,
    first: int,
    last: int,
) -> None:
    inside = stack_array(_MOST_PLACES, np.uint8)
    for n in range(first, last):
        block, soon = counted.blocks[n], counted.blocks[min(n + 1, last - 1)]
        ask_for_edges(blocks, edges, counted.blocks[min(n + 2, last - 1)])
        ask_for_points(blocks, samples, 1, soon)
        ask_for_cells(blocks, edges, first_row, soon)
        points = members(blocks.points, block)
        for place in range(points.size):
            inside[place] = samples[unsigned(points[place])] >= threshold

        ends, total = edges.ends[edges.start[block] : edges.start[block + 1]], 0
        for word in range(counted.cut.shape[1]):
            cut = 0
            for edge in range(min(64 * word + 64, len(ends)) - 1, 64 * word - 1, -1):
                cut = 2 * cut + (inside[ends[unsigned(edge), 0]] ^ inside[ends[unsigned(edge), 1]])
            owned = cut & edges.owned[block, word]
            counted.cut[n, word], counted.owned[n, word], counted.before[n, word] = cut, owned, total
            total += popcount(owned)
        counted.start[_POINTS, n + 1] = total
        if passive.size and passive[n]:
            continue

        corners, rows, at, totals = members(blocks.corners, block), counted.rows[n], 0, 0
        for place in places_of(blocks.order, block):
            count, row = blocks.corner_count[unsigned(place)], signed(first_row[unsigned(place)])
            if row:
                if count == 4:  # a constant count unrolls the loop
                    row += _ascending_case(inside, corners, at) if ascending else _case_of(inside, corners, at, 4)
                else:
                    row += _case_of(inside, corners, at, 8 if count == 8 else min(count, MOST_CORNERS))
            rows[place % BLOCK_CELLS] = row
            totals += tables.primitives[unsigned(row)] << 16 * tables.kind[unsigned(row)]  # 16 bits a kind
            at += count
        for kind in range(1, 4):
            counted.start[kind, n + 1] = totals >> 16 * kind & 0xFFFF


@inline
def _list_edges(words: Words, listed: Shorts) -> int:
    count = 0
    for word in range(words.size):
        count = list_bits(words[word], 64 * word, 1, listed, count)
    return count


@inline
def _crossing_on(
    samples: Samples, coordinates: Coordinates, level: Level, blocks: Blocks, edges: Edges, block: int, place: int
) -> tuple[int, int, float, Vector, Vector]:
    """A cut edge's two points, the weight of the second, and where both lie.

    The outside end comes first, so that a piece with other point ids computes the very same crossing.
    """
    edge, listed = unsigned(edges.start[block] + place), members(blocks.points, block)
    p, q = listed[edges.ends[edge, 0]], listed[edges.ends[edge, 1]]
    low, high = (p, q) if samples[unsigned(p)] < samples[unsigned(q)] else (q, p)
    weight = crossing(level, samples[unsigned(low)], samples[unsigned(high)])
    return low, high, weight, point_at(coordinates, low), point_at(coordinates, high)


@kernel
def _place(
    samples: Samples,
    coordinates: Coordinates,
    level: Level,
    blocks: Blocks,
    edges: Edges,
    counted: Counted,
    points: Coordinates,
    normals: Coordinates,
    ends: WideIds,
    weights: Reals,
    first: int,
    last: int,
) -> None:
    """Write the points that blocks own. Normals start as a trace of the downhill direction along the edge."""
    listed = stack_array(_MOST_PLACES, np.uint16)
    for n in range(first, last):
        block, soon = counted.blocks[n], counted.blocks[min(n + 1, last - 1)]
        ask_for_edges(blocks, edges, counted.blocks[min(n + 2, last - 1)])
        ask_for_points(blocks, samples, 1, soon)
        ask_for_points(blocks, coordinates, 3, soon)
        for rank in range(_list_edges(counted.owned[n], listed)):
            point = unsigned(counted.start[_POINTS, n] + rank)
            low, high, weight, a, b = _crossing_on(samples, coordinates, level, blocks, edges, block, listed[rank])
            points[point, 0], points[point, 1] = between(a[0], b[0], weight), between(a[1], b[1], weight)
            points[point, 2] = between(a[2], b[2], weight)
            if normals.size:
                x, y, z = minus(a, b)
                scale = FALLBACK_WEIGHT / max(abs(x), abs(y), abs(z), 1e-290)
                normals[point, 0], normals[point, 1], normals[point, 2] = x * scale, y * scale, z * scale
            if weights.size:
                ends[point, 0], ends[point, 1], weights[point] = low, high, weight


@inline
def _number_edges(
    edges: Edges, counted: Counted, place_of: Ids, first_id: int, n: int, listed: Shorts, id_of: WideIds
) -> bool:
    """Find the point of each of a block's cut edges. False if an edge's owner is not among the blocks."""
    start = edges.start[counted.blocks[n]]
    for cut in range(_list_edges(counted.cut[n], listed)):
        edge = unsigned(start + listed[cut])
        owner, word, bit = (
            place_of[unsigned(edges.owner[edge])],
            edges.owner_place[edge] // 64,
            edges.owner_place[edge] % 64,
        )
        if not 0 <= owner < counted.blocks.size or counted.blocks[owner] != edges.owner[edge]:
            return False
        rank = counted.before[unsigned(owner), word] + rank_in(counted.owned[unsigned(owner), word], bit)
        id_of[listed[cut]] = first_id + counted.start[_POINTS, owner] + rank
    return True


@kernel
def _fill(
    blocks: Blocks,
    edges: Edges,
    tables: Tables,
    counted: Counted,
    place_of: Ids,
    first_id: int,
    cells: Connectivity,
    sources: WideIds,
    first: int,
    last: int,
) -> bool:
    """Write the tabled primitives of one kind."""
    listed, id_of = stack_array(_MOST_PLACES, np.uint16), stack_array(_MOST_PLACES, cells.dtype)
    kind = cells.shape[1]
    for n in range(first, last):
        ask_for_numbers(edges, counted.blocks[min(n + 1, last - 1)])
        primitive = counted.start[kind, n]
        if primitive == counted.start[kind, n + 1]:
            continue
        if not _number_edges(edges, counted, place_of, first_id, n, listed, id_of):
            return False
        block, rows, cut_cells = counted.blocks[n], counted.rows[n], 0
        for cell in range(BLOCK_CELLS):
            listed[unsigned(cut_cells)] = cell
            cut_cells += (tables.primitives[rows[cell]] > 0) & (tables.kind[rows[cell]] == kind)
        block_edges = members(edges.of_cells, block)
        for cell in listed[:cut_cells]:
            place, row = unsigned(block * BLOCK_CELLS + cell), rows[cell]
            start, at = edges.cell_start[place], unsigned(tables.first_edge[row])
            for _ in range(tables.primitives[row]):
                for corner in range(3):
                    if corner < kind:
                        cells[unsigned(primitive), corner] = id_of[block_edges[start + tables.edges[at]]]
                        at += unsigned(1)
                if sources.size:
                    sources[unsigned(primitive)] = blocks.order[place]
                primitive += 1
    return True


@kernel
def _trace(
    mesh: Prepared,
    level: Level,
    tracing: Tracing,
    polygon: Polygon,
    passive: Mask,
    counted: Counted,
    place_of: Ids,
    first_id: int,
    triangles: Connectivity,
    sources: WideIds,
    first: int,
    last: int,
) -> bool:
    """Write polyhedra's triangles after each block's tabled ones; with no `place_of`, add them to the counts."""
    listed, id_of = stack_array(_MOST_PLACES, np.uint16), stack_array(_MOST_PLACES, triangles.dtype)
    blocks, tables, writing = mesh.blocks, mesh.tables, place_of.size > 0
    for n in range(first, last):
        if passive.size and passive[n]:
            continue
        block, count = counted.blocks[n], counted.start[TRIANGLES, n + 1]
        if writing:
            if not _number_edges(mesh.edges, counted, place_of, first_id, n, listed, id_of):
                return False
            count = counted.start[TRIANGLES, n]
            for row in counted.rows[n]:
                count += tables.primitives[row] * (tables.kind[row] == TRIANGLES)
        for place in places_of(blocks.order, block):
            before = count
            for number in range(
                trace_polyhedron(mesh.polyhedra, mesh.samples, level.threshold, blocks.order[place], tracing)
            ):
                loop = tracing.loop[tracing.loop_start[number] : tracing.loop_start[number + 1]]
                if not writing:
                    count += max(loop.size - 2, 0)
                    continue
                if count + loop.size - 2 > counted.start[TRIANGLES, n + 1]:
                    return False
                for at, edge in enumerate(loop):
                    _, _, weight, a, b = _crossing_on(mesh.samples, mesh.points, level, blocks, mesh.edges, block, edge)
                    for axis in range(3):
                        polygon.points[at, axis] = between(a[axis], b[axis], weight)
                    polygon.ids[at] = id_of[edge]
                    polygon.faces[at] = 1 << tracing.left_face[edge] % 64 | 1 << tracing.left_face[loop[at - 1]] % 64
                plan_triangles(polygon, loop.size)
                count = write_triangles(polygon, loop.size, triangles, count)
            for triangle in range(before, count if sources.size else before):
                sources[triangle] = blocks.order[place]
        if not writing:
            counted.start[TRIANGLES, n + 1] = count
    return True
