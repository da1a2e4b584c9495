"""Estimates how much nearer to the true surface each triangle of a node's splitting brings the contour.

The points that the node's children would have lie on the true surface, and stand for it. As a leaf, the node gives
about a plane, and the gain is their distance from that plane. A node whose corners miss the surface would lose it,
and so would a child that holds the level and has no cut edge. Nothing below the children is looked at, so the cost
hardly depends on how fine the grid is. Errors are weighted by the node's volume: by its area, and by its size once
more for the splits below that it opens the way to.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable
from isoseed_core._octree.pyramid import Node, child_of, thinness
from isoseed_core._octree.scene import Scene, bisected, edge_start, holds, signs_of
from isoseed_core._octree.stencil import (
    DIRECTIONS,
    EDGE_COUNT,
    FIRST_POINT,
    LAST_POINT,
    OFFSETS,
    OWN_HALVES,
    REAL_CHILDREN,
    case_in,
    cases_of,
    cut_edges,
    own_case,
)
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Reals, Samples
from isoseed_core._tools.levels import crossing
from isoseed_core._tools.vectors import Vector, cross, dot, minus

_POINT_ROOM = 3 * EDGE_COUNT
_SEAM_TRIANGLES = 2  # what a split adds to the leaves around it
_SPLIT_COST = 3  # triangles; it keeps a split that adds few from seeming free
# Squared distances that are assumed where none can be measured. The first three are in units of the node's size.
_LOST = 0.36  # This counts for each point, if the node has no plane.
_HIDDEN = 0.1  # This counts for each child that holds the level and has no cut edge.
_UNSEEN = 0.01  # This counts if the split adds no point, so that nothing is known of the surface inside.
_LEAST = 0.004  # This one is in cells. It lets a tall node go first among flat ones.


@inline
def _point(points: Reals, edge: int) -> Vector:
    return points[unsigned(3 * edge)], points[unsigned(3 * edge + 1)], points[unsigned(3 * edge + 2)]


@inline
def _cut_half(cut: int, edge: int) -> int:
    """Return the half of one of the node's own edges on which its point lies."""
    first, second = signed(OWN_HALVES[unsigned(edge), 0]), signed(OWN_HALVES[unsigned(edge), 1])
    return where(cut >> first & 1 != 0, first, second)


@inline
def _off_plane(
    scene: Scene, table: CaseTable, steps: Vector, node: Node, samples: Samples, case: int, cut: int
) -> tuple[float, int]:
    """Sum the squared distances from the node's own plane, over the points that a split adds.

    Return the sum, or -1 if the node's triangles make no plane, and the edges of those points.
    """
    points, pending, half = stack_array(_POINT_ROOM, np.float64), cut, float(1 << node[0] - 1)
    while pending:
        edge, pending = unsigned(lowest_bit(pending)), pending & pending - 1
        a, b = samples[unsigned(FIRST_POINT[edge])], samples[unsigned(LAST_POINT[edge])]
        if node[0] == 1:  # Most nodes have this height, and they need no other sample.
            along = crossing(scene.level, a, b)
        else:
            start, axis = edge_start(scene.tree.pyramid, node, edge)
            cell, weight = bisected(scene, start, axis, node[0] - 1, a, b)
            along = cell + weight
        for n in range(3):
            points[unsigned(3 * signed(edge) + n)] = (half * OFFSETS[edge, n] + along * DIRECTIONS[edge, n]) * steps[n]
    normal = centre = (0.0, 0.0, 0.0)
    corners, new = 3 * signed(table.primitives[unsigned(case)]), cut
    for first in range(case * CASE_WIDTH, case * CASE_WIDTH + corners, 3):
        p, q = _cut_half(cut, table.edges[unsigned(first)]), _cut_half(cut, table.edges[unsigned(first + 1)])
        r = _cut_half(cut, table.edges[unsigned(first + 2)])
        u, v, w, new = _point(points, p), _point(points, q), _point(points, r), new & ~(1 << p | 1 << q | 1 << r)
        normal = minus(normal, cross(minus(v, u), minus(w, u)))
        centre = minus(minus(minus(centre, u), v), w)
    offset, squares, pending = -dot(normal, centre) / corners, 0.0, new
    while pending:
        squares += (dot(normal, _point(points, lowest_bit(pending))) - offset) ** 2
        pending &= pending - 1
    return (squares / dot(normal, normal) if dot(normal, normal) > 0 else -1.0), new


@inline
def gain_of(scene: Scene, table: CaseTable, steps: Vector, node: Node) -> tuple[float, int]:
    """Return the gain of splitting a node, and about how many triangles that adds. `steps` are a cell's sizes."""
    samples = stack_array(27, scene.tree.samples.dtype)
    signs, thin = signs_of(scene, node, samples), thinness(scene.tree.pyramid, node)
    cut, cases, case = cut_edges(signs), cases_of(signs), own_case(signs)
    own, finer, hidden, uncut = signed(table.primitives[unsigned(case)]), 0, 0, 0
    for octant in range(8):
        count = signed(table.primitives[unsigned(case_in(cases, octant))])
        finer, uncut = finer + count * (octant & thin == 0), uncut | (count == 0) << octant
    uncut &= REAL_CHILDREN[unsigned(thin)] * (node[0] > 1)
    while uncut:
        hidden, uncut = hidden + holds(scene, child_of(node, lowest_bit(uncut))), uncut & uncut - 1
    error, new = _off_plane(scene, table, steps, node, samples, case, cut) if own else (-1.0, cut)
    cell = ((steps[0] + steps[1] + steps[2]) / 3) ** 2
    square, added = cell * (1 << 2 * node[0]), max(finer - own, 0)
    error = _LOST * square * popcount(cut) if error < 0 else error
    error += _HIDDEN * square * hidden + (_LEAST * cell if new else _UNSEEN * square)
    return error * float(1 << node[0]) ** 3 / (added + _SPLIT_COST), added + _SEAM_TRIANGLES
