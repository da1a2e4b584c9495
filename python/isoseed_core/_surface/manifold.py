"""Parts a surface where it touches itself, so that each edge has two triangles and each point one fan of them.

The sides across from a point form its link, which on a manifold is one loop. Any other link that is closed falls into
simple loops, and each further loop gets a copy of the point. Parting one point leaves the loops of the others whole, so
one pass does it, in linear time. The copies then move apart by a few units of rounding, since formats such as STL know
a point only by its position.

A point on an open rim is left alone: the surface of another part or piece may go on there, and must meet it exactly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import TRIANGLES
from isoseed_core._surface.surface import Surface, gather, id_type
from isoseed_core._tools.arrays import Connectivity, Coordinates, Mask, WideIds, expand_ranges, offsets_of

_UNITS = 2  # Each copy of a point moves this many units of rounding further than the one before.
# A copy moves far enough for single precision only if that is less than this fraction of its fan's size.
_MOST_SHIFT = 1e-3


class _Fans(NamedTuple):
    """The corners at some points. A corner is 3 * its triangle + its place in that."""

    start: WideIds  # by point, and one more
    corners: WideIds


class _Walk(NamedTuple):
    """Room to walk one link. The first three are by point, and are as at first between two walks."""

    balance: WideIds  # sides that leave the point, less those that reach it; 0 at first
    leaving: WideIds  # one of those that leave it and are not yet walked, as a place in the fan; -1 at first
    step: WideIds  # where the path leaves it; -1 at first
    another: WideIds  # by place in the fan: the next side that leaves the same point
    path: WideIds  # corners


def irregular_points(triangles: Connectivity, keep: Mask, point_count: int) -> Mask:
    """Mark the points around which the kept triangles are not one closed fan of three or more."""
    fans, marks = _fans_at(triangles, keep, np.ones(point_count, np.bool_)), np.empty(point_count, np.bool_)
    _mark_irregular(triangles.reshape(-1), fans, np.empty(point_count, triangles.dtype), marks)
    return marks


def parted(surface: Surface, keep: Mask, suspects: Mask, job: Job) -> Surface:
    """Return the surface with a point for each fan of kept triangles at the suspects. No two may lie back to back."""
    if not suspects.any():
        return surface
    count, fans = len(surface.points), _fans_at(surface.triangles, keep, suspects)
    room, most = count + fans.corners.size, np.diff(fans.start).max()
    ids = surface.triangles.astype(np.promote_types(surface.triangles.dtype, id_type(room // 2))).reshape(-1)
    walk = _Walk(np.zeros(room, np.int64), *np.full((2, room), -1, np.int64), *np.empty((2, most), np.int64))
    originals = np.arange(room, dtype=np.int64)
    originals = originals[: _part(ids, fans, walk, originals)]
    if originals.size == count:
        return surface
    points, cells = gather(surface.points, originals, job), {**surface.cells, TRIANGLES: ids.reshape(-1, 3)}
    _move_copies(points, ids, fans.corners[ids[fans.corners] >= count], originals[count:])
    columns = {name: gather(column, originals, job) for name, column in surface.columns.items()}
    return Surface(points, cells, columns, surface.sources)


def _fans_at(triangles: Connectivity, keep: Mask, wanted: Mask) -> _Fans:
    counts = np.zeros(wanted.size, np.int64)
    _count_corners(triangles, keep, wanted, counts)
    start = offsets_of(counts)
    fans = _Fans(start, np.empty(start[-1], np.int64))
    _list_corners(triangles, keep, counts, fans)
    return fans


def _move_copies(points: Coordinates, ids: Connectivity, corners: WideIds, originals: WideIds) -> None:
    """Move the last points, which have these corners and ascending originals, toward the middles of their fans."""
    first = len(points) - originals.size
    places, copies = points[first:].astype(np.float64), ids[corners] - first
    spokes = points[ids[corners - corners % 3 + (corners + 1) % 3]] - places[copies]
    toward = np.column_stack([np.bincount(copies, column) for column in spokes.T])
    toward[~toward.any(axis=1)] = 1
    reach, size = np.zeros(originals.size), np.abs(places).max(axis=1)
    np.maximum.at(reach, copies, np.abs(spokes).max(axis=1))
    counts = np.unique(originals, return_counts=True)[1]
    units = _UNITS * expand_ranges(np.ones_like(counts), counts) * (size + reach)
    single, own = (units * np.finfo(dtype).eps for dtype in (np.float32, points.dtype))
    shift = np.where(single < _MOST_SHIFT * reach, single, own)
    points[first:] = places + toward * (shift / np.abs(toward).max(axis=1))[:, None]


@kernel
def _count_corners(triangles: Connectivity, keep: Mask, wanted: Mask, counts: WideIds) -> None:
    for row in range(keep.size):
        for place in range(3 if keep[row] else 0):
            counts[triangles[row, place]] += wanted[triangles[row, place]]


@kernel
def _list_corners(triangles: Connectivity, keep: Mask, left: WideIds, fans: _Fans) -> None:
    for row in range(keep.size):
        for place in range(3 if keep[row] else 0):
            point = triangles[row, place]
            if left[point]:
                fans.corners[fans.start[point + 1] - left[point]] = 3 * row + place
                left[point] -= 1


@inline
def _side_across(ids: Connectivity, corner: int) -> tuple[int, int]:
    first = corner - corner % 3
    return ids[first + (corner + 1) % 3], ids[first + (corner + 2) % 3]


@kernel
def _mark_irregular(ids: Connectivity, fans: _Fans, follower: Connectivity, marks: Mask) -> None:
    for point in range(marks.size):
        fan, begin, at = fans.corners[fans.start[point] : fans.start[point + 1]], 0, 0
        for corner in fan:
            follower[_side_across(ids, corner)[1]] = -1
        for corner in fan:
            begin, at = _side_across(ids, corner)
            follower[begin] = at
        steps = 1
        while steps < fan.size and at != begin and at >= 0:
            at, steps = follower[at], steps + 1
        marks[point] = fan.size > 0 and not (at == begin and steps == fan.size > 2)


@inline
def _is_closed(ids: Connectivity, fan: WideIds, balance: WideIds) -> bool:
    for corner in fan:
        a, b = _side_across(ids, corner)
        balance[a] += 1
        balance[b] -= 1
    is_closed = True
    for corner in fan:
        for point in _side_across(ids, corner):
            is_closed &= balance[point] == 0
            balance[point] = 0
    return is_closed


@kernel
def _part(ids: Connectivity, fans: _Fans, walk: _Walk, originals: WideIds) -> int:
    """Give each loop of a closed link but the first a new point, note its original, and return the number of points."""
    count = fans.start.size - 1
    for point in range(fans.start.size - 1):
        fan, loops = fans.corners[fans.start[point] : fans.start[point + 1]], 0
        if not _is_closed(ids, fan, walk.balance):
            continue
        for place in range(fan.size):
            at = _side_across(ids, fan[place])[0]
            walk.another[place], walk.leaving[at] = walk.leaving[at], place
        for corner in fan:
            at, length = _side_across(ids, corner)[0], 0
            while walk.leaving[at] >= 0:
                place = walk.leaving[at]
                walk.leaving[at], walk.step[at], walk.path[length] = walk.another[place], length, fan[place]
                at, length = _side_across(ids, fan[place])[1], length + 1
                if walk.step[at] >= 0:  # the path has met itself
                    begin = walk.step[at]
                    for member in walk.path[begin:length]:
                        walk.step[_side_across(ids, member)[0]], ids[member] = -1, count if loops else point
                    originals[count] = point
                    count, loops, length = count + (loops > 0), loops + 1, begin
    return count
