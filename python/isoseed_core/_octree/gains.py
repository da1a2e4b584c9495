"""Estimates how much nearer to the true surface each triangle of a node's splitting brings the contour.

The points that the node's children would have lie on the true surface, and stand for it. As a leaf, the node gives
about a plane, and the gain is their distance from that plane. A node whose corners miss the surface would lose it,
and so would a child that holds the level and has no cut edge. Nothing below the children is looked at, so the cost
does not depend on how fine the grid is.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable
from isoseed_core._octree.pyramid import Node, child_of, thinness
from isoseed_core._octree.scene import Scene, holds, point_on, signs_of
from isoseed_core._octree.stencil import EDGE_COUNT, OWN_HALVES, case_in, cases_of, cut_edges, own_case
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Reals
from isoseed_core._tools.vectors import Vector, cross, dot, minus

_POINT_ROOM = 3 * EDGE_COUNT
_SEAM_TRIANGLES = 2  # what a split adds to the leaves around it


@inline
def _point(points: Reals, edge: int) -> Vector:
    return points[unsigned(3 * edge)], points[unsigned(3 * edge + 1)], points[unsigned(3 * edge + 2)]


@inline
def _own_point(table: CaseTable, cut: int, points: Reals, corner: int) -> Vector:
    """Return a corner of the node's own triangles. It lies on the cut half of one of its edges."""
    edge = table.edges[unsigned(corner)]
    first = signed(OWN_HALVES[edge, 0])
    return _point(points, where(cut >> first & 1 != 0, first, signed(OWN_HALVES[edge, 1])))


@inline
def gain_of(scene: Scene, table: CaseTable, steps: Vector, node: Node, P: Reals) -> tuple[float, int]:
    """Return the gain of splitting a node, and about how many triangles that adds. `steps` are a cell's sizes."""
    signs, thin = signs_of(scene, node), thinness(scene.tree.pyramid, node)
    cut, cases, case = cut_edges(signs), cases_of(signs), own_case(signs)
    own, finer, hidden = signed(table.primitives[unsigned(case)]), 0, 0
    for octant in range(8):
        if octant & thin == 0:
            count = signed(table.primitives[unsigned(case_in(cases, octant))])
            finer += count
            if node[0] > 1:
                hidden += (count == 0) & holds(scene, child_of(node, octant))
    size = (steps[0] + steps[1] + steps[2]) / 3 * (1 << node[0])
    error = (P[0] * size) ** 2 * popcount(cut)
    if own:
        points, pending = stack_array(_POINT_ROOM, np.float64), cut
        while pending:
            edge, pending = lowest_bit(pending), pending & pending - 1
            x, y, z = point_on(scene, node, edge)
            points[unsigned(3 * edge)], points[unsigned(3 * edge + 1)] = x * steps[0], y * steps[1]
            points[unsigned(3 * edge + 2)] = z * steps[2]
        normal = centre = (0.0, 0.0, 0.0)
        for corner in range(case * CASE_WIDTH, case * CASE_WIDTH + 3 * own, 3):
            a, b = _own_point(table, cut, points, corner), _own_point(table, cut, points, corner + 1)
            c = _own_point(table, cut, points, corner + 2)
            normal = minus(normal, cross(minus(b, a), minus(c, a)))
            centre = minus(minus(minus(centre, a), b), c)
        offset, squares, pending = -dot(normal, centre) / (3 * own), 0.0, cut
        l1 = 0.0
        while pending:
            squares += (dot(normal, _point(points, lowest_bit(pending))) - offset) ** 2
            l1 += abs(dot(normal, _point(points, lowest_bit(pending))) - offset)
            pending &= pending - 1
        if dot(normal, normal) > 0:
            error = squares / dot(normal, normal)
            if P[5] > 0:
                error = l1 / np.sqrt(dot(normal, normal)) * P[5]
    if P[5] > 0:
        if own == 0:
            error = P[0] * size * popcount(cut) * P[5]
        error += (P[1] * hidden + P[2]) * size * P[5]
    else:
        error += (P[1] * hidden + P[2]) * size * size
    return error * P[4] ** node[0] / (max(finer - own, 0) + P[3]), max(finer - own, 0) + _SEAM_TRIANGLES
