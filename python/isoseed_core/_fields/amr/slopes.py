"""Gives gradients and normals to the surface of a point array.

Where levels meet, such a surface has flat triangles in the plane between them, so normals cannot be averaged. Each box
has all the samples that its own gradients need. They are differences of second order, also on the sides of a box, so
that the two sides of a seam nearly agree.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.amr.sites import Index, Sites, Store, locate, place_in
from isoseed_core._fields.grid.place import write_slopes
from isoseed_core._fields.mesh.corners import ends_of
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._tools.arrays import Coordinates, WideIds
from isoseed_core._tools.levels import Level, crossing
from isoseed_core._tools.vectors import Vector, point_at


@inline
def _rise(sites: Sites, store: Store, box: int, place: int, axis: int, index: int, steps: int) -> float:
    """Return how much greater the sample this many steps on is. It is not finite if there is no such sample."""
    if not 0 <= index + steps < sites.size[box, axis]:
        return np.nan
    other = store.lowest[unsigned(place + steps * sites.stride[box, axis])]
    return np.float64(other) - np.float64(store.lowest[unsigned(place)])


@inline
def _slope(sites: Sites, store: Store, box: int, place: int, axis: int, index: int) -> float:
    ahead, behind = _rise(sites, store, box, place, axis, index, 1), _rise(sites, store, box, place, axis, index, -1)
    slope = (ahead - behind) / 2
    if not abs(slope) < np.inf:
        way, near = (1, ahead) if abs(ahead) < np.inf else (-1, behind)
        far = _rise(sites, store, box, place, axis, index, 2 * way)
        slope = way * (2 * near - far / 2 if abs(far) < np.inf else near)
    return slope / sites.spacing[box, axis] if abs(slope) < np.inf else 0.0


@inline
def _gradient(sites: Sites, store: Store, box: int, index: Index) -> tuple[float, Vector]:
    """Return a site's sample and its gradient."""
    place = place_in(store, sites, box, index)
    x, y = _slope(sites, store, box, place, 0, index[0]), _slope(sites, store, box, place, 1, index[1])
    return store.lowest[unsigned(place)], (x, y, _slope(sites, store, box, place, 2, index[2]))


@kernel
def add_slopes(
    sites: Sites, store: Store, level: Level, edges: WideIds, normals: Coordinates, gradients: Coordinates
) -> None:
    """Write the gradient and the normal of the point on each edge.

    `normals` comes with the downhill direction along each edge, which is kept where the gradient vanishes.
    """
    for point in range(max(len(normals), len(gradients))):
        outside, inside = ends_of(edges[point])
        (low_box, low_index), (high_box, high_index) = locate(sites, outside), locate(sites, inside)
        (start, a), (end, b) = (
            _gradient(sites, store, low_box, low_index),
            _gradient(sites, store, high_box, high_index),
        )
        share = crossing(level, start, end)
        gradient = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
        write_slopes(gradient, point_at(normals, point) if normals.size else gradient, normals, gradients, point)
