"""Central differences at the ends of eight edges at once, one-sided at the grid's border. All are per index step."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.grid.blocks import Lattice, edge_of
from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._runtime.compile.access import gather, load, store
from isoseed_core._runtime.compile.intrinsics import half_rise, prefetch, stack_array
from isoseed_core._runtime.compile.lanes import ALL_LANES, Lanes, flags_of, where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Samples, WideIds
from isoseed_core._tools.vectors import Vector


@inline
def slopes_at_ends(
    samples: Samples, lattice: Lattice, edges: Lanes, starts: WideIds, ends: WideIds, at: int
) -> tuple[Vector, Vector]:
    """Return the slopes at both ends of these edges, whose points are starts[at : at + 8] and ends[at : at + 8]."""
    i, j, k, axis = edge_of(lattice, edges)
    inner = (i > 0) & (j > 0) & (k > 0) & (i < lattice.nx - 2) & (j < lattice.ny - 2) & (k < lattice.nz - 2)
    if flags_of(inner) == ALL_LANES:
        return _inner_slopes(samples, lattice, starts, at), _inner_slopes(samples, lattice, ends, at)
    p, q, r = where(axis == 0, i + 1, i), where(axis == 1, j + 1, j), where(axis == 2, k + 1, k)
    at_start = _border_slopes(samples, lattice, load(starts, at), i, j, k)
    return at_start, _border_slopes(samples, lattice, load(ends, at), p, q, r)


@inline
def ask_for_neighbours(samples: Samples, lattice: Lattice, points: WideIds, at: int) -> None:
    """Ask for the neighbours of every second point. Edges come in order, so that covers most of the others too."""
    for lane in range(0, WIDTH, 2):
        for step in (0, lattice.nx * lattice.ny, -lattice.nx * lattice.ny):
            prefetch(samples, points[unsigned(at + lane)] + step)
        if samples.itemsize >= 4:  # This saves a sixth of the time on wide samples, and slows narrow ones down.
            for step in (lattice.nx, -lattice.nx):
                prefetch(samples, points[unsigned(at + lane)] + step)


@inline
def _inner_slopes(samples: Samples, lattice: Lattice, points: WideIds, at: int) -> Vector:
    row, plane = lattice.nx, lattice.nx * lattice.ny
    east, west, north, south, above, below = gather(samples, points, at, (1, -1, row, -row, plane, -plane))
    return half_rise(east, west), half_rise(north, south), half_rise(above, below)


@inline
def _border_slopes(samples: Samples, lattice: Lattice, point: Lanes, i: Lanes, j: Lanes, k: Lanes) -> Vector:
    nx, ny, nz = lattice.nx, lattice.ny, lattice.nz
    x, y = _border_slope(samples, point, i, nx, 1), _border_slope(samples, point, j, ny, nx)
    return x, y, _border_slope(samples, point, k, nz, nx * ny)


@inline
def _border_slope(samples: Samples, point: Lanes, index: Lanes, size: int, stride: int) -> Lanes:
    """Return the slopes along the axis on which the points have this index."""
    has_below, has_above = index > 0, index < size - 1
    above = lookup(samples, where(has_above, point + stride, point))
    rise = half_rise(above, lookup(samples, where(has_below, point - stride, point)))
    return where(has_below & has_above, rise, rise + rise)


@inline
def lookup(values: Samples, places: Lanes) -> Lanes:
    """Return values[places]."""
    listed = stack_array(WIDTH, np.int64)
    store(listed, 0, places)
    return gather(values, listed, 0, (0,))[0]
