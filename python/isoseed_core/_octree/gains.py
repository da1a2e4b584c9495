"""Ranks nodes by how much nearer to the true surface each triangle of their splitting brings the contour.

The finest leaves' crossings stand for the true surface, and their moments are summed up the tree. As a leaf, a
node would give about a plane; the moments say how far from it the true surface lies. A node whose corners miss
the surface would lose it, which counts as a distance of half its size.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable, case_table
from isoseed_core._octree.leaves import EDGE_CORNERS, Scene, case_of, may_be_cut, nearest_crossing
from isoseed_core._octree.octree import MUST, PARENT
from isoseed_core._octree.outline import turned
from isoseed_core._octree.pyramid import Node, child_of, corner_of, node_in
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Reals, Values
from isoseed_core._tools.vectors import Vector, cross, dot, minus, unit

# Columns of a node's row: the weight of the true surface in it, its first and its second moments; its own plane;
# its own triangles; and the error that splitting removes, with the triangles that this adds.
_WEIGHT, _SUM, _SQUARES, _NORMAL, _OFFSET, _TRIANGLES, _REMOVED, _ADDED, _COLUMNS = 0, 1, 4, 10, 13, 14, 15, 16, 17
_LOST = 0.5  # sizes
_SEAM_TRIANGLES = 4.0  # what a split adds to the leaves around it
_POINT_ROOM = 36


def split_gains(scene: Scene, nodes: Values, steps: Vector, job: Job) -> Reals:
    """Return the gain of splitting each of `nodes`, which must be flagged as split in `scene`.

    `steps` are the sizes of a cell. No gain is above the parent's, and a node that must be split has an infinite one.
    """
    rows, gains = np.zeros((len(nodes), _COLUMNS)), np.empty(len(nodes))
    table = case_table(3, False)
    job.spread(
        lambda first, last: _survey(scene, table, steps, nodes[first:last], rows[first:last]), len(nodes), 1 << 9
    )
    _rank(nodes, rows, (steps[0] + steps[1] + steps[2]) / 3, gains)
    return gains


@inline
def _crossings(scene: Scene, steps: Vector, node: Node, case: int, points: Reals) -> int:
    """Fill in the crossings on a node's cut edges, and return those edges as bits."""
    pyramid, cut = scene.tree.pyramid, 0
    last = corner_of(pyramid, node, 7)
    for edge in range(12):
        corner, axis = EDGE_CORNERS[edge]
        cut |= ((case >> corner ^ case >> (corner | 1 << axis)) & 1) << edge
    pending = cut
    while pending:
        edge = lowest_bit(pending)
        pending &= pending - 1
        corner, axis = EDGE_CORNERS[edge]
        start = corner_of(pyramid, node, corner)
        length = last[axis] - start[axis]
        cell, weight = nearest_crossing(pyramid, scene.samples, scene.level, start, axis, length, length / 2)
        along = turned(axis, cell + weight, 0.0, 0.0)
        for n in range(3):
            points[3 * edge + n] = (start[n] + along[n]) * steps[n]
    return cut


@inline
def _point(points: Reals, edge: int) -> Vector:
    return points[3 * edge], points[3 * edge + 1], points[3 * edge + 2]


@kernel
def _survey(scene: Scene, table: CaseTable, steps: Vector, nodes: Values, rows: Reals) -> None:
    """Fill in each node's row with its own plane and triangles, and the moments and triangles of its leaf children."""
    points = stack_array(_POINT_ROOM, np.float64)
    for number in range(len(nodes)):
        node, row = node_in(nodes, number), rows[number]
        for octant in range(8):
            child = child_of(node, octant)
            case = case_of(scene, child) if may_be_cut(scene, child) else 0
            if table.primitives[case] == 0:
                continue
            row[_ADDED] += table.primitives[case]
            cut, weight = _crossings(scene, steps, child, case, points), float(1 << 2 * child[0])
            while cut:
                x, y, z = _point(points, lowest_bit(cut))
                cut &= cut - 1
                for column, moment in enumerate((1.0, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x)):
                    row[column] += weight * moment

        case = case_of(scene, node)
        row[_TRIANGLES] = count = table.primitives[case]
        _crossings(scene, steps, node, case, points)
        normal = centre = (0.0, 0.0, 0.0)
        for triangle in range(count):
            at = case * CASE_WIDTH + 3 * triangle
            a, b, c = (
                _point(points, table.edges[at]),
                _point(points, table.edges[at + 1]),
                _point(points, table.edges[at + 2]),
            )
            normal = minus(normal, cross(minus(b, a), minus(c, a)))
            centre = minus(minus(minus(centre, a), b), c)
        row[_NORMAL], row[_NORMAL + 1], row[_NORMAL + 2] = normal = unit(normal)
        row[_OFFSET] = -dot(normal, centre) / max(3 * count, 1)


@inline
def _error(row: Reals, size: float) -> float:
    """Estimate the sum of the squared distances from the true surface in a node to its surface as a leaf."""
    x, y, z, offset = row[_NORMAL], row[_NORMAL + 1], row[_NORMAL + 2], row[_OFFSET]
    if x == y == z == 0:
        return row[_WEIGHT] * (_LOST * size) ** 2
    squares = dot((x * x, y * y, z * z), _point(row[_SQUARES:], 0)) + 2 * dot(
        (x * y, y * z, z * x), _point(row[_SQUARES:], 1)
    )
    squares += offset * (offset * row[_WEIGHT] - 2 * dot((x, y, z), _point(row[_SUM:], 0)))
    return max(squares, 0.0)


@kernel
def _rank(nodes: Values, rows: Reals, step: float, gains: Reals) -> None:
    """Compute the gains from the leaves up.

    A child can be split only after its parent, so a child that gains more than its parent adds to the parent's gain.
    """
    end = len(nodes)
    for number in range(len(nodes) - 1, -1, -1):
        row = rows[number]
        error = _error(row, step * (1 << nodes[number, 0]))
        removed, added = error + row[_REMOVED], max(row[_ADDED] - row[_TRIANGLES], 0.0) + _SEAM_TRIANGLES
        while end > number + 1 and nodes[end - 1, PARENT] == number:  # its children, which are done
            end -= 1
            if gains[end] * added > removed:
                removed, added = removed + rows[end, _REMOVED], added + rows[end, _ADDED]
        gains[number], row[_REMOVED], row[_ADDED] = max(removed / added, 0.0), removed, added
        if number:
            parent = rows[nodes[number, PARENT]]
            for column in range(_NORMAL):
                parent[column] += row[column]
            parent[_REMOVED] -= error
            parent[_ADDED] += row[_TRIANGLES]
    for number in range(len(nodes)):
        gains[number] = np.inf if nodes[number, MUST] else min(gains[number], gains[nodes[number, PARENT]], 1e30)
