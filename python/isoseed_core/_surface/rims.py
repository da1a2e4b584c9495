"""Finds the rims of surfaces, which are the points where they are open. No other point can lie on a seam.

For each of its triangles, a point adds the scrambled id of the next corner and takes away that of the one before.
Around an inner point these cancel. So one pass finds the rim, with no table of edges.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._surface.columns import GRADIENTS, HEFTS, LINES, NORMALS, TRIANGLES, VERTICES
from isoseed_core._surface.normals import NO_HEFTS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Connectivity, Coordinates, Ids, Mask, Reals, Values, WideIds
from isoseed_core._tools.coincidence import Rounding, first_twins
from isoseed_core._tools.hashing import scrambled
from isoseed_core._tools.vectors import dot, point_at, unit

_NO_NORMALS = np.empty((0, 3), np.float32)


class Rims:
    """One list of the rim points of several surfaces."""

    def __init__(self, surfaces: Sequence[Surface]) -> None:
        self.surfaces = surfaces
        self.first_points = [0, *itertools.accumulate(len(surface.points) for surface in surfaces)]
        self._marks = np.zeros(self.first_points[-1], np.int64)
        self.bounds = [0]  # These are the bounds of each surface's run in the list.
        # Only the few rows that are written take up memory.
        ids, rows = np.empty(self._marks.size, np.int64), np.empty((2, self._marks.size, 3))
        listing = ids, rows[0], rows[1]
        for surface, first, last in zip(surfaces, self.first_points, self.first_points[1:]):
            marks, columns = self._marks[first:last], surface.columns
            for kind, cells in surface.cells.items():
                if kind != VERTICES:
                    _mark_rim(cells, marks)
            given = surface.points, columns.get(NORMALS, _NO_NORMALS), columns.get(HEFTS, NO_HEFTS)
            self.bounds.append(_list_rim(marks, *given, *listing, self.bounds[-1]))
        self.size = self.bounds[-1]
        self.ids, self._positions, self._sums = ids[: self.size], rows[0, : self.size], rows[1, : self.size]
        self.parts = np.repeat(np.arange(len(surfaces), dtype=np.int32), np.diff(self.bounds))

    def runs(self) -> Iterator[tuple[Surface, WideIds]]:
        """Yield each surface with the ids of its rim points."""
        return zip(self.surfaces, (self.ids[first:last] for first, last in zip(self.bounds, self.bounds[1:])))

    def sides(self) -> Ids:
        """Return the triangles' sides that join two rim points, and the lines' ends, as `mating` takes them."""
        sides, count = (
            np.empty((3 * sum(len(ids) for at in self.surfaces for ids in at.cells.values()), 2), np.int32),
            0,
        )
        for surface, first in zip(self.surfaces, self.first_points):
            for kind, cells in surface.cells.items():
                if kind != VERTICES:
                    count = _list_sides(cells, self._marks[first:], sides, count)
        return sides[:count]

    def twins_by_position(self) -> Ids:
        """Return, for each rim point, the first at its place."""
        reach = float(max(self._positions.max(initial=0), -self._positions.min(initial=0)))
        types = [surface.points.dtype for surface in self.surfaces]
        distinct = list(set(types))
        kinds = np.array([distinct.index(dtype) for dtype in types], np.int32).take(self.parts)
        return first_twins(self._positions, [Rounding.of(dtype, reach) for dtype in distinct], kinds)

    def equalise(self, groups: Ids, owners: Ids) -> None:
        """Give the points of each group one position, normal and gradient, if they have more than one owner.

        `groups` has the first point of each point's group.
        """
        is_shared, positions = np.zeros(self.size, np.bool_), self._positions
        _add_up(groups, owners, self._sums, is_shared)
        are_single = [surface.points.dtype == np.float32 for surface in self.surfaces]
        if any(are_single) and not all(are_single):  # only single coordinates fit both types
            single = np.flatnonzero(np.take(are_single, self.parts))
            positions[groups[single]] = positions[single]
        given = self.ids, groups, is_shared, positions, self._sums
        for surface, first, last in zip(self.surfaces, self.bounds, self.bounds[1:]):
            columns = surface.columns
            rows = surface.points, columns.get(NORMALS, _NO_NORMALS), columns.get(HEFTS, NO_HEFTS)
            _write_back(*given, *rows, first, last)
        if all(GRADIENTS in surface.columns for surface in self.surfaces):
            self._average_gradients(np.where(is_shared[groups], groups, np.arange(self.size)))

    def _average_gradients(self, groups: Values) -> None:
        gradients = np.concatenate([surface.columns[GRADIENTS][ids] for surface, ids in self.runs()])
        sums = np.stack([np.bincount(groups, column)[groups] for column in gradients.T], axis=1)
        means = sums / np.bincount(groups)[groups, None]
        for (surface, ids), first in zip(self.runs(), self.bounds):
            surface.columns[GRADIENTS][ids] = means[first : first + ids.size]


@kernel
def _mark_rim(cells: Connectivity, marks: WideIds) -> None:
    if cells.shape[1] == TRIANGLES:
        for row in range(len(cells)):
            a, b, c = unsigned(cells[row, 0]), unsigned(cells[row, 1]), unsigned(cells[row, 2])
            x, y, z = scrambled(a), scrambled(b), scrambled(c)
            marks[a] += y - z
            marks[b] += z - x
            marks[c] += x - y
    else:
        for row in range(len(cells)):
            marks[unsigned(cells[row, 0])] += 1
            marks[unsigned(cells[row, 1])] -= 1


@kernel
def _list_rim(
    marks: WideIds,
    points: Coordinates,
    normals: Coordinates,
    hefts: Values,
    ids: WideIds,
    positions: Reals,
    sums: Reals,
    count: int,
) -> int:
    """Add the marked points to the list, and return its length. Each mark becomes the point's place plus one."""
    for point in range(marks.size):
        if marks[point]:
            ids[count], marks[point] = point, count + 1
            for axis in range(3):
                positions[count, axis] = points[point, axis]
                sums[count, axis] = normals[point, axis] * (hefts[point] if hefts.size else 1) if normals.size else 0
            count += 1
    return count


@kernel
def _list_sides(cells: Connectivity, marks: WideIds, sides: Ids, count: int) -> int:
    for row in range(len(cells)):
        if cells.shape[1] == TRIANGLES:
            for corner in range(3):
                a, b = marks[unsigned(cells[row, corner])], marks[unsigned(cells[row, (corner + 1) % 3])]
                if (a != 0) & (b != 0):
                    sides[count, 0], sides[count, 1] = a - 1, b - 1
                    count += 1
        else:
            for end in range(LINES):
                if marks[cells[row, end]]:
                    sides[count, end], sides[count, 1 - end] = marks[cells[row, end]] - 1, -1
                    count += 1
    return count


@kernel
def _add_up(groups: Ids, owners: Ids, sums: Reals, is_shared: Mask) -> None:
    for point in range(groups.size):
        first = groups[point]
        if first != point:
            is_shared[first] |= owners[first] != owners[point]
            for axis in range(3):
                sums[first, axis] += sums[point, axis]


@kernel
def _write_back(
    ids: WideIds,
    groups: Ids,
    is_shared: Mask,
    positions: Reals,
    sums: Reals,
    points: Coordinates,
    normals: Coordinates,
    hefts: Values,
    first: int,
    last: int,
) -> None:
    for at in range(first, last):
        point, group = ids[at], groups[at]
        if is_shared[group]:
            points[point, 0], points[point, 1], points[point, 2] = point_at(positions, group)
            total = point_at(sums, group)
            if normals.size and dot(total, total) > 0:
                normal = unit(total)
                normals[point, 0], normals[point, 1], normals[point, 2] = normal
                if hefts.size:
                    hefts[point] = dot(normal, total)
