"""Writes the triangles of plain leaves and of traced loops, and says where on the full grid their points lie."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.triangulation import Polygon, plan_triangles, write_triangles
from isoseed_core._fields.grid.blocks import Lattice, edge_code, edge_of
from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable
from isoseed_core._octree.edges import TRIANGLES, USES, Marks, id_on
from isoseed_core._octree.leaves import HEAD, IS_CENTRED, LEAF, SIDE_BITS, SIZE
from isoseed_core._octree.outline import named
from isoseed_core._octree.pyramid import node_in, turned
from isoseed_core._octree.scene import Scene, edge_start, point_on, sample_at, spot_on
from isoseed_core._octree.stencil import CHILD_EDGES, EDGE_COUNT, case_in, cases_of
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.compile.intrinsics import half_difference, stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Connectivity, Ids, Reals, WideIds
from isoseed_core._tools.vectors import Vector


class Triangles(NamedTuple):
    """Receives the triangles of one level."""

    corners: Connectivity  # (n, 3)
    leaves: WideIds  # (n,) each one's leaf, as 8 * the parent's row + the octant; empty if nobody asks
    first_point: int  # the id of the level's first point in the whole surface


class Spots(NamedTuple):
    """Puts points on the edges of the full grid."""

    lattice: Lattice
    edges: WideIds
    weights: Reals


@kernel
def locate(scene: Scene, marks: Marks, spots: Spots, first: int, last: int) -> None:
    """List the points that the rows first:last own. Without `weights`, all their children must be cells."""
    count = 0
    for row in range(first, last):
        node, pending = node_in(marks.nodes, row), marks.owned[unsigned(row)]
        while pending:
            if spots.weights.size:
                start, axis, spots.weights[unsigned(count)] = spot_on(scene, node, lowest_bit(pending))
            else:
                start, axis = edge_start(scene.tree.pyramid, node, lowest_bit(pending))
            spots.edges[unsigned(count)] = edge_code(spots.lattice, start, axis)
            count, pending = count + 1, pending & pending - 1


@kernel
def write_plain(table: CaseTable, marks: Marks, ids: Ids, out: Triangles, first: int, last: int) -> None:
    """Write the triangles of the plain leaves below the rows first:last."""
    by_edge, corners = stack_array(EDGE_COUNT, np.int64), out.corners
    use, count = signed(marks.before[first, USES]), signed(marks.before[first, TRIANGLES])
    for row in range(first, last):
        pending = marks.used[unsigned(row)]
        while pending:
            by_edge[unsigned(lowest_bit(pending))] = out.first_point + ids[unsigned(use)]
            use, pending = use + 1, pending & pending - 1
        cases, pending = cases_of(signed(marks.signs[unsigned(row)])), signed(marks.plain[unsigned(row)])
        while pending:
            octant, pending = lowest_bit(pending), pending & pending - 1
            case = case_in(cases, octant)
            for triangle in range(table.primitives[unsigned(case)]):
                for corner in range(3):
                    edge = table.edges[unsigned(case * CASE_WIDTH + 3 * signed(triangle) + corner)]
                    corners[unsigned(count), corner] = by_edge[CHILD_EDGES[unsigned(octant), edge]]
                if out.leaves.size:
                    out.leaves[count] = 8 * row + octant
                count += 1


@inline
def _misfit(scene: Scene, a: Vector, b: Vector) -> float:
    """Return half the gap between the level and the trilinearly interpolated value midway between two points."""
    pyramid, middle, total = scene.tree.pyramid, ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2), 0.0
    cells = pyramid.cells
    i, j, k = min(int(middle[0]), cells[0] - 1), min(int(middle[1]), cells[1] - 1), min(int(middle[2]), cells[2] - 1)
    x, y, z = middle[0] - i, middle[1] - j, middle[2] - k
    for corner in range(8):
        weight = (x if corner & 1 else 1 - x) * (y if corner & 2 else 1 - y) * (z if corner & 4 else 1 - z)
        at = i + (corner & 1), j + (corner >> 1 & 1), k + (corner >> 2)
        total += weight * half_difference(sample_at(scene.tree, at), scene.level.threshold)
    return abs(total + scene.level.half_excess)


@inline
def _point_at(spots: Spots, point: int) -> Vector:
    i, j, k, axis = edge_of(spots.lattice, spots.edges[unsigned(point)])
    x, y, z = turned(axis, spots.weights[unsigned(point)], 0.0, 0.0)
    return i + x, j + y, k + z


@kernel
def refold(scene: Scene, table: CaseTable, marks: Marks, spots: Spots, out: Triangles, first: int, last: int) -> None:
    """Fold each plain quadrilateral below the rows first:last along the diagonal that is nearer to the true surface."""
    corners, count = out.corners, signed(marks.before[first, TRIANGLES])
    for row in range(first, last):
        cases, pending = cases_of(signed(marks.signs[row])), signed(marks.plain[row])
        while pending:
            size, pending = table.primitives[case_in(cases, lowest_bit(pending))], pending & pending - 1
            if size == 2 and corners[count, 0] == corners[count + 1, 0]:
                a, b, c, d = corners[count, 0], corners[count, 1], corners[count, 2], corners[count + 1, 2]
                p, q = _point_at(spots, a - out.first_point), _point_at(spots, b - out.first_point)
                r, s = _point_at(spots, c - out.first_point), _point_at(spots, d - out.first_point)
                turns = _misfit(scene, q, s) < _misfit(scene, p, r)
                corners[count, 2], corners[count + 1, 0] = where(turns, d, c), where(turns, b, a)
            count += size


@inline
def _place_centre(polygon: Polygon, size: int, centres: Spots, centre: int) -> None:
    """Put a point at a loop's centre, moved to the nearest line along x."""
    x = y = z = 0.0
    for at in range(size):
        x, y, z = x + polygon.points[at, 0], y + polygon.points[at, 1], z + polygon.points[at, 2]
    start = min(int(x / size), centres.lattice.nx - 2), int(y / size + 0.5), int(z / size + 0.5)
    centres.edges[centre], centres.weights[centre] = edge_code(centres.lattice, start, 0), x / size - start[0]


@kernel
def write_loops(
    scene: Scene,
    marks: Marks,
    ids: Ids,
    entries: WideIds,
    spots: Spots,
    polygon: Polygon,
    centres: Spots,
    first_centre: int,
    out: Triangles,
) -> None:
    """Write the triangles of some loops, and list their centres, whose ids start at `first_centre`.

    `spots` has the first points of the level, and the rest are worked out here.
    """
    start = count = centre = 0
    while start < entries.size:
        size, before = entries[start + SIZE], count
        for at in range(size):
            entry = entries[unsigned(start + HEAD + at)]
            row, edge = named(entry >> SIDE_BITS)
            point = id_on(marks, ids, row, edge)
            polygon.ids[at], polygon.faces[at] = out.first_point + point, entry & (1 << SIDE_BITS) - 1
            found = (
                _point_at(spots, point)
                if point < spots.edges.size
                else point_on(scene, node_in(marks.nodes, row), edge)
            )
            polygon.points[at, 0], polygon.points[at, 1], polygon.points[at, 2] = found
        if entries[start + IS_CENTRED]:
            _place_centre(polygon, size, centres, centre)
            for at in range(size):
                out.corners[count + at, 0], out.corners[count + at, 1] = first_centre + centre, polygon.ids[at]
                out.corners[count + at, 2] = polygon.ids[(at + 1) % size]
            count, centre = count + size, centre + 1
        else:
            plan_triangles(polygon, size)
            count = write_triangles(polygon, size, out.corners, count)
        for triangle in range(before, count if out.leaves.size else before):
            out.leaves[triangle] = entries[start + LEAF]
        start += HEAD + size
