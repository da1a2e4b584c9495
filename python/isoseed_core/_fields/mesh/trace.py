"""Counts and writes the triangles of the polyhedra in a mesh's counted blocks."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.tracer import Tracing
from isoseed_core._fields.cases.triangulation import Polygon, plan_triangles, write_triangles
from isoseed_core._fields.mesh.count import Counted
from isoseed_core._fields.mesh.fill import LIST_ROOM, list_flags, number_cut_edges
from isoseed_core._fields.mesh.layout import places_of
from isoseed_core._fields.mesh.mesh import members
from isoseed_core._fields.mesh.polyhedra import trace_polyhedron
from isoseed_core._fields.mesh.prepared import Prepared
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._surface.columns import TRIANGLES
from isoseed_core._tools.arrays import Connectivity, Ids, Mask, WideIds
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import Vector, point_at


@inline
def _point_on(mesh: Prepared, level: Level, block: int, place: int) -> Vector:
    """Where the level crosses one of a block's edges, exactly as `place` has it."""
    edge, listed, samples = unsigned(mesh.edges.start[block] + place), members(mesh.blocks.points, block), mesh.samples
    p, q = listed[mesh.edges.ends[edge, 0]], listed[mesh.edges.ends[edge, 1]]
    low, high = (p, q) if samples[p] < samples[q] else (q, p)
    a, b, weight = point_at(mesh.points, low), point_at(mesh.points, high), crossing(level, samples[low], samples[high])
    return between(a[0], b[0], weight), between(a[1], b[1], weight), between(a[2], b[2], weight)


@kernel
def trace_blocks(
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
    listed, id_of = stack_array(LIST_ROOM, np.uint16), stack_array(LIST_ROOM, triangles.dtype)
    blocks, tables, writing = mesh.blocks, mesh.tables, place_of.size > 0
    for n in range(first, last):
        if passive.size and passive[n]:
            continue
        block, count = counted.blocks[n], counted.start[TRIANGLES, n + 1]
        if writing:
            if not number_cut_edges(mesh.edges, counted, place_of, first_id, n, listed, id_of):
                return False
            count = counted.start[TRIANGLES, n]
            for cut in range(list_flags(counted.cells[n], listed)):
                row = counted.rows[n, listed[cut]]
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
                    polygon.points[at, 0], polygon.points[at, 1], polygon.points[at, 2] = _point_on(
                        mesh, level, block, edge
                    )
                    polygon.ids[at] = id_of[edge]
                    polygon.faces[at] = 1 << tracing.left_face[edge] % 64 | 1 << tracing.left_face[loop[at - 1]] % 64
                plan_triangles(polygon, loop.size)
                count = write_triangles(polygon, loop.size, triangles, count)
            for triangle in range(before, count if sources.size else before):
                sources[triangle] = blocks.order[place]
        if not writing:
            counted.start[TRIANGLES, n + 1] = count
    return True
