"""Finds the faces of convex point sets, such that each meets its neighbours without a crack.

A hull alone would not do that. Where four points are not quite in a plane, the hulls on their two sides have different
diagonals, and one flat side may border several cells. So a cell takes its faces in this order:

1. The faces of other solids whose points are all its own.
2. The patch of points that it shares with each other convex point set.
3. The facets of its hull, or the parts of them, that those leave free.
4. Whatever closes the gaps that remain.

Facets are found by trying every three points, which takes O(n^3) for n points. Points inside the hull are not used.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.faces import holds
from isoseed_core._fields.mesh.mesh import CellMesh, PolyhedronFaces, Ragged, members
from isoseed_core._fields.mesh.patches import FLATNESS, Patch, find_rim, new_patch, triangulate, widest_plane
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.caps import Faces
from isoseed_core._tools.arrays import Connectivity, Coordinates, Ids, Mask, Offsets, Reals, WideIds, offsets_of
from isoseed_core._tools.vectors import Vector, cross, dot, minus, point_at, unit

_MOST_POINTS = 1000
_SIDES_PER_POINT = 6  # no closed surface without handles has more
_NO_VOLUME = 1e-12  # a cell whose thickness is less than this share of its width is flat
_EDGE_WIDTH = 0.01  # of a cell's thickness; rounding may take a point within an edge this far off its line
_POINTS, _FACES, _FACETS = range(3)


class _Hull(NamedTuple):
    """One cell, and the faces that it has so far. Points go by their places in `ids`."""

    counts: WideIds  # of points, faces and facets
    ids: WideIds  # ascending, with one for each position
    xyz: Reals  # (points + 1, 3); the row after the points holds their mean
    start: Ids  # by face: where its points start in `corners`
    corners: Ids  # anticlockwise from outside
    is_used: Mask  # (points, points) a face has a side from the one to the other
    gap: Ids  # (points, points) how many sides from the one to the other are lacking
    facets: Mask  # (facets, points)
    ring: Ids


def hull_faces(mesh: CellMesh, is_convex: Mask, links: Ragged, imposed: PolyhedronFaces, job: Job) -> Faces:
    """Return the faces of the marked cells. `links` lists each point's cells, and `imposed` the faces of step 1."""
    cells = np.flatnonzero(is_convex)
    sizes = np.diff(mesh.cells.start)[cells]
    if (most := int(sizes.max())) > _MOST_POINTS:
        raise IsoSeedError(
            f"cell {cells[sizes.argmax()]} is a convex point set with more than {_MOST_POINTS:,} points. "
            "Give it as a polyhedron, or split it."
        )
    room = offsets_of(_SIDES_PER_POINT * sizes)
    require_memory(32 * room[-1], f"finding the faces of {cells.size:,} convex point sets", "Give them as polyhedra.")
    corners, ends_face = np.full(room[-1], -1, np.int32), np.zeros(room[-1], np.bool_)

    def work(first: int, last: int) -> None:
        hull = _Hull(
            np.zeros(3, np.int64),
            np.empty(most, np.int64),
            np.empty((most + 1, 3)),
            np.zeros(2 * most + 2, np.int32),
            np.empty(_SIDES_PER_POINT * most, np.int32),
            np.zeros((most, most), np.bool_),
            np.zeros((most, most), np.int32),
            np.empty((4 * most, most), np.bool_),
            np.empty(most + 1, np.int32),
        )
        given = (mesh.points, mesh.cells, is_convex, links, imposed, cells[first:last], room[first : last + 1])
        _find_faces(*given, hull, new_patch(most), corners, ends_face)

    job.spread(work, cells.size, 1 << 8)
    owners = cells[room.searchsorted(np.flatnonzero(ends_face), "right") - 1]
    ends = np.flatnonzero(ends_face[corners >= 0]) + 1
    return Faces(np.concatenate([[0], ends]), corners[corners >= 0].astype(np.int64), owners)


@inline
def _place_of(points: Coordinates, hull: _Hull, point: int) -> int:
    """Return the place of the cell's point that lies where this point of the mesh does, or -1."""
    x, y, z = point_at(points, point)
    for place in range(hull.counts[_POINTS]):
        if hull.xyz[place, 0] == x and hull.xyz[place, 1] == y and hull.xyz[place, 2] == z:
            return place
    return -1


@inline
def _load(points: Coordinates, listed: Connectivity, hull: _Hull) -> None:
    """Reset the hull for a new cell with these points. Of several points at one place, the first is kept."""
    hull.counts[_POINTS] = hull.counts[_FACES] = hull.counts[_FACETS] = 0
    last, size = -1, 0
    for _ in range(listed.size):
        least = 2**62
        for point in listed:
            least = min(least, signed(point)) if point > last else least
        last = last if least == 2**62 else least
        if _place_of(points, hull, last) < 0:
            hull.ids[size] = last
            hull.xyz[size, 0], hull.xyz[size, 1], hull.xyz[size, 2] = point_at(points, last)
            hull.counts[_POINTS] = size = size + 1
    for axis in range(3):
        hull.xyz[size, axis] = 0
        for point in range(size):
            hull.xyz[size, axis] += hull.xyz[point, axis] / size
    for a in range(size):
        for b in range(size):
            hull.is_used[a, b] = False


@inline
def _faces_inward(hull: _Hull, ring: Ids) -> bool:
    """Whether a polygon runs clockwise, as seen from outside the cell."""
    middle, volume = point_at(hull.xyz, hull.counts[_POINTS]), 0.0
    a = minus(point_at(hull.xyz, ring[0]), middle)
    for at in range(2, ring.size):
        b, c = minus(point_at(hull.xyz, ring[at - 1]), middle), minus(point_at(hull.xyz, ring[at]), middle)
        volume += dot(a, cross(b, c))
    return volume < 0


@inline
def _add_face(hull: _Hull, ring: Ids, reverse: bool) -> None:
    """Add a face to the hull, if there is room. If not, the cell stays open, and is refused later."""
    count, size = hull.counts[_FACES], hull.counts[_POINTS]
    first = hull.start[count]
    if ring.size > 2 and count < 2 * size and first + ring.size <= _SIDES_PER_POINT * size:
        face = hull.corners[first : first + ring.size]
        for at in range(ring.size):
            face[at] = ring[ring.size - 1 - at if reverse else at]
        for at in range(ring.size):
            hull.is_used[face[at], face[(at + 1) % ring.size]] = True
        hull.counts[_FACES], hull.start[count + 1] = count + 1, first + ring.size


@inline
def _add_patch(hull: _Hull, patch: Patch, rim: int, size: int) -> None:
    """Add the faces of a patch whose rim has been found, unless an earlier face already has one of its sides."""
    ring = patch.order[:rim]
    inward = _faces_inward(hull, ring)
    for at in range(rim):
        a, b = ring[at], ring[(at + 1) % rim]
        if hull.is_used[b, a] if inward else hull.is_used[a, b]:
            return
    if rim == size:
        _add_face(hull, ring, inward)
    else:
        for triangle in range(triangulate(patch, rim, size)):
            _add_face(hull, patch.triangles[triangle], inward)


@inline
def _count_sides(hull: _Hull, ring: Ids, amount: int) -> None:
    """Add a polygon's sides to those that are lacking, or with a negative amount take them away."""
    for at in range(ring.size):
        a, b = ring[at], ring[(at + 1) % ring.size]
        hull.gap[a, b] += amount
        hull.gap[b, a] -= amount


@inline
def _lacking_side(hull: _Hull, point: int) -> int:
    for other in range(hull.counts[_POINTS]):
        if hull.gap[point, other] > 0:
            return other
    return -1


@inline
def _close_gaps(hull: _Hull) -> None:
    """Make faces of the lacking sides. As many lead to each point as from it, so every walk ends in a loop."""
    for first in range(hull.counts[_POINTS]):
        while _lacking_side(hull, first) >= 0:
            point, size, again = first, 0, -1
            while again < 0:
                hull.ring[size], point, size = point, _lacking_side(hull, point), size + 1
                for at in range(size):
                    again = at if hull.ring[at] == point else again
            _count_sides(hull, hull.ring[again:size], -1)
            _add_face(hull, hull.ring[again:size], False)


@inline
def _add_imposed(points: Coordinates, hull: _Hull, listed: WideIds) -> None:
    """Add another cell's face, with each of its points once."""
    size = 0
    for point in listed:
        hull.ring[size], is_new = _place_of(points, hull, point), True
        for at in range(size):
            is_new &= hull.ring[at] != hull.ring[size]
        size += is_new
    if size > 2:
        _add_face(hull, hull.ring[:size], _faces_inward(hull, hull.ring[:size]))


@inline
def _add_shared(hull: _Hull, patch: Patch, links: Ragged, is_convex: Mask, thickness: float) -> None:
    """Add the patch that the cell has in common with each other convex point set, unless that is only an edge."""
    count = hull.counts[_POINTS]
    for first in range(count - 2):
        for other in members(links, hull.ids[first]):
            size = 0
            for point in range(count if is_convex[other] else 0):
                if holds(members(links, hull.ids[point]), other):
                    patch.members[size], size = point, size + 1
                    if point < first:  # this neighbour has had its turn
                        break
            if 2 < size < count and widest_plane(hull.xyz, patch.members[:size])[2] > _EDGE_WIDTH * thickness:
                rim = find_rim(hull.xyz, patch, size)
                if rim > 2:
                    _add_patch(hull, patch, rim, size)


@inline
def _add_facet(hull: _Hull, patch: Patch, size: int, is_member: Mask, shared: int) -> None:
    """Add what the first `shared` faces leave free of a facet."""
    rim, is_touched = find_rim(hull.xyz, patch, size), False
    if rim < 3:
        return
    for number in range(shared):
        face, is_within = hull.corners[hull.start[number] : hull.start[number + 1]], True
        for point in face:
            is_within &= is_member[point]
        if is_within:
            _count_sides(hull, face, -1)
            is_touched = True
    if is_touched:
        _count_sides(hull, patch.order[:rim], -1 if _faces_inward(hull, patch.order[:rim]) else 1)
        _close_gaps(hull)
    else:
        _add_patch(hull, patch, rim, size)


@inline
def _points_in_plane(hull: _Hull, patch: Patch, origin: Vector, normal: Vector, tolerance: float) -> int:
    """List the points in a plane and return their number, or 0 if there are others on both its sides."""
    size, above, below = 0, False, False
    for point in range(hull.counts[_POINTS]):
        height = dot(minus(point_at(hull.xyz, point), origin), normal)
        above, below = above or height > tolerance, below or height < -tolerance
        if above and below:
            return 0
        if abs(height) <= tolerance:
            patch.members[size], size = point, size + 1
    return size


@inline
def _try_plane(hull: _Hull, patch: Patch, a: int, b: int, c: int, tolerance: float, shared: int) -> None:
    """Add the facet through three points, if their plane bounds the cell and is not yet known."""
    origin = point_at(hull.xyz, a)
    normal = cross(unit(minus(point_at(hull.xyz, b), origin)), minus(point_at(hull.xyz, c), origin))
    if not dot(normal, normal) > tolerance * tolerance:
        return
    size, known = _points_in_plane(hull, patch, origin, unit(normal), tolerance), hull.counts[_FACETS]
    if size < 3 or known == 4 * hull.counts[_POINTS]:
        return
    for facet in range(known):
        if hull.facets[facet, a] and hull.facets[facet, b] and hull.facets[facet, c]:
            return
    for point in range(hull.counts[_POINTS]):
        hull.facets[known, point] = holds(patch.members[:size], point)
    hull.counts[_FACETS] += 1
    _add_facet(hull, patch, size, hull.facets[known], shared)


@inline
def _thickness(hull: _Hull, patch: Patch) -> float:
    """Return roughly the least width of the cell, or 0 if it has no volume."""
    size, thickness = hull.counts[_POINTS], 0.0
    for point in range(size):
        patch.members[point] = point
    _, normal, height = widest_plane(hull.xyz, patch.members[:size])
    for point in range(size):
        thickness = max(thickness, abs(dot(minus(point_at(hull.xyz, point), point_at(hull.xyz, 0)), normal)))
    return min(thickness, height) if thickness > _NO_VOLUME * height else 0.0


@kernel
def _find_faces(
    points: Coordinates,
    lists: Ragged,
    is_convex: Mask,
    links: Ragged,
    imposed: PolyhedronFaces,
    cells: WideIds,
    room: Offsets,
    hull: _Hull,
    patch: Patch,
    corners: Ids,
    ends_face: Mask,
) -> None:
    for place in range(cells.size):
        _load(points, members(lists, cells[place]), hull)
        size, thickness = hull.counts[_POINTS], _thickness(hull, patch)
        if not thickness > 0:
            continue
        for face in range(imposed.first[cells[place]], imposed.first[cells[place] + 1]):
            _add_imposed(points, hull, members(imposed.points, face))
        _add_shared(hull, patch, links, is_convex, thickness)
        shared = hull.counts[_FACES]
        for a in range(size):
            for b in range(a + 1, size):
                for c in range(b + 1, size):
                    _try_plane(hull, patch, a, b, c, FLATNESS * thickness, shared)
        for face in range(hull.counts[_FACES]):
            _count_sides(hull, hull.corners[hull.start[face] : hull.start[face + 1]], -1)
        _close_gaps(hull)
        for face in range(hull.counts[_FACES]):
            ends_face[room[place] + hull.start[face + 1] - 1] = True
        for at in range(hull.start[hull.counts[_FACES]]):
            corners[room[place] + at] = hull.ids[hull.corners[at]]
