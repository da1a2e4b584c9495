"""Divides the cells that are chains of any length: polylines into lines, and strips and polygons into triangles.

A polygon may be concave. Its ears are cut off one by one, the plumpest first, which takes O(n^2) for n points.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import LINE, POLYGON, POLYLINE, QUADRATIC_POLYGON, STRIP, TRIANGLE
from isoseed_core._fields.mesh.mesh import CellMesh, Ragged, members
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Connectivity, Coordinates, Ids, Offsets, Reals, WideIds, offsets_of
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at

CHAINS = {POLYLINE: LINE, STRIP: TRIANGLE, POLYGON: TRIANGLE, QUADRATIC_POLYGON: TRIANGLE}  # the type of the pieces
WIDTHS = np.array([{LINE: 2, TRIANGLE: 3}.get(CHAINS.get(number, 0), 0) for number in range(256)])  # of a piece


class Links(NamedTuple):
    """The pieces of some chains. A triangle that would have a point twice has only that point, so no level cuts it."""

    counts: WideIds  # by chain: how many pieces it has
    widths: WideIds  # by chain: how many points each of them has
    points: WideIds  # of all pieces in turn


class _Ring(NamedTuple):
    """The corners of a polygon that have not been cut off yet, as a doubly linked list."""

    ids: WideIds
    before: Ids
    after: Ids
    cost: Reals  # of cutting each corner off; infinite if it is no ear


def links_of(mesh: CellMesh, chains: Ids, job: Job) -> Links:
    """Divide these cells, which are all chains."""
    sizes, widths = mesh.cells.start[chains + 1] - mesh.cells.start[chains], WIDTHS[mesh.types[chains]]
    counts = np.maximum(sizes - widths + 1, 0)
    start = offsets_of(counts * widths)
    points = np.empty(start[-1], np.int64)

    def work(first: int, last: int) -> None:
        most = sizes[first:last].max(initial=0)
        ring = _Ring(np.empty(most, np.int64), np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most))
        _divide(mesh.points, mesh.types, mesh.cells, chains[first:last], start[first : last + 1], ring, points)

    job.spread(work, chains.size, 1 << 10)
    return Links(counts, widths, points)


@inline
def _write_triangle(out: WideIds, number: int, a: int, b: int, c: int) -> None:
    is_proper = a != b and b != c and c != a
    out[3 * number], out[3 * number + 1], out[3 * number + 2] = a, b if is_proper else a, c if is_proper else a


@inline
def _turn(a: Vector, b: Vector, c: Vector, normal: Vector) -> float:
    return dot(cross(minus(b, a), minus(c, a)), normal)


@inline
def _distance(a: Vector, b: Vector) -> float:
    return np.sqrt(dot(minus(a, b), minus(a, b)))


@inline
def _ear_cost(points: Coordinates, ring: _Ring, corner: int, normal: Vector) -> float:
    """Return the squared perimeter of a corner's triangle over its area, if that triangle lies within the polygon."""
    a, b = point_at(points, ring.ids[ring.before[corner]]), point_at(points, ring.ids[corner])
    c, other = point_at(points, ring.ids[ring.after[corner]]), ring.after[ring.after[corner]]
    area = _turn(a, b, c, normal)
    if not area > 0:
        return np.inf
    while other != ring.before[corner]:
        p = point_at(points, ring.ids[other])
        is_covered = _turn(c, a, p, normal) >= 0 and _turn(a, b, p, normal) >= 0 and _turn(b, c, p, normal) >= 0
        if is_covered and min(_distance(p, a), _distance(p, b), _distance(p, c)) > 0:
            return np.inf
        other = ring.after[other]
    return (_distance(a, b) + _distance(b, c) + _distance(c, a)) ** 2 / area


@inline
def _cut_ears(points: Coordinates, ring: _Ring, size: int, out: WideIds) -> None:
    """Triangulate a polygon. One that crosses itself may run out of ears, and any corner is then cut off."""
    origin, normal = point_at(points, ring.ids[0]), (0.0, 0.0, 0.0)
    for corner in range(size):
        ring.before[corner], ring.after[corner] = (corner + size - 1) % size, (corner + 1) % size
        a, b = point_at(points, ring.ids[corner]), point_at(points, ring.ids[ring.after[corner]])
        normal = minus(normal, cross(minus(b, origin), minus(a, origin)))
    for corner in range(size):
        ring.cost[corner] = _ear_cost(points, ring, corner, normal)
    ear = 0
    for number in range(size - 2):
        corner = ear
        for _ in range(size - number):
            ear, corner = corner if ring.cost[corner] < ring.cost[ear] else ear, ring.after[corner]
        before, after = ring.before[ear], ring.after[ear]
        _write_triangle(out, number, ring.ids[before], ring.ids[ear], ring.ids[after])
        ring.after[before], ring.before[after], ear = after, before, after
        for corner in (before, after):
            ring.cost[corner] = _ear_cost(points, ring, corner, normal) if number < size - 4 else 0.0


@inline
def _list_ring(ids: Connectivity, is_quadratic: bool, ring: _Ring) -> None:
    """Put a polygon's points into the ring, in their order around it.

    A quadratic polygon lists its corners first, and then the middles of its sides.
    """
    for at in range(ids.size):
        ring.ids[at] = ids[at // 2 + at % 2 * (ids.size // 2) if is_quadratic else at]


@kernel
def _divide(
    points: Coordinates, types: Bytes, cells: Ragged, chains: Ids, start: Offsets, ring: _Ring, pieces: WideIds
) -> None:
    for place in range(chains.size):
        number, ids, out = types[chains[place]], members(cells, chains[place]), pieces[start[place] : start[place + 1]]
        if number == POLYLINE:
            for at in range(ids.size - 1):
                out[2 * at], out[2 * at + 1] = ids[at], ids[at + 1]
        elif number == STRIP:
            for at in range(ids.size - 2):
                _write_triangle(out, at, ids[at + at % 2], ids[at + 1 - at % 2], ids[at + 2])
        elif ids.size > 2:
            _list_ring(ids, number == QUADRATIC_POLYGON, ring)
            _cut_ears(points, ring, ids.size, out)
