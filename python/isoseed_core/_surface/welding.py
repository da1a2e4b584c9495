"""Makes one point of those that a surface has on copies of one edge.

Two edges are copies if their ends lie at the same places and have the same samples. Going by edges, and not by where
the surface's points lie, gives exactly the surface of the merged mesh, also where samples equal the isovalue. Only rim
points are looked at, so the cost follows the surface, and nothing has to be known of the mesh beforehand.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, SHEETS
from isoseed_core._surface.rims import Rims
from isoseed_core._surface.surface import Surface, has_distinct_corners
from isoseed_core._tools.arrays import Coordinates, Ids, Values, WideIds
from isoseed_core._tools.coincidence import Rounding, first_twins
from isoseed_core._tools.mating import link_mates, mates_of
from isoseed_core._tools.numbering import first_equals


class Source(Protocol):
    """The points that a surface's `ENDS` name."""

    @property
    def rounding(self) -> Rounding: ...

    def values_at(self, points: WideIds, job: Job) -> tuple[Values, Coordinates]: ...


def welded(surface: Surface, source: Source, job: Job) -> Surface:
    """Return the surface that its data set would have with all copies of a point merged."""
    rims = Rims([surface])
    if rims.size == 0:
        return surface
    twins, each = _twins_by_edge(rims, [source], job), np.arange(rims.size, dtype=np.int32)
    if (twins == each).all():
        return surface
    rims.equalise(twins, each)
    merged = np.arange(len(surface.points))
    merged[rims.ids] = rims.ids[twins]
    for ids in surface.cells.values():
        ids[...] = merged.take(ids)
    # A cell whose own corners coincide gives primitives that have now collapsed.
    return surface.select({kind: has_distinct_corners(ids) for kind, ids in surface.cells.items()}, job)


def blend_seams(surfaces: Sequence[Surface]) -> None:
    """Give the points that several surfaces have at one place equal coordinates, normals and gradients.

    This needs no `ENDS`, and costs a fraction of `join_seams`.
    """
    rims = Rims(surfaces)
    if rims.size:
        rims.equalise(rims.twins_by_position(), rims.parts)


def join_seams(surfaces: Sequence[Surface], sources: Sequence[Source], job: Job) -> list[WideIds]:
    """Do as `blend_seams` does where the surfaces meet side to side, and return the id of each point in the whole.

    The ids are consecutive, in the order of the points that have them first.
    """
    rims = Rims(surfaces)
    firsts = np.arange(rims.first_points[-1])
    if rims.size:
        twins, sides, groups = _twins_by_edge(rims, sources, job), rims.sides(), np.arange(rims.size, dtype=np.int32)
        faces = np.arange(0, sides.size + 1, 2), sides.reshape(-1)
        parts = rims.parts.take(np.maximum(sides[:, 0], sides[:, 1]))
        link_mates(*faces, twins, mates_of(*faces, twins, parts), groups)
        rims.equalise(groups, rims.parts)
        places = rims.ids + np.take(rims.first_points, rims.parts)
        firsts[places] = places[groups]
    ids = (np.cumsum(firsts == np.arange(firsts.size)) - 1).take(firsts)
    return [ids[first:last] for first, last in zip(rims.first_points, rims.first_points[1:])]


def _twins_by_edge(rims: Rims, sources: Sequence[Source], job: Job) -> Ids:
    """Return, for each rim point, the first of its isovalue on a copy of its edge."""
    found = [
        source.values_at(surface.columns[ENDS].take(ids, axis=0).reshape(-1), job)
        for source, (surface, ids) in zip(sources, rims.runs())
    ]
    samples, positions = (np.concatenate(column, dtype=np.float64) for column in zip(*found))
    ends = first_twins(positions, [source.rounding for source in sources], rims.parts.repeat(2), samples)
    a, b = ends[::2].astype(np.int64), ends[1::2].astype(np.int64)
    twins = first_equals(np.minimum(a, b) << 32 | np.maximum(a, b))
    if SHEETS not in rims.surfaces[0].columns:
        return twins
    sheets = np.concatenate([surface.columns[SHEETS].take(ids) for surface, ids in rims.runs()], dtype=np.int64)
    return first_equals(sheets << 32 | twins)
