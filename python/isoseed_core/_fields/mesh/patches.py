"""Turns a set of points that lie roughly in one plane into faces, for the hull of a convex point set.

The faces depend on those points alone, so the cells on both sides of them find the same. They are one polygon through
the points on the set's rim, or triangles if there are points within that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline
from isoseed_core._tools.arrays import Ids, Reals
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at, unit

FLATNESS = 1e-3  # a point is on a line or a plane if it is nearer than this share of the least width of its set
_STRAIGHT = 1e-6  # a set whose width is less than this share of its length is a line


class Patch(NamedTuple):
    """Some points of a cell, and room to work on them. Points go by their places in the cell's coordinates."""

    members: Ids  # ascending
    flat: Reals  # (points, 3) by point: two coordinates in the plane, and the angle around the patch's middle
    order: Ids  # result: the points of the rim in turn, and then those within it
    triangles: Ids  # (2 * points, 3) result


def new_patch(most_points: int) -> Patch:
    members, order = np.empty((2, most_points), np.int32)
    return Patch(members, np.empty((most_points, 3)), order, np.empty((2 * most_points, 3), np.int32))


@inline
def widest_plane(xyz: Reals, members: Ids) -> tuple[Vector, Vector, float]:
    """Return a direction along the points, the normal of a large triangle among them, and that triangle's height.

    The height is 0 if the points lie in a line.
    """
    origin, along, normal = point_at(xyz, members[0]), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for point in members:
        offset = minus(point_at(xyz, point), origin)
        along = offset if dot(offset, offset) > dot(along, along) else along
    direction = unit(along)
    for point in members:
        other = cross(direction, minus(point_at(xyz, point), origin))
        normal = other if dot(other, other) > dot(normal, normal) else normal
    height = np.sqrt(dot(normal, normal))
    return direction, unit(normal), height if height > _STRAIGHT * dot(along, direction) else 0.0


@inline
def _area(flat: Reals, a: int, b: int, c: int) -> float:
    """Return twice the signed area of a triangle."""
    x, y = flat[a, 0], flat[a, 1]
    return (flat[b, 0] - x) * (flat[c, 1] - y) - (flat[b, 1] - y) * (flat[c, 0] - x)


@inline
def _is_on_rim(flat: Reals, members: Ids, point: int, tolerance: float) -> bool:
    """Whether a line through the point and another has all the rest on one side."""
    for other in members:
        least = most = 0.0
        for third in members:
            least, most = min(least, _area(flat, point, other, third)), max(most, _area(flat, point, other, third))
        x, y = flat[other, 0] - flat[point, 0], flat[other, 1] - flat[point, 1]
        if other != point and min(most, -least) <= tolerance * np.sqrt(x * x + y * y):
            return True
    return False


@inline
def find_rim(xyz: Reals, patch: Patch, size: int) -> int:
    """Fill `order` for the first `size` members. Return how many are on the rim, or 0 if they lie in a line."""
    members, flat, order = patch.members[:size], patch.flat, patch.order
    direction, normal, height = widest_plane(xyz, members)
    if height == 0:
        return 0
    x = y = 0.0
    for point in members:
        offset = minus(point_at(xyz, point), point_at(xyz, members[0]))
        flat[point, 0], flat[point, 1] = dot(offset, direction), dot(offset, cross(normal, direction))
        x, y = x + flat[point, 0] / size, y + flat[point, 1] / size
    rim, within = 0, size
    for point in members:
        flat[point, 2] = np.arctan2(flat[point, 1] - y, flat[point, 0] - x)
        if _is_on_rim(flat, members, point, FLATNESS * height):
            at, rim = rim, rim + 1
            while at and flat[order[at - 1], 2] > flat[point, 2]:
                order[at], at = order[at - 1], at - 1
        else:
            at = within = within - 1
        order[at] = point
    return rim


@inline
def triangulate(patch: Patch, rim: int, size: int) -> int:
    """Fan the rim around one inner point, and let each other split the triangle that it is in. Return their number."""
    flat, order, triangles, count = patch.flat, patch.order, patch.triangles, rim
    for at in range(rim):
        triangles[at, 0], triangles[at, 1], triangles[at, 2] = order[at], order[(at + 1) % rim], order[rim]
    for point in order[rim + 1 : size]:
        best, deepest = 0, -np.inf
        for at in range(count):
            a, b, c = triangles[at, 0], triangles[at, 1], triangles[at, 2]
            depth = min(_area(flat, a, b, point), _area(flat, b, c, point), _area(flat, c, a, point))
            if depth > deepest:
                best, deepest = at, depth
        for side in range(1, 3):
            triangles[count, 0], triangles[count, 1] = triangles[best, side], triangles[best, (side + 1) % 3]
            triangles[count, 2], count = point, count + 1
        triangles[best, 2] = point
    return count
