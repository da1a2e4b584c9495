"""Turns a mesh's cut edges into coordinates, eight at a time."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.corners import ends_of
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.access import gather, load, store, store_rows
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.compile.lanes import convert, magnitude
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._surface.normals import FALLBACK_WEIGHT
from isoseed_core._tools.arrays import Coordinates, Reals, Samples, WideIds
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import Vector, minus

_BATCH = 64  # edges; the next batch's points are asked for meanwhile


@inline
def _points_at(coordinates: Coordinates, places: WideIds, at: int) -> Vector:
    x, y, z = gather(coordinates, places, at, (0, 1, 2))
    return convert(x, np.float64), convert(y, np.float64), convert(z, np.float64)


@kernel
def place_points(
    samples: Samples,
    coordinates: Coordinates,
    level: Level,
    edges: WideIds,
    points: Coordinates,
    normals: Coordinates,
    ends: WideIds,
    weights: Reals,
) -> None:
    """Put a point where the level crosses each edge. `edges` holds their keys, padded to whole lanes.

    Normals start as a trace of the downhill direction along the edge. The outside end comes first, so that a piece with
    other point ids computes the very same crossing.
    """
    lows, highs, along = stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int64), stack_array(_BATCH, np.float64)
    size = edges.size
    for first in range(0, size, _BATCH):
        batch = range(0, min(_BATCH, size - first), WIDTH)
        for at in batch:
            p, q = ends_of(load(edges, first + at))
            store(lows, at, p)
            store(highs, at, q)
        for at in batch:
            (a,), (b,) = gather(samples, lows, at, (0,)), gather(samples, highs, at, (0,))
            store(along, at, crossing(level, a, b))
        for at in range(min(_BATCH, weights.size - first)):
            point = unsigned(first + at)
            ends[point, 0], ends[point, 1], weights[point] = lows[at], highs[at], along[at]
        for at in batch:
            store(lows, at, 3 * load(lows, at))
            store(highs, at, 3 * load(highs, at))
        for at in batch:
            for lane in range(WIDTH):
                for coming in ends_of(edges[unsigned(min(first + _BATCH + at, size - WIDTH) + lane)]):
                    prefetch(samples, coming)
                    prefetch(coordinates, 3 * coming + 1)
            low, high, weight = _points_at(coordinates, lows, at), _points_at(coordinates, highs, at), load(along, at)
            x, y = between(low[0], high[0], weight), between(low[1], high[1], weight)
            store_rows(points, first + at, (x, y, between(low[2], high[2], weight)))
            if normals.size:
                x, y, z = minus(low, high)
                scale = FALLBACK_WEIGHT / (magnitude(x) + magnitude(y) + magnitude(z) + 1e-290)
                store_rows(normals, first + at, (x * scale, y * scale, z * scale))
