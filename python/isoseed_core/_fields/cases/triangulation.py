"""Triangulates a traced loop whose points are known, as those of polyhedra and octree leaves are.

Such a loop may be far from convex, and a fan would fold over. Dynamic programming finds the triangles of
least area in O(n^3), and avoids diagonals that a neighbouring cell might draw too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Connectivity, Ids, Reals, WideIds, Words
from isoseed_core._tools.vectors import cross, dot, minus, point_at

MOST_OPTIMISED = 48  # a longer loop gets a fan
# Squared side lengths count this much beside area, so that the plumpest of several flat triangulations wins.
_SHAPE_WEIGHT = 0.01


class Polygon(NamedTuple):
    """Holds one loop, and room to triangulate it."""

    points: Reals  # (n, 3)
    ids: WideIds  # (n,) the points' ids in the output
    faces: Words  # (n,) the faces that each point lies on, as bits
    # The next three tables have an entry for the stretch of the loop from each point to each later one.
    cost: Reals
    shared: Ids  # how many of the stretch's diagonals lie within a face
    apex: Ids  # the third corner of the triangle on the diagonal that closes the stretch
    pending: Ids  # (n, 2)


def new_polygon(most_points: int) -> Polygon:
    square, (ids, faces) = (MOST_OPTIMISED, MOST_OPTIMISED), np.empty((2, most_points), np.int64)
    tables = np.zeros(square), np.zeros(square, np.int32), np.zeros(square, np.int32)
    return Polygon(np.empty((most_points, 3)), ids, faces, *tables, np.empty((most_points + 2, 2), np.int32))


@inline
def plan_triangles(polygon: Polygon, size: int) -> None:
    """Choose the diagonals of a loop of `size` points, for `write_triangles`."""
    if size > MOST_OPTIMISED:
        return
    for span in range(2, size):
        for first in range(size - span):
            last = first + span
            a, c = point_at(polygon.points, first), point_at(polygon.points, last)
            base = minus(c, a)
            fewest, least, best = size, np.inf, first + 1
            for apex in range(first + 1, last):
                side = minus(point_at(polygon.points, apex), a)
                normal, before, after = (
                    cross(side, base),
                    (unsigned(first), unsigned(apex)),
                    (unsigned(apex), unsigned(last)),
                )
                shared = polygon.shared[before] + polygon.shared[after]
                cost = polygon.cost[before] + polygon.cost[after] + np.sqrt(dot(normal, normal))
                wins = (shared < fewest) | (shared == fewest) & (cost < least)
                fewest, least, best = where(wins, shared, fewest), where(wins, cost, least), where(wins, apex, best)
            in_face = span < size - 1 and polygon.faces[first] & polygon.faces[last] != 0
            polygon.shared[first, last], polygon.apex[first, last] = fewest + in_face, best
            polygon.cost[first, last] = least + _SHAPE_WEIGHT * dot(base, base)


@inline
def write_triangles(polygon: Polygon, size: int, triangles: Connectivity, count: int) -> int:
    """Append the planned triangles to triangles[:count], and return the new count."""
    polygon.pending[0, 0], polygon.pending[0, 1], waiting = 0, size - 1, 1
    while waiting:
        waiting -= 1
        first, last = polygon.pending[waiting, 0], polygon.pending[waiting, 1]
        while last - first > 1:
            apex = polygon.apex[first, last] if size <= MOST_OPTIMISED else last - 1
            triangles[count, 0], triangles[count, 1] = polygon.ids[first], polygon.ids[apex]
            triangles[count, 2] = polygon.ids[last]
            polygon.pending[waiting, 0], polygon.pending[waiting, 1] = apex, last
            count, waiting, last = count + 1, waiting + 1, apex
    return count
