"""Finds the seams of a whole domain, from its parts' boundaries. Only caps and cell arrays need that.

Within a part, all points at one place count as one. Two parts join where faces of theirs lie back to back, so parts
that overlap, or that do not match point to point, stay apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.interfaces import Contourable
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import NO_FACES, Boundary, Faces, boundary_of, some_of
from isoseed_core._tools.arrays import Ids, Mask, Offsets, Values, WideIds, offsets_of
from isoseed_core._tools.coincidence import first_twins
from isoseed_core._tools.mating import ALONE, link_mates, mates_of
from isoseed_core._tools.numbering import first_equals


class Walls:
    """The boundaries of fields of two or three dimensions, without the faces on seams, where no cap belongs."""

    def __init__(self, fields: Sequence[Contourable], job: Job) -> None:
        self._whole, self._job = [field.boundary for field in fields], job
        sizes = [boundary.points.size for boundary in self._whole]
        self._faces = _in_one_list([boundary.faces for boundary in self._whole], sizes)
        self._samples = np.concatenate([boundary.samples for boundary in self._whole], dtype=np.float64)
        positions = np.concatenate([boundary.positions for boundary in self._whole], dtype=np.float64)
        roundings = [field.places.rounding for field in fields]
        self._twins = first_twins(positions, roundings, _owners(sizes), self._samples)
        pairs = np.stack([self._samples, self._samples.take(self._twins)])
        self._unequal = np.sort(pairs[:, pairs[0] != pairs[1]], axis=0)
        self._usual = self._outer(self._twins)
        self._latest: tuple[float, list[Boundary]] | None = None

    def boundary(self, part: int, value: float) -> Boundary:
        """Return the faces that a part's caps lie on.

        Two copies of a point whose samples differ by rounding can lie on both sides of the value. The field then jumps
        there, as far as that value is concerned.
        """
        if self._latest is None or self._latest[0] != value:
            outer = self._usual
            if ((self._unequal[0] < value) & (value <= self._unequal[1])).any():
                outer = self._outer(first_equals(self._twins.astype(np.int64) << 1 | (self._samples >= value)))
            self._latest = value, outer
        return self._latest[1][part]

    def _outer(self, twins: Ids) -> list[Boundary]:
        is_outer = mates_of(self._faces.start, self._faces.corners, twins, self._faces.parts) == ALONE
        bounds = offsets_of(np.array([boundary.faces.cell.size for boundary in self._whole]))
        return [self._only(at, is_outer[first:last]) for at, first, last in zip(self._whole, bounds, bounds[1:])]

    def _only(self, whole: Boundary, kept: Mask) -> Boundary:
        if kept.all():
            return whole
        faces = some_of(whole.faces, np.flatnonzero(kept))
        rest = boundary_of(faces, lambda places, _: (whole.samples[places], whole.positions[places]), self._job)
        return rest._replace(points=whole.points[rest.points])


class SharedPoints(NamedTuple):
    """The points that are copies of each other, whatever their samples."""

    points: list[WideIds]  # by part
    groups: Ids  # by point, in one list: the copies of a point have one number
    cells: Values  # in the same list: how many cells the point is part of

    @classmethod
    def of(cls, fields: Sequence[Contourable], job: Job) -> SharedPoints:
        """Find the copies. A part that stands alone needs no boundary."""
        faces, listed, given = [], [], []
        for field in fields:
            boundary = field.boundary if len(fields) > 1 and field.dimension > 1 else None
            outer, repeated = np.empty(0, np.int64) if boundary is None else boundary.points, field.places.repeated
            faces.append(NO_FACES if boundary is None else boundary.faces)
            listed.append(np.concatenate([outer, np.setdiff1d(repeated, outer, True)]) if repeated.size else outer)
            given.append(listed[-1] < field.places.count)
        sizes = [points.size for points in listed]
        found = [field.places.values_at(points, job)[1] for field, points in zip(fields, listed)]
        owners, (start, corners, parts) = _owners(sizes), _in_one_list(faces, sizes)
        twins = first_twins(np.concatenate(found, dtype=np.float64), [at.places.rounding for at in fields], owners)
        groups = first_equals(owners.astype(np.int64) << 32 | twins)
        link_mates(start, corners, twins, mates_of(start, corners, twins, parts), groups)
        kept, bounds = (np.bincount(groups) > 1).take(groups) & np.concatenate(given), offsets_of(np.array(sizes))
        points = [own[kept[first:last]] for own, first, last in zip(listed, bounds, bounds[1:])]
        cells = [field.places.cells_around(own) if own.size else own for field, own in zip(fields, points)]
        return cls(points, groups[kept], np.concatenate(cells))

    def average(self, means: Sequence[Values], shares: Sequence[Values | None]) -> None:
        """Turn each part's means of a cell array into those of the whole.

        `shares` has for each part the fraction of the cells around each point that count, or None if all do.
        """
        counted = [np.ones(own.size) if share is None else share[own] for own, share in zip(self.points, shares)]
        weights, rows = self.cells * np.concatenate(counted), [own.reshape(len(own), -1) for own in means]
        with np.errstate(all="ignore"):
            weights = weights / np.bincount(self.groups, weights).take(self.groups)
            for column in range(max(own.shape[1] for own in rows)):
                found = [own[points, min(column, own.shape[1] - 1)] for own, points in zip(rows, self.points)]
                terms = np.where(weights == 0, 0, np.concatenate(found) * weights)
                joined, first = np.bincount(self.groups, terms).take(self.groups), 0
                for own, points in zip(rows, self.points):
                    if column < own.shape[1]:
                        own[points, column] = joined[first : first + points.size]
                    first += points.size


class _FaceList(NamedTuple):
    start: Offsets
    corners: Ids  # places in one list of all parts' points
    parts: Ids


def _in_one_list(faces: Sequence[Faces], point_counts: Sequence[int]) -> _FaceList:
    firsts = offsets_of(np.array(point_counts)).tolist()
    return _FaceList(
        offsets_of(np.concatenate([np.diff(own.start) for own in faces])),
        np.concatenate([own.corners + first for own, first in zip(faces, firsts)], dtype=np.int32, casting="unsafe"),
        _owners([own.cell.size for own in faces]),
    )


def _owners(counts: Sequence[int]) -> Ids:
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)
