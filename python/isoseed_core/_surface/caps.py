"""Closes a surface with the part of the domain's boundary that is inside.

Each boundary face is cut as the tracer cuts it, and its inside part is fanned. The caps use the surface's own
points on their rims, so the whole is closed by index. Runs of faces have value ranges, so the cost is in proportion
to the caps and not to the boundary.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ENDS, LINES, SCALARS
from isoseed_core._surface.surface import Surface, has_distinct_corners
from isoseed_core._tools.arrays import (
    Connectivity,
    Coordinates,
    Ids,
    Keys,
    Mask,
    Offsets,
    Values,
    WideIds,
    expand_ranges,
    frozen,
    offsets_of,
)
from isoseed_core._tools.hashing import Numbering, known_number, new_numbering, number_of
from isoseed_core._tools.levels import LOWEST_KEY, keys_of, level_of
from isoseed_core._tools.numbering import KeyNumbers

_RUN = 32  # faces
_RIM_GRAIN = 1 << 15  # points


class Faces(NamedTuple):
    """Faces, anticlockwise from outside. In 2D they are sides, in the order of their cell's corners."""

    start: Offsets  # (faces + 1,)
    corners: Values
    cell: WideIds  # (faces,)


NO_FACES = Faces(np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0, np.int64))


def some_of(faces: Faces, chosen: WideIds) -> Faces:
    """Return the chosen faces, in that order."""
    sizes = faces.start[chosen + 1] - faces.start[chosen]
    return Faces(offsets_of(sizes), faces.corners[expand_ranges(faces.start[chosen], sizes)], faces.cell[chosen])


class Boundary(NamedTuple):
    """The outer faces of a domain, with all that caps need to know of their points."""

    faces: Faces  # its corners are places in the next four arrays
    points: WideIds  # their ids in the field
    samples: Values
    keys: Keys
    positions: Coordinates
    low: Keys  # by run of faces
    high: Keys

    def has_caps(self, value: float, lower: bool) -> bool:
        """Whether any face has a corner that is inside or, with `lower`, one that is not."""
        return bool(_covered_runs(self, value, lower)[2].any())


def boundary_of(faces: Faces, values: Callable[[WideIds, Job], tuple[Values, Coordinates]], job: Job) -> Boundary:
    """Gather the samples, positions and ranges that caps need for these faces.

    `faces` has the field's point ids as corners, and `values` gives the samples and positions of such points.
    """
    numbers = KeyNumbers(faces.corners.size // 4)
    places = numbers.add(np.ascontiguousarray(faces.corners, np.int64))
    samples, positions = values(points := numbers.keys.copy(), job)
    keys, runs = keys_of(frozen(samples), job), faces.start[:-1:_RUN]
    at_corners = np.append(keys[places], LOWEST_KEY)  # one more, in case the last face has no corners
    low, high = (
        extreme.reduceat(at_corners[: max(places.size, runs.max(initial=0) + 1)], runs)
        for extreme in (np.minimum, np.maximum)
    )
    return Boundary(faces._replace(corners=places), points, samples, keys, positions, low, high)


def _covered_runs(boundary: Boundary, value: float, lower: bool) -> tuple[int, bool, Mask]:
    """Return the least key that is inside, whether the samples' type has any, and the runs of faces that have caps."""
    level = level_of(value, boundary.samples.dtype)
    key, any_inside = LOWEST_KEY if level is None else level.key, level is not None or value <= 0
    return key, any_inside, ~((boundary.low >= key) & any_inside) if lower else (boundary.high >= key) & any_inside


class _Lids(NamedTuple):
    """What the count pass writes. A corner of a primitive is a place in `points`, or -1 less a place in `rim`."""

    cells: Ids
    faces: Ids  # by primitive
    points: Ids  # places in the boundary's points
    rim: WideIds  # (n, 2) the key of a cut edge, and the place in `points` of its covered end
    place_of: Ids  # This has each boundary point's place in `points`, and rubbish for one that is not there.
    ring: WideIds  # room for one polygon


class Caps:
    """The caps of one isovalue, which cover what is inside or, with `lower`, what is not."""

    def __init__(self, boundary: Boundary, value: float, lower: bool, kind: int) -> None:
        key, any_inside, covered = _covered_runs(boundary, value, lower)
        runs, start = np.flatnonzero(covered), boundary.faces.start
        corners = start[np.minimum((runs + 1) * _RUN, start.size - 1)] - start[runs * _RUN]
        room = 2 * int(corners.sum())
        require_memory(8 * room, "capping this surface", "Use fewer isovalues.")
        by_primitive = np.empty((room, kind), np.int32), np.empty(room, np.int32)
        points, place_of = np.empty(room // 2 + 1, np.int32), np.empty(boundary.points.size, np.int32)
        ring = np.empty(2 * corners.max(initial=0), np.int64)
        lids = _Lids(*by_primitive, points, np.empty((room // 2, 2), np.int64), place_of, ring)
        given = (boundary.faces, boundary.points, boundary.keys, key, any_inside, lower, runs)
        self.count, self.point_count, self._rim_count = _cut_faces(*given, lids)
        self.kind, self._boundary, self._lids = kind, boundary, lids

    def fill(self, out: Surface, first_point: int, ends: WideIds, first_rim: int, job: Job) -> Mask | None:
        """Write the caps, given the `ends` of the surface's points, whose ids start at `first_rim`.

        The surface lacks the points of a polyhedron's loop of two edges. The caps' corners there move to the edges'
        ends, and the primitives that this leaves whole are returned. None stands for all.
        """
        boundary, lids, listed = self._boundary, self._lids, self._lids.points[: self.point_count]
        out.points[...] = boundary.positions.take(listed, axis=0)
        for name, column in out.columns.items():
            column[...] = boundary.samples.take(listed) if name == SCALARS else 0
        if ENDS in out.columns:
            out.columns[ENDS][...] = boundary.points.take(listed)[:, None]
        if out.sources:
            boundary.faces.cell.take(lids.faces[: self.count], out=out.sources[self.kind], mode="clip")
        rim, table = lids.rim[: self._rim_count], new_numbering(2 * self._rim_count)
        first_uses, found = np.empty(len(rim), np.int64), np.full(len(rim), -1, np.int64)
        if len(rim):
            _list_rim(rim, table, first_uses)
            job.spread(lambda a, b: _find_rim(ends[a:b], table, first_rim + a, found), len(ends), _RIM_GRAIN)
        rim_ids, cells = found[first_uses], out.cells[self.kind]
        missing = rim_ids < 0
        rim_ids[missing] = first_point + rim[missing, 1]
        _write_ids(lids.cells[: self.count].reshape(-1), first_point, rim_ids, cells.reshape(-1))
        return has_distinct_corners(cells) if missing.any() else None


@inline
def _edge_key(a: int, b: int) -> int:
    return min(a, b) << 31 ^ abs(a - b)


@kernel
def _list_rim(rim: WideIds, table: Numbering, first_uses: WideIds) -> None:
    for use in range(len(rim)):
        first_uses[use] = number_of(table, rim[use, 0], 0, use)


@kernel
def _find_rim(ends: WideIds, table: Numbering, first_id: int, found: WideIds) -> None:
    for point in range(len(ends)):
        use = known_number(table, _edge_key(ends[point, 0], ends[point, 1]))
        if use >= 0 and ends[point, 0] != ends[point, 1]:
            found[use] = first_id + point


@kernel
def _write_ids(corners: Ids, first_point: int, rim_ids: WideIds, ids: Connectivity) -> None:
    for at in range(corners.size):
        ids[at] = first_point + corners[at] if corners[at] >= 0 else rim_ids[unsigned(-1 - corners[at])]


@inline
def _own_point(lids: _Lids, place: int, points: int) -> tuple[int, int]:
    """Return the caps' number for a point of the boundary, and how many points they have then."""
    known = signed(lids.place_of[unsigned(place)])
    is_known = (unsigned(known) < unsigned(points)) & (lids.points[min(unsigned(known), unsigned(points))] == place)
    lids.points[unsigned(points)], lids.place_of[unsigned(place)] = place, where(is_known, known, points)
    return where(is_known, known, points), points + (not is_known)


@inline
def _fan(lids: _Lids, size: int, face: int, count: int) -> int:
    for step in range(1, size - 1):
        row = unsigned(count)
        lids.cells[row, 0], lids.cells[row, 1], lids.cells[row, 2] = lids.ring[0], lids.ring[step], lids.ring[step + 1]
        lids.faces[row] = face
        count += 1
    return count


@kernel
def _cut_faces(
    faces: Faces, ids: WideIds, keys: Keys, key: int, any_inside: bool, lower: bool, runs: WideIds, lids: _Lids
) -> tuple[int, int, int]:
    """Return the numbers of primitives, points and rim corners.

    Each run of inside corners is a polygon of its own, so what is not inside is one polygon.
    """
    count = points = rim = 0
    are_lines = lids.cells.shape[1] == LINES
    for run in runs:
        for face in range(run * _RUN, min((run + 1) * _RUN, faces.cell.size)):
            begin, end = faces.start[unsigned(face)], faces.start[unsigned(face + 1)]
            at, covered, size = begin, 0, 0
            for corner in range(end - 1, begin - 1, -1):
                is_covered = (any_inside & (keys[unsigned(faces.corners[unsigned(corner)])] >= key)) != lower
                at, covered = where(is_covered | are_lines, at, corner), covered + is_covered
            for _ in range((1 if are_lines else end - begin) if covered else 0):  # from the first uncovered corner
                ahead = where(at + 1 < end, at + 1, begin)
                a, b = unsigned(faces.corners[unsigned(at)]), unsigned(faces.corners[unsigned(ahead)])
                covers_a, covers_b = (any_inside & (keys[a] >= key)) != lower, (any_inside & (keys[b] >= key)) != lower
                if covers_a:
                    lids.ring[unsigned(size)], points = _own_point(lids, signed(a), points)
                    size += 1
                if covers_a != covers_b:
                    lids.rim[rim, 1], points = _own_point(lids, signed(a if covers_a else b), points)
                    lids.rim[rim, 0], lids.ring[size] = _edge_key(ids[a], ids[b]), -1 - rim
                    rim, size = rim + 1, size + 1
                    if covers_a and not lower and not are_lines:
                        count, size = _fan(lids, size, face, count), 0
                if are_lines:  # against the side's own direction, as isolines run
                    if covers_b:
                        lids.ring[1], points = _own_point(lids, signed(b), points)
                    lids.cells[count, 0], lids.cells[count, 1], lids.faces[count] = lids.ring[1], lids.ring[0], face
                    count, size = count + 1, 0
                at = ahead
            count = _fan(lids, size, face, count)
    return count, points, rim
